from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from vidmon import ConfigError
from vidmon.text.timestamps import parse_span, parse_time
from vidmon.text.units import parse_bytes, parse_seconds


def test_durations_and_sizes_as_people_type_them():
    durations = ["90", 90.0, "90s", "90 S", "1.5m", "1m30s", "1:30", "0:01:30", "90000ms"]
    assert {parse_seconds(text) for text in durations} == {90}
    assert [parse_bytes(text) for text in ("2000", "2kB", "2 MB", "1KiB")] == [2e3, 2e3, 2e6, 1024]


@pytest.mark.parametrize("parse", [parse_seconds, parse_bytes])
@pytest.mark.parametrize("text", ["", "-1", "nan", "1e999", "ten", "5 parsecs"])
def test_nonsense_is_refused(parse, text):
    with pytest.raises(ConfigError, match="write it like"):
        parse(text)


@pytest.mark.parametrize(
    "text",
    ["2026-01-05T10:00:00Z", "2026-01-05t11:00:00+01:00", "2026-01-05T11:00:00 01:00",
     "2026-01-05 10:00", "1767607200", "1d", "-24h", "now-1d"],
)  # fmt: skip
def test_a_time(text):
    assert parse_time(text, 1767607200 + 86400) == 1767607200


@pytest.mark.parametrize(
    ("since", "until", "span"),
    [
        ("22:00", None, (-2, 10)),
        ("9:30:00", None, (9.5, 10)),
        ("10pm", None, (-2, 10)),
        ("12 AM", None, (0, 10)),
        ("10:30+01:00", None, (9.5, 10)),
        ("Yesterday", "today", (-24, 0)),
        ("yesterday 8:00", None, (-16, 10)),
        ("9:00", "6:00", (-15, 6)),
        ("30m", None, (9.5, 10)),
        ("-30:00", None, (9.5, 10)),
    ],
)
def test_a_time_of_day_is_its_last_occurrence(since, until, span):
    midnight = 1767571200
    times = parse_span(since, until, 0, midnight + 10 * 3600)
    assert tuple((time - midnight) / 3600 for time in times) == span


@pytest.mark.parametrize("text", ["25:00", "10:61", "13pm", "90:00", "tomorrow"])
def test_what_is_no_time_of_day_is_not_taken_for_a_duration(text):
    with pytest.raises(ConfigError, match="is not a time"):
        parse_time(text, 1767607200)


def test_times_of_day_and_dates_are_in_the_zone_that_is_set():
    now, zone = datetime.fromisoformat("2026-10-25T12:00Z").timestamp(), ZoneInfo("Europe/Berlin")
    texts = ("22:00", "yesterday 22:00", "2026-10-24 22:00", "20:00z")
    assert {now - parse_time(text, now, None, zone) for text in texts} == {16 * 3600}
    assert now - parse_time("today", now, None, zone) == 14 * 3600
