"""The wording of messages about incidents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC

from vidmon.alerts.rules import SEVERITIES, Severity
from vidmon.alerts.wording import advice, meaning
from vidmon.detectors.declaration import NOW_USUAL
from vidmon.incidents.incident import Incident
from vidmon.incidents.scheduler import IncidentUpdate
from vidmon.notify.paging import Page
from vidmon.notify.services import Message, Tone
from vidmon.notify.wording import acknowledgement_line, length
from vidmon.text.formatting import clock_time
from vidmon.text.zones import Zone, local

_MOST_LISTED_CHARACTERS = 1500  # Discord takes 2,000
_MOST_LINKS = 4  # in one message; beyond that it links to the list of incidents


@dataclass(frozen=True)
class Site:
    url: str | None = None
    """Of the pages, with no slash at its end."""
    zone: Zone = UTC

    def links(self, updates: Sequence[IncidentUpdate]) -> tuple[str, ...]:
        if self.url is None:
            return ()
        if len(updates) > _MOST_LINKS:
            return (f"{self.url}/incidents",)
        return tuple(f"{self.url}/incident?id={each.incident.id}" for each in updates)


def messages(
    updates: list[IncidentUpdate], least: Severity, pages: bool = False, site: Site | None = None
) -> Iterator[Message]:
    """With `pages`, each incident has its own, which opens or closes its page."""

    def counts(severity: Severity | None) -> bool:
        return severity is not None and SEVERITIES.index(severity) >= SEVERITIES.index(least)

    site = site or Site()
    updates = [each for each in updates if counts(each.incident.severity)]
    begun = [each for each in updates if each.is_news]
    ended = [e for e in updates if e.is_closed and (e.is_news or counts(e.notified_severity))]
    if pages or len(begun) == 1:
        yield from (_one_fault(each, counts(each.notified_severity), site) for each in begun)
    elif begun:
        yield _faults(begun, site)
    if pages or len(ended) == 1:
        yield from (_one_end(each, site) for each in ended)
    elif ended:
        yield _ends(ended, site)


def _one_fault(update: IncidentUpdate, had_a_message: bool, site: Site) -> Message:
    incident, links = update.incident, site.links([update])
    seen = meaning(incident.cause, incident.measure)
    when = _when(incident, clock_time(incident.start, site.zone))
    lines = [f"{incident.stream}: {seen}, {when}.", *_remarks(update)]
    if incident.end is not None and not update.is_closed:
        lines.append("It has stopped for now.")
    if incident.reason:
        lines.append(f"Likely cause: {incident.reason}.")
    lines += filter(None, [advice(incident.cause, incident.measure)])
    lines += [f"Alerts: {', '.join(incident.alerts)}. Incident {incident.id}.", *links]
    has_risen = had_a_message and update.notified_severity != incident.severity
    title = f"{incident.stream}: {incident.cause} ({'now ' * has_risen}{incident.severity})"
    return Message(title, "\n".join(lines), _tone([update]), update.frame, Page(incident.id), links)


def _faults(updates: list[IncidentUpdate], site: Site) -> Message:
    by_cause: dict[str, list[IncidentUpdate]] = {}
    for each in updates:
        by_cause.setdefault(each.incident.cause, []).append(each)
    latest, lines = max(each.incident.start for each in updates), []
    for cause, group in by_cause.items():
        first, reasons = group[0].incident, {each.incident.reason for each in group}
        why = f"Likely cause: {first.reason}." if len(reasons) == 1 and first.reason else ""
        names = [_with_times(each, latest, _remarks(each), site.zone) for each in group]
        lines.append(f"{meaning(cause, first.measure)} ({cause}): {_listed(names, len(by_cause))}.")
        lines += filter(None, [why or advice(cause, first.measure)])
    frame = next((each.frame for each in updates if each.frame), None)
    count = len({each.incident.stream for each in updates})
    title = (
        f"{count} streams have faults" if count > 1 else f"{first.stream}: {', '.join(by_cause)}"
    )
    body = "\n".join([*lines, *_ending(updates, latest, site)])
    return Message(title, body, _tone(updates), frame, links=site.links(updates))


def _one_end(update: IncidentUpdate, site: Site) -> Message:
    incident, why, links = update.incident, update.why_closed, site.links([update])
    state = f"is {_ending_word(why)}: {why}" if why else f"has recovered from {incident.cause}"
    when = f"{length(incident)} from {clock_time(incident.start, site.zone)}"
    lines = [
        f"{incident.stream} {state}.",
        f"{meaning(incident.cause, incident.measure)}: {when}.",
        *_downstream(update, "had"),
        acknowledgement_line(incident, site.zone),
        f"Incident {incident.id}.",
        *links,
    ]
    title = f"{incident.stream}: {_ending_word(why)} ({incident.cause})"
    body, page = "\n".join(filter(None, lines)), Page(incident.id, closes=True)
    return Message(title, body, "info" if why else "success", page=page, links=links)


def _ends(updates: list[IncidentUpdate], site: Site) -> Message:
    by_way: dict[str, list[str]] = {}
    latest, links = max(each.incident.start for each in updates), site.links(updates)
    for each in updates:
        way = _ending_word(why := each.why_closed).capitalize() + (f" ({why})" if why else "")
        listed = _with_times(each, latest, [each.incident.cause], site.zone)
        by_way.setdefault(way, []).append(listed)
    lines = [f"{way}: {_listed(names, len(by_way))}." for way, names in by_way.items()]
    body = "\n".join([*lines, *_ending(updates, latest, site)])
    count = len({each.incident.stream for each in updates})
    if by_way.keys() != {"Recovered"}:
        return Message(f"{len(updates)} incidents are closed", body, "info", links=links)
    who = f"{count} streams have" if count > 1 else f"{updates[0].incident.stream} has"
    return Message(f"{who} recovered", body, "success", links=links)


def _ending_word(why_closed: str | None) -> str:
    if why_closed == NOW_USUAL:
        return "staying so"
    return "no longer watched" if why_closed else "recovered"


def _remarks(update: IncidentUpdate) -> list[str]:
    return [*update.remarks, *_downstream(update, "has")]


def _downstream(update: IncidentUpdate, verb: str) -> list[str]:
    if not update.downstream:
        return []
    names = _listed(list(update.downstream), 3)
    return [f"It is the first hop that {verb} this fault, which also reached {names}."]


def _ending(updates: list[IncidentUpdate], latest: float, site: Site) -> list[str]:
    links = list(site.links(updates))
    if len(links) == len(updates):
        links = [f"{e.incident.stream}: {link}" for e, link in zip(updates, links, strict=True)]
    return [f"{local(latest, site.zone):Times are %Z, on %Y-%m-%d.}", *links]


def _with_times(update: IncidentUpdate, latest: float, remarks: Sequence[str], zone: Zone) -> str:
    incident, (day, _, zone_name) = update.incident, clock_time(latest, zone).split(" ", 2)
    start = clock_time(incident.start, zone).removeprefix(f"{day} ").removesuffix(f" {zone_name}")
    notes = [*(remark.rstrip(".") for remark in remarks), _when(incident, start)]
    return f"{incident.stream} ({', '.join(notes)})"


def _when(incident: Incident, start: str) -> str:
    return f"since {start}" if incident.end is None else f"{length(incident)} from {start}"


def _listed(names: list[str], lists: int) -> str:
    text, room = "", _MOST_LISTED_CHARACTERS // lists - 150
    for count, name in enumerate(sorted(names)):
        if count and len(text) + len(name) > room:
            return f"{text} and {len(names) - count} more"
        text += f", {name}" if count else name
    return text


def _tone(updates: list[IncidentUpdate]) -> Tone:
    worst = max((each.incident.severity for each in updates), key=SEVERITIES.index)
    return "failure" if worst == "critical" else worst
