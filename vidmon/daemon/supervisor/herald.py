"""What people are told of incidents, and when. Time is an argument."""

from collections.abc import Iterator
from dataclasses import dataclass

from vidmon.alerts.incidents import Incident
from vidmon.alerts.rules import SEVERITIES, Severity
from vidmon.alerts.services import Message, Tone
from vidmon.pages.phrases import advice, clock_time, duration, meaning

# News waits for a lull: the cause of a fault may fire second, and a headend fails stream by stream.
LULL, _LONGEST_WAIT = 4.0, 15.0
_MOST_LISTED_CHARACTERS = 1700  # Discord takes 2,000


@dataclass
class News:
    incident: Incident
    told: Severity | None
    """Its severity when it was last told."""
    frame: bytes | None = None
    why_closed: str | None = None


class Herald:
    def __init__(self) -> None:
        self._told: dict[str, Severity] = {}
        self._waiting: dict[str, News] = {}
        self._first = self._last = 0.0

    def note(
        self, incident: Incident, now: float, frame: bytes | None = None, why: str | None = None
    ) -> None:
        waiting, told = self._waiting.get(incident.id), self._told.get(incident.id)
        if waiting:
            waiting.incident, waiting.why_closed = incident, why
            waiting.frame = frame or waiting.frame
        elif incident.severity != told or incident.end is not None:
            self._first, self._last = self._first if self._waiting else now, now
            self._waiting[incident.id] = News(incident, told, frame, why)

    def due(self, now: float) -> list[News]:
        if now - self._last < LULL and now - self._first < _LONGEST_WAIT:
            return []
        news, self._waiting = list(self._waiting.values()), {}
        for incident in (each.incident for each in news):
            self._told[incident.id] = incident.severity
            if incident.end is not None:
                del self._told[incident.id]
        return news


def messages(news: list[News], least: Severity) -> Iterator[Message]:
    def counts(severity: Severity | None) -> bool:
        return severity is not None and SEVERITIES.index(severity) >= SEVERITIES.index(least)

    news = [each for each in news if counts(each.incident.severity)]
    if begun := [each for each in news if each.incident.end is None or not counts(each.told)]:
        yield _one_fault(begun[0], counts(begun[0].told)) if len(begun) == 1 else _faults(begun)
    if ended := [each for each in news if each.incident.end is not None]:
        yield _one_end(ended[0]) if len(ended) == 1 else _ends(ended)


def _one_fault(news: News, has_worsened: bool) -> Message:
    incident = news.incident
    seen = meaning(incident.cause, incident.measure)
    lines = [f"{incident.stream}: {seen}, since {clock_time(incident.start)}."]
    if incident.reason:
        lines.append(f"Likely cause: {incident.reason}.")
    lines += filter(None, [advice(incident.cause, incident.measure)])
    lines.append(f"Alerts: {', '.join(incident.alerts)}. Incident {incident.id}.")
    title = f"{incident.stream}: {incident.cause} ({'now ' * has_worsened}{incident.severity})"
    return Message(title, "\n".join(lines), _tone([news]), news.frame)


def _faults(news: list[News]) -> Message:
    by_cause: dict[str, list[Incident]] = {}
    for incident in (each.incident for each in news):
        by_cause.setdefault(incident.cause, []).append(incident)
    lines = [f"Since {clock_time(min(each.incident.start for each in news))}:"]
    for cause, incidents in by_cause.items():
        first, reasons = incidents[0], {incident.reason for incident in incidents}
        why = f"Likely cause: {first.reason}." if len(reasons) == 1 and first.reason else ""
        names = _listed([incident.stream for incident in incidents], len(by_cause))
        lines.append(f"{meaning(cause, first.measure)} ({cause}): {names}.")
        lines += filter(None, [why or advice(cause, first.measure)])
    frame = next((each.frame for each in news if each.frame), None)
    return Message(f"{len(news)} streams have faults", "\n".join(lines), _tone(news), frame)


def _one_end(news: News) -> Message:
    incident, why = news.incident, news.why_closed
    lasted = duration((incident.end or 0) - incident.start)
    state = f"is no longer watched: {why}" if why else "has recovered"
    body = (
        f"{incident.stream} {state}.\n{meaning(incident.cause, incident.measure)}: "
        f"{lasted} from {clock_time(incident.start)}.\nIncident {incident.id}."
    )
    title = f"{incident.stream}: {'no longer watched' if why else 'recovered'} ({incident.cause})"
    return Message(title, body, "info" if why else "success")


def _ends(news: list[News]) -> Message:
    by_way: dict[str, list[str]] = {}
    for each in news:
        way = f"No longer watched ({each.why_closed})" if each.why_closed else "Recovered"
        by_way.setdefault(way, []).append(each.incident.stream)
    body = "\n".join(f"{way}: {_listed(names, len(by_way))}." for way, names in by_way.items())
    if by_way.keys() == {"Recovered"}:
        return Message(f"{len(news)} streams have recovered", body, "success")
    return Message(f"{len(news)} incidents are closed", body, "info")


def _listed(names: list[str], lists: int) -> str:
    text, room = "", _MOST_LISTED_CHARACTERS // lists - 150
    for count, name in enumerate(sorted(names)):
        if count and len(text) + len(name) > room:
            return f"{text} and {len(names) - count} more"
        text += f", {name}" if count else name
    return text


def _tone(news: list[News]) -> Tone:
    worst = max((each.incident.severity for each in news), key=SEVERITIES.index)
    return "failure" if worst == "critical" else worst
