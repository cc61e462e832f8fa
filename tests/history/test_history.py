import resource
import sqlite3
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.processes import wait_for
from vidmon.errors import ConfigError
from vidmon.history import database
from vidmon.history.backlog import Backlog, IncidentRow, prune
from vidmon.history.database import DAY, MEASURES, HistorySettings
from vidmon.history.queries import History
from vidmon.history.stream_history import IncidentOutline, StreamHistory
from vidmon.history.writer import HistoryWriter
from vidmon.incidents.incident import Incident

NOW = 1_800_000_000


def incident(start, end, key="a"):
    return Incident("black", ("black",), "critical", start, end, key, "news", "black")


def opened():
    now = time.time()
    return Backlog(incidents={"a": IncidentRow(incident(now, None), now, now)})


def point(time, score):
    return "news", time, (score, score, *[None] * (len(MEASURES) - 2))


def stored(recorder):
    with recorder.reading() as history:
        return [each.id for each in history.incidents((0, 1e10))]


SPANS = st.lists(
    st.tuples(st.integers(0, 90), st.integers(1, 30)), max_size=6, unique_by=lambda s: s[0]
)


@given(SPANS, SPANS, st.integers(0, 60), st.integers(60, 130))
def test_availability_is_the_share_of_watched_seconds_without_an_incident(
    watches, faults, since, until
):
    backlog = Backlog()
    backlog.watches = {("news", at): (at + length, 0) for at, length in [*watches, (500, 1)]}
    backlog.incidents = {at: IncidentRow(incident(at, at + n, str(at)), 0, 1) for at, n in faults}
    with closing(database.open_to_write(None)) as link:
        backlog.write(link, HistorySettings())
        (stream_history,) = History(link, HistorySettings(), 1000).stream_histories((since, until))
    watched, bad = (
        {s for at, n in spans for s in range(at, at + n)} for spans in (watches, faults)
    )
    watched &= set(range(since, until))
    assert stream_history.watched_seconds == len(watched)
    assert stream_history.availability == (
        pytest.approx(len(watched - bad) / len(watched)) if watched else None
    )


def test_steps_coarsen_with_age_and_keep_the_mean_and_the_worst(tmp_path):
    settings, backlog = HistorySettings(tmp_path / "h.db", 60 * DAY), Backlog()
    for days in (0, 3, 20, 50, 70):
        start = NOW - days * DAY - 3600
        backlog.points += [point(start + 5 * n, 10 + 20 * (n % 2)) for n in range(720)]
    with closing(database.open_to_write(settings.path)) as link:
        link.execute("BEGIN")
        backlog.write(link, settings)
        prune(link, settings, NOW)
        history = History(link, settings, NOW)
        for days, step in ((0, 5), (3, 60), (20, 600), (50, 3600)):
            found, rows = history.points("news", (NOW - days * DAY - 3600, NOW - days * DAY))
            assert (found, len(rows)) == (step, 3600 // step)
        assert rows[0][1:4] == (20, 30, None)
        assert link.execute("SELECT min(time) FROM points").fetchone()[0] > NOW - 60 * DAY
        assert link.execute("SELECT count(*) FROM points WHERE step = 5").fetchone() == (720,)


def test_a_locked_file_is_counted_and_loses_no_incident(tmp_path, caplog):
    recorder = HistoryWriter(HistorySettings(tmp_path / "h.db"))
    assert stored(recorder) == []
    with closing(sqlite3.connect(tmp_path / "h.db", 30, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        recorder.note(opened())
        wait_for(lambda: recorder.failures)
    wait_for(lambda: stored(recorder) == ["a"])
    recorder.close(30)
    assert "database is locked" in caplog.text


def test_a_full_disk_is_counted_and_passes(tmp_path, caplog):
    recorder = HistoryWriter(HistorySettings(tmp_path / "h.db"))
    assert stored(recorder) == []
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))  # no file can grow
    try:
        recorder.note(opened())
        wait_for(lambda: recorder.failures)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    recorder.close(30)
    assert stored(recorder) == ["a"]


@pytest.mark.parametrize("start", [0, 4096])
def test_a_damaged_file_is_set_aside(tmp_path, start):
    settings = HistorySettings(tmp_path / "h.db")
    HistoryWriter(settings).close(30)
    damaged = settings.path.read_bytes()[:start].ljust(settings.path.stat().st_size, b"x")
    settings.path.write_bytes(damaged)
    settings.check()
    recorder = HistoryWriter(settings)
    recorder.note(opened())
    wait_for(lambda: recorder.failures)
    recorder.close(30)
    assert stored(recorder) == ["a"]
    assert [path.read_bytes() for path in tmp_path.glob("h.db.damaged-*Z")] == [damaged]


@pytest.mark.parametrize(
    ("statement", "words"),
    [("PRAGMA user_version = 99", "newer vidmon"), ("CREATE TABLE mine (a)", "another program's")],
)
def test_a_file_that_is_not_for_this_vidmon_is_refused_untouched(tmp_path, statement, words):
    with closing(sqlite3.connect(tmp_path / "h.db")) as link:
        link.execute(statement)
    before = (tmp_path / "h.db").read_bytes()
    with pytest.raises(ConfigError, match=words):
        HistorySettings(tmp_path / "h.db").check()
    assert (tmp_path / "h.db").read_bytes() == before


def test_after_a_step_back_of_the_clock_the_same_times_count_twice():
    backlog = Backlog(watches={("news", 0): (100, 1), ("news", 10): (110, 2)})
    backlog.incidents["a"] = IncidentRow(incident(20, 30), 0, 1, era=2)
    with closing(database.open_to_write(None)) as link:
        backlog.write(link, HistorySettings())
        history = History(link, HistorySettings(), 50)
        (found,) = history.stream_histories((0, history.latest()))
    assert (found.watched_seconds, found.uptime, found.availability) == (200, 0.95, 0.95)


def test_a_fault_that_dates_from_before_the_watch_counts_only_within_it():
    outline = IncidentOutline("a", 90, 110, "critical", "frozen", "id", 20, 0)
    history = StreamHistory("a", (0, 200), {0: [(100, 200)]}, {}, [outline])
    assert history.uptime == history.availability == 0.9


def test_maintenance_counts_towards_neither_share():
    outlines = [IncidentOutline("news", 10, 50, "critical", "black", "a", 40, 0)]
    history = StreamHistory("news", (0, 100), {0: [(0, 100)]}, {}, outlines, [(20, 40), (-9, 30)])
    assert (history.maintenance_seconds, history.watched_seconds) == (40, 100)
    assert (history.uptime, history.availability) == pytest.approx((50 / 60, 50 / 60))


def test_only_an_incident_wholly_within_maintenance_is_planned():
    spans = {"within": (10, 35), "outlasts": (30, 50), "outside": (60, 70)}
    outlines = [
        IncidentOutline("news", *at, "critical", "black", n, 5, 0) for n, at in spans.items()
    ]
    history = StreamHistory("news", (0, 100), {0: [(0, 100)]}, {}, outlines, [(20, 40), (-9, 30)])
    assert history.incidents_in_maintenance == ["within"]
