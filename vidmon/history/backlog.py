"""What waits to be written, and the statements that write it."""

import json
import sqlite3
from collections import deque
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any, NamedTuple

from vidmon.alerts.rules import Severity
from vidmon.history.database import MEASURES, HistorySettings
from vidmon.history.decisions import Decisions
from vidmon.incidents.incident import Incident

_MOST_POINTS, _MOST_INCIDENTS = 50_000, 50_000  # that wait while the file cannot be written
_ROWS_AT_ONCE = 20_000
_STREAM = "(SELECT id FROM streams WHERE name = ?)"


def _merged(name: str) -> str:
    mean = f"({name} * count + excluded.{name}) / (count + 1)"
    both = f"max({name}, excluded.{name})" if name.endswith("_max") else mean
    return f"{name} = coalesce({both}, {name}, excluded.{name})"


_ADD_POINT = f"""INSERT INTO points VALUES (?, ?, {_STREAM}, 1{", ?" * len(MEASURES)})
    ON CONFLICT DO UPDATE SET count = count + 1, {", ".join(map(_merged, MEASURES))}"""
_ADD_TRACK_POINT = f"""INSERT INTO track_points VALUES (?, ?, {_STREAM}, ?, 1, ?)
    ON CONFLICT DO UPDATE SET count = count + 1, {_merged("loudness")}"""
Point = tuple[str, float, tuple[float | None, ...]]
"""A stream, a time, and each of `MEASURES`."""


class IncidentRow(NamedTuple):
    incident: Incident
    seen: float
    """When it was last seen open."""
    noted: float
    era: int = 0
    unclosed: Severity | None = None
    """The severity of its last message, until one has said that it is closed."""


@dataclass
class Backlog:
    points: deque[Point] = field(default_factory=lambda: deque(maxlen=_MOST_POINTS))
    watches: dict[tuple[str, float], tuple[float, int]] = field(default_factory=dict)
    """By stream and start: the end so far, and the era of the wall clock."""
    losses: dict[tuple[str, float], tuple[float, str, float]] = field(default_factory=dict)
    """By stream and start: the end, the state, and the seconds in that state."""
    usual: dict[tuple[str, str], tuple[float, str]] = field(default_factory=dict)
    """By stream and group of alerts: when it was last seen, and what was learnt, as JSON."""
    incidents: dict[str, IncidentRow] = field(default_factory=dict)
    recovered: list[Incident] = field(default_factory=list)
    """From the alert log, in case vidmon was killed before it wrote them here."""
    maintenance: dict[tuple[str, float], tuple[float]] = field(default_factory=dict)
    """By stream and start: the end so far."""
    track_points: deque[tuple[str, float, str, float]] = field(
        default_factory=lambda: deque(maxlen=_MOST_POINTS)
    )
    """A stream, a time, an audio track and its loudness."""
    breaks: dict[tuple[str, float], tuple[float]] = field(default_factory=dict)
    """By stream and start: the end so far."""
    decisions: Decisions = field(default_factory=Decisions)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def extend(self, later: "Backlog") -> None:
        self.points += later.points
        self.watches |= later.watches
        self.usual |= later.usual
        _keep_latest(self.losses, later.losses)
        _keep_latest(self.incidents, later.incidents)
        self.recovered += later.recovered
        self.maintenance |= later.maintenance
        self.track_points += later.track_points
        _keep_latest(self.breaks, later.breaks)
        self.decisions.extend(later.decisions)

    def write(self, connection: sqlite3.Connection, settings: HistorySettings) -> None:
        incidents = [
            *self.incidents.values(),
            *(IncidentRow(each, 0, 0) for each in self.recovered),
        ]
        keys = (*self.points, *self.watches, *self.losses, *self.usual, *self.maintenance)
        names = {name for name, *_ in (*keys, *self.track_points, *self.breaks)}
        names |= {row.incident.stream for row in incidents}
        points = [
            (step, int(time // step * step), name, *values)
            for step in settings.steps
            for name, time, values in self.points
        ]
        connection.executemany(
            "INSERT OR IGNORE INTO streams (name) VALUES (?)", zip(sorted(names))
        )
        connection.executemany(_ADD_POINT, points)
        connection.executemany(
            _ADD_TRACK_POINT,
            (
                (step, int(time // step * step), name, *values)
                for step in settings.steps
                for name, time, *values in self.track_points
            ),
        )
        for table in ("watches", "losses", "usual", "maintenance", "breaks"):
            for key, values in getattr(self, table).items():
                marks = ", ?" * (len(values) + 1)
                connection.execute(f"REPLACE INTO {table} VALUES ({_STREAM}{marks})", key + values)
        for each, seen, noted, era, unclosed in incidents:
            times = (seen, noted) if each.end is None else (each.end, None)
            connection.execute(
                f"INSERT OR {'REPLACE' if noted else 'IGNORE'} INTO incidents "
                f"VALUES (?, {_STREAM}{', ?' * 17})",
                (each.id, each.stream, each.start, *times, each.cause, json.dumps(each.alerts),
                 each.severity, each.measure, each.reason, each.evidence, each.clip,
                 each.notified, each.quiet_because, each.fault_seconds, unclosed, era,
                 json.dumps(each.tracks, separators=(",", ":")),
                 each.acknowledgement and json.dumps(each.acknowledgement)),
            )  # fmt: skip
        self.decisions.write(connection)


def _keep_latest(rows: dict[Any, Any], later: dict[Any, Any]) -> None:
    rows |= later
    for key in list(islice(rows, max(len(rows) - _MOST_INCIDENTS, 0))):
        del rows[key]


def close_abandoned(connection: sqlite3.Connection) -> None:
    """Another instance that shares the file reopens its own at its next write."""
    connection.execute("UPDATE incidents SET open = NULL WHERE open IS NOT NULL")


def prune(connection: sqlite3.Connection, settings: HistorySettings, now: float) -> None:
    """In small batches, so that writing an incident never waits long."""
    for table, (step, age) in product(("points", "track_points"), settings.steps.items()):
        edge = connection.execute(
            f"SELECT time FROM {table} WHERE step = ? ORDER BY time LIMIT 1 OFFSET ?",
            (step, _ROWS_AT_ONCE),
        ).fetchone()
        before = min(now - age - step, edge[0] + 1 if edge else now)
        connection.execute(f"DELETE FROM {table} WHERE step = ? AND time < ?", (step, before))
    for table in ("incidents", "watches", "losses", "maintenance", "breaks"):
        connection.execute(f"DELETE FROM {table} WHERE end < ?", (now - settings.keep,))
    for table in ("usual", "acknowledged"):
        connection.execute(f"DELETE FROM {table} WHERE seen < ?", (now - settings.keep,))
