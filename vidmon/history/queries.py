"""Queries of the history. Times are seconds since the epoch."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

from vidmon.alerts.rules import Severity
from vidmon.errors import VidmonError
from vidmon.history.database import MEASURES, HistorySettings
from vidmon.history.decisions import Decisions
from vidmon.history.stream_history import IncidentOutline, Span, StreamHistory, joined
from vidmon.incidents.incident import Acknowledgement, AlertTrack, Incident
from vidmon.text.timestamps import timestamp

_MOST_POINTS = 1500
_ABANDONED = 30.0  # seconds since a running vidmon would have written an open incident again
_INCIDENTS = """SELECT cause, alerts, severity, start, iif(open > :fresh, NULL, end),
    incidents.id, name, measure, reason, evidence, clip, notified, quiet_because, fault_seconds,
    tracks, acknowledgement
    FROM incidents JOIN streams ON streams.id = stream"""


Planned = Callable[[str, Span], list[Span]]
"""The maintenance of a stream within a span."""


class HistoryError(VidmonError):
    pass


class History:
    def __init__(
        self, connection: sqlite3.Connection, settings: HistorySettings, now: float
    ) -> None:
        self._connection, self._settings, self.now = connection, settings, now
        self._planned: Planned = lambda _name, _span: []

    def with_plans(self, planned: Planned) -> "History":
        """Maintenance that is configured now counts too, though it was not at the time."""
        self._planned = planned
        return self

    def knows(self, stream: str) -> bool:
        return bool(self._query("SELECT 1 FROM streams WHERE name = :stream", stream=stream))

    def incident(self, identity: str) -> Incident | None:
        found = self._incidents(f"{_INCIDENTS} WHERE incidents.id = :id", id=identity)
        return found[0] if found else None

    def incidents(self, span: Span, stream: str | None = None, most: int = -1) -> list[Incident]:
        """Those that overlap the span, the latest first."""
        query = f"{_INCIDENTS} {_overlapping(stream)} ORDER BY start DESC LIMIT :most"
        return self._incidents(query, span, stream=stream, most=most)

    def worst(self, span: Span, stream: str | None, most: int, but: list[str]) -> list[Incident]:
        """`but` are the ids of incidents to leave out."""
        weight = "iif(severity = 'critical', 4, severity = 'warning')"
        order = f"ORDER BY coalesce(fault_seconds, end - start) * {weight} DESC"
        kept = "AND incidents.id NOT IN (SELECT value FROM json_each(:but))"
        query = f"{_INCIDENTS} {_overlapping(stream)} {kept} {order} LIMIT :most"
        return self._incidents(query, span, stream=stream, most=most, but=json.dumps(but))

    def unclosed(self) -> list[tuple[Incident, Severity, int]]:
        """Those whose closing was never notified, with their last message's severity and era."""
        query = "SELECT id, unclosed, era, end FROM incidents WHERE unclosed IS NOT NULL"
        return [
            (replace(incident, end=end), severity, era)
            for identity, severity, era, end in self._query(query)
            if (incident := self.incident(identity))
        ]

    def usual(self) -> list[tuple[str, str, str]]:
        """A stream, a group of alerts, and what was learnt of it as JSON."""
        return self._query("SELECT name, alerts, learnt FROM usual JOIN streams ON id = stream")

    def decisions(self) -> Decisions:
        return Decisions.read(self._connection)

    def latest(self) -> float:
        """Now, or later if the wall clock has been set back since something was written."""
        query = "SELECT max(end) FROM watches UNION ALL SELECT max(end) FROM incidents"
        return float(max(self.now, *(end or 0 for (end,) in self._query(query))))

    def stream_histories(self, span: Span, stream: str | None = None) -> list[StreamHistory]:
        """Worst first. Time in which a stream was not watched counts for nothing."""
        query = "SELECT name FROM streams WHERE :stream IS NULL OR name = :stream"
        found = {name: StreamHistory(name, span) for (name,) in self._query(query, stream=stream)}
        # A stream that is first written between these queries is left out.
        for outline in self._outlines(span, stream):
            if outline.stream in found:
                found[outline.stream].outlines.append(outline)
        for (name, era), watches in self._watches(span, stream).items():
            if name in found:
                found[name].watches_by_era[era] = watches
        for name, state, seconds in self._losses(span, stream):
            if name in found:
                found[name].losses[state] = seconds
        query = "SELECT name, start, end FROM maintenance JOIN streams ON id = stream"
        for name, start, end in self._query(f"{query} {_inside(stream)}", span, stream=stream):
            if name in found:
                found[name].maintenance.append((start, end))
        # A query may span all time, and plans are worked out day by day.
        watches = [watch for each in found.values() for watch in each.watches]
        watched = (min(watches)[0], max(end for _, end in watches)) if watches else (0, 0)
        for each in found.values():
            each.maintenance += self._planned(each.name, watched) if watches else []
        return sorted(found.values(), key=lambda each: each.rank)

    def _outlines(self, span: Span, stream: str | None) -> list[IncidentOutline]:
        columns = "name, start, end, severity, cause, incidents.id, fault_seconds, era"
        source = "FROM incidents JOIN streams ON streams.id = stream"
        query = f"SELECT {columns} {source} {_overlapping(stream)} ORDER BY start"
        return list(map(IncidentOutline._make, self._query(query, span, stream=stream)))

    def _watches(self, span: Span, stream: str | None) -> dict[tuple[str, int], list[Span]]:
        query = f"""SELECT name, era, max(start, :since), min(end, :until)
            FROM watches JOIN streams ON streams.id = stream {_inside(stream)}
            ORDER BY stream, start"""
        found: dict[tuple[str, int], list[Span]] = defaultdict(list)
        for name, era, start, end in self._query(query, span, stream=stream):
            found[name, era].append((start, end))
        return {key: joined(spans) for key, spans in found.items()}

    def _losses(self, span: Span, stream: str | None) -> list[tuple[str, str, float]]:
        query = f"""SELECT name, state,
            total(seconds * (min(end, :until) - max(start, :since)) / (end - start))
            FROM losses JOIN streams ON streams.id = stream {_inside(stream)} GROUP BY 1, 2"""
        return self._query(query, span, stream=stream)

    def points(self, stream: str, span: Span) -> tuple[int, list[tuple[Any, ...]]]:
        """The step, and for each step with video its time and `MEASURES`."""
        pooled = (
            f"round(max({n}), 2)" if n.endswith("_max") else f"round(avg({n}), 2)" for n in MEASURES
        )
        return self._pooled(stream, span, "points", ", ".join(pooled), "1")

    def track_loudness(self, stream: str, span: Span) -> dict[str, list[tuple[int, float]]]:
        """Of each audio track but the main one, at the same step."""
        found: dict[str, list[tuple[int, float]]] = defaultdict(list)
        columns = "track, round(avg(loudness), 2)"
        for time, track, level in self._pooled(stream, span, "track_points", columns, "1, 2")[1]:
            found[track].append((time, level))
        return dict(sorted(found.items()))

    def breaks(self, stream: str, span: Span) -> list[Span]:
        query = f"SELECT start, end FROM breaks JOIN streams ON id = stream {_inside(stream)}"
        return self._query(query, span, stream=stream)

    def _pooled(
        self, stream: str, span: Span, table: str, columns: str, groups: str
    ) -> tuple[int, list[tuple[Any, ...]]]:
        watches = joined(sorted(chain(*self._watches(span, stream).values()))) or [span]
        since, until = max(watches[0][0], self.now - self._settings.keep), min(span[1], self.now)
        until, steps = min(until, watches[-1][1]), self._settings.steps
        suits = (s for s, age in steps.items() if since >= self.now - age - 60)
        kept = next((s for s in suits if until - since <= s * _MOST_POINTS), max(steps))
        step = kept * max(math.ceil((until - since) / kept / _MOST_POINTS), 1)
        query = f"""WITH RECURSIVE times (at) AS
            (SELECT :first UNION ALL SELECT at + :kept FROM times WHERE at + :kept <= :last)
            SELECT time / :step * :step, {columns} FROM times CROSS JOIN {table}
            ON step = :kept AND time = at AND stream = (SELECT id FROM streams WHERE name = :stream)
            GROUP BY {groups} ORDER BY 1"""
        first = int(since // kept * kept)
        rows = self._query(query, stream=stream, first=first, last=until, kept=kept, step=step)
        return step, rows if since <= until else []

    def _incidents(self, query: str, span: Span = (0, 0), **values: object) -> list[Incident]:
        rows = self._query(query, span, **values)
        return [_incident(*row) for row in rows]

    def _query(self, query: str, span: Span = (0, 0), **values: object) -> list[Any]:
        times = {
            "since": span[0],
            "until": span[1],
            "now": self.now,
            "fresh": self.now - _ABANDONED,
        }
        return self._connection.execute(query, times | values).fetchall()


def as_plain(incident: Incident) -> dict[str, Any]:
    """As JSON gives it."""
    said = incident.acknowledgement
    return {
        "id": incident.id,
        "stream": incident.stream,
        "cause": incident.cause,
        "alerts": incident.alerts,
        "severity": incident.severity,
        "start": timestamp(incident.start),
        "end": None if incident.end is None else timestamp(incident.end),
        "reason": incident.reason,
        "evidence": incident.evidence,
        "clip": incident.clip,
        "notified": None if incident.notified is None else timestamp(incident.notified),
        "quiet_because": incident.quiet_because,
        "acknowledged": said and {"by": said.by, "note": said.note, "time": timestamp(said.time)},
    }


def _incident(cause: str, alerts: str, *others: Any) -> Incident:
    *plain, tracks, said = others
    return replace(
        Incident(cause, _names(alerts), *plain),
        tracks=tuple(AlertTrack(*each) for each in json.loads(tracks or "[]")),
        acknowledgement=Acknowledgement(*json.loads(said)) if said else None,
    )


def _inside(stream: str | None) -> str:
    return "WHERE end > :since AND start < :until" + " AND name = :stream" * (stream is not None)


def _overlapping(stream: str | None) -> str:
    late = f"end >= :since - {_ABANDONED} AND (end >= :since OR open > :fresh AND :since <= :now)"
    return f"WHERE {late} AND start <= :until" + " AND name = :stream" * (stream is not None)


@lru_cache(maxsize=1024)
def _names(alerts: str) -> tuple[str, ...]:
    return tuple(json.loads(alerts))
