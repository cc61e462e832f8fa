"""`vidmon report`: each stream's uptime and incidents, from the history."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vidmon.alerts.wording import meaning
from vidmon.history.queries import History, as_plain
from vidmon.history.stream_history import Span, StreamHistory
from vidmon.incidents.incident import Incident
from vidmon.notify.wording import acknowledgement_line, length, message_line
from vidmon.pages import history_charts
from vidmon.pages.rendering import render
from vidmon.report.csv_report import row
from vidmon.report.text import aligned
from vidmon.text.formatting import clock_time, duration, duration_or_dash, share
from vidmon.text.redaction import printable
from vidmon.text.timestamps import timestamp
from vidmon.text.zones import Zone

SCHEMA = 1
_WORST, _MOST_LANES = 12, 100
# Programs read the first six by their places.
_CSV_COLUMNS = (
    "name", "watched_seconds", "availability", "incident_seconds", "incidents", "causes",
    "uptime", "played_seconds", "missing_seconds", "down_seconds", "unwatched_seconds",
    "maintenance_seconds",
)  # fmt: skip


@dataclass
class Availability:
    history: History
    span: Span
    stream: str | None
    stream_histories: list[StreamHistory]
    read_evidence: Callable[[str], bytes | None]
    zone: Zone
    evidence_folder: Path | None = None

    def as_text(self) -> Iterator[str]:
        return (f"{printable(line)}\n" for line in self._lines())

    def as_json(self) -> Iterator[str]:
        incidents: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for incident in self.history.incidents(self.span, self.stream):
            incidents[incident.stream].append(as_plain(incident))
        streams = [
            {
                "name": each.name,
                **_figures(each),
                "causes": each.by_cause,
                "incidents": incidents[each.name],
            }
            for each in self.stream_histories
        ]
        times = {"since": timestamp(self.span[0]), "until": timestamp(self.span[1])}
        yield json.dumps({"schema": SCHEMA, **times, "streams": streams}) + "\n"

    def as_csv(self) -> Iterator[str]:
        yield row(_CSV_COLUMNS)
        for each in self.stream_histories:
            counts = {"incidents": len(each.outlines), "causes": _causes(each)}
            cells: dict[str, Any] = {"name": each.name, **counts, **_figures(each)}
            yield row([cells[column] for column in _CSV_COLUMNS])

    def as_html(self) -> Iterator[str]:
        figures = self.figures()
        names = (incident.evidence for incident in figures["worst"] if incident.evidence)
        frames = {name: frame for name in names if (frame := self.read_evidence(name))}
        yield render("availability.html", self.zone, now=self.history.now, frames=frames, **figures)

    def figures(self) -> dict[str, Any]:
        """For a page."""
        faulty = [each for each in self.stream_histories if each.outlines][:_MOST_LANES]
        shown = history_charts.watched_part(self.stream_histories, self.span)
        return {
            "span": self.span,
            "shown": shown,
            "stream_histories": self.stream_histories,
            "lanes": [history_charts.lane(each, shown) for each in faulty],
            "worst": self._worst(),
        }

    def _lines(self) -> Iterator[str]:
        yield from (" to ".join(clock_time(at, self.zone) for at in self.span), "")
        rows = [["stream", "uptime", "availability", "watched", "down", "missing", "in incidents"]]
        has_maintenance = any(each.maintenance_seconds for each in self.stream_histories)
        rows[0] += ["maintenance"] * has_maintenance
        for each in self.stream_histories:
            watched = duration(each.watched_seconds) if each.watched_seconds else "not watched"
            lost = [each.down_seconds, each.missing_seconds, each.faulty_seconds]
            lost += [each.maintenance_seconds] * has_maintenance
            shares = share(each.uptime), share(each.availability)
            rows.append([each.name, *shares, watched, *map(duration_or_dash, lost)])
        causes = ["incidents by cause", *map(_causes, self.stream_histories)]
        yield from (f"{a}  {b}".rstrip() for a, b in zip(aligned(rows), causes, strict=True))
        if worst := self._worst():
            yield from ("", "The worst incidents")
        for incident in worst:
            lasted = length(incident, self.history.now)
            lasted += " and open" if incident.end is None else ""
            words = meaning(incident.cause, incident.measure).lower()
            words += f" ({incident.reason})" if incident.reason else ""
            what = f"{incident.stream}: {incident.cause} for {lasted}"
            yield f"  {clock_time(incident.start, self.zone)}  {what}: {words}"
            yield f"    {message_line(incident, self.zone)}"
            if incident.acknowledgement:
                yield f"    {acknowledgement_line(incident, self.zone)}"
            files = filter(None, map(self._file, (incident.evidence, incident.clip)))
            yield from (f"    {file}" for file in files)

    def _worst(self) -> list[Incident]:
        planned = [name for each in self.stream_histories for name in each.incidents_in_maintenance]
        return self.history.worst(self.span, self.stream, _WORST, but=planned)

    def _file(self, name: str | None) -> Path | None:
        path = self.evidence_folder / Path(name).name if self.evidence_folder and name else None
        return path if path and path.is_file() else None


def reported_streams(
    history: History, span: Span, stream: str | None, configured: set[str]
) -> list[StreamHistory]:
    """Including configured streams that were never watched."""
    found = history.stream_histories(span, stream)
    unknown = (configured & {stream} if stream else configured) - {each.name for each in found}
    shown = [a for a in found if stream or a.watches or a.outlines or a.name in configured]
    return shown + [StreamHistory(name, span) for name in sorted(unknown)]


def _figures(each: StreamHistory) -> dict[str, Any]:
    seconds = {
        "watched_seconds": each.watched_seconds,
        "played_seconds": each.played_seconds,
        "missing_seconds": each.missing_seconds,
        "down_seconds": each.down_seconds,
        "unwatched_seconds": each.unwatched_seconds,
        "critical_seconds": each.critical_seconds,
        "incident_seconds": each.faulty_seconds,
        "maintenance_seconds": each.maintenance_seconds,
    }
    shares = {"uptime": each.uptime, "availability": each.availability}
    rounded = {name: part and round(part, 8) for name, part in shares.items()}
    return rounded | {name: round(value, 3) for name, value in seconds.items()}


def _causes(stream_history: StreamHistory) -> str:
    return ", ".join(f"{cause} {count}" for cause, count in stream_history.by_cause.items())
