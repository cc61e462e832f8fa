import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon import ConfigError
from vidmon.config.loading import load
from vidmon.config.maintenance import Maintenance, schedule_of
from vidmon.text.zones import local


def at(text):
    return datetime.fromisoformat(f"{text}Z").timestamp()


def plan(tmp_path, entry, zone="timezone: europe/berlin"):
    (tmp_path / "c.yaml").write_text(f"{zone}\nmaintenance: [{{{entry}}}]")
    return load(tmp_path / "c.yaml").maintenance[0]


@pytest.mark.parametrize(
    ("entry", "day", "start", "hours"),
    [
        ('days: [sun], from: "02:00", to: "04:00"', "2026-03-22", "2026-03-22 01:00", 2),
        ('days: [sun], from: "02:00", to: "04:00"', "2026-03-29", "2026-03-29 01:00", 1),
        ('days: [sun], from: "02:30", to: "04:00"', "2026-03-29", "2026-03-29 01:00", 1),
        ('days: [sun], from: "01:00", to: "02:30"', "2026-03-29", "2026-03-29 00:00", 1),
        ('days: [sun], from: "02:00", to: "04:00"', "2026-04-05", "2026-04-05 00:00", 2),
        ('days: [sun], from: "02:00", to: "04:00"', "2026-10-25", "2026-10-25 00:00", 3),
        ('days: [sun], from: "01:00", to: "02:00"', "2026-10-25", "2026-10-24 23:00", 1),
        ("days: Saturday, from: 23:00, to: 5:00", "2026-10-25", "2026-10-24 21:00", 7),
        ("days: fri-sun, from: 08:00, to: 24:00", "2026-01-02", "2026-01-02 07:00", 16),
        ("from: 2026-10-24 22:00, to: 2026-10-25 06:00", "2026-10-25", "2026-10-24 20:00", 9),
        ("from: 2026-07-01T22:00:00Z, to: 01:00", "2026-07-01", "2026-07-01 22:00", 3),
        ("from: 2026-07-01, to: 2026-07-02", "2026-07-01", "2026-06-30 22:00", 48),
    ],
)
def test_it_follows_the_wall_clock(tmp_path, entry, day, start, hours):
    spans = plan(tmp_path, entry).spans(at(f"{day} 00:00") - 1800, at(f"{day} 23:00"))
    assert spans == [(at(start), at(start) + hours * 3600)]


def test_by_default_that_is_the_hosts(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5EDT,M3.2.0,M11.1.0")
        time.tzset()
        weekly = plan(tmp_path, "days: sun, from: 02:30, to: 04:00", "")
        spans = weekly.spans(at("2026-03-07 00:00"), at("2026-03-16 00:00"))
    time.tzset()
    assert spans == [
        (at("2026-03-08 07:00"), at("2026-03-08 08:00")),
        (at("2026-03-15 06:30"), at("2026-03-15 08:00")),
    ]


@given(
    st.sampled_from(["Europe/Lisbon", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]),
    st.sampled_from(["2026-03-27", "2026-04-03", "2026-09-04", "2026-10-02", "2026-10-23"]),
    st.lists(st.integers(0, 47), min_size=2, max_size=2, unique=True),
)
def test_every_moment_whose_clock_reads_within_it_is_covered_and_little_else(name, day, halves):
    zone, texts = ZoneInfo(name), [f"{half // 2}:{half % 2 * 30:02}" for half in halves]
    first = at(f"{day} 00:00")
    spans = Maintenance(schedule_of([], *texts, zone), zone).spans(first, first + 3 * 86400)
    for moment in range(int(first), int(first) + 3 * 86400, 900):
        clock = local(moment, zone)
        since = timedelta(hours=clock.hour - halves[0] / 2, minutes=clock.minute) % timedelta(1)
        is_within = since < timedelta(hours=(halves[1] - halves[0]) % 48 / 2)
        comes_twice = clock.replace(fold=0).utcoffset() != clock.replace(fold=1).utcoffset()
        is_covered = any(start <= moment < end for start, end in spans)
        assert is_covered == is_within or (is_covered and comes_twice)


def test_it_is_for_names_their_members_and_labels(tmp_path):
    own = plan(
        tmp_path, 'streams: ["news*", mux], labels: {site: [n*, east]}, from: 1:00, to: 2:00'
    )
    names = ("News 24", "mux/101", "sport")
    assert [own.applies_to(name, {"site": "North"}) for name in names] == [True, True, False]
    assert not own.applies_to("news", {})


@pytest.mark.parametrize(
    ("entry", "zone", "words"),
    [
        ("from: 1:00, to: 2:00", "timezone: Lisbon", "did you mean 'Europe/Lisbon'"),
        ("from: 1:00, to: 2:00", "timezone: ../../etc/passwd", "no such time zone"),
        ("days: dom, from: 1:00, to: 2:00", "", r":2: maintenance\[0\]: 'dom' is not a day"),
        ("from: 25:00, to: 2:00", "", "is not a time"),
        ("from: 2:00", "", "to: this key is required"),
        ("from: 2:00, to: 2:00", "", "are the same"),
        ("days: [sun], from: 2026-01-04 1:00, to: 2:00", "", "give 'days' with times of day"),
        ("from: 2026-01-04 01:00, to: 2026-01-03 01:00", "", "must be later"),
    ],
)  # fmt: skip
def test_a_mistake_is_named(tmp_path, entry, zone, words):
    with pytest.raises(ConfigError, match=words):
        plan(tmp_path, entry, zone)
