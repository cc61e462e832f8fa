"""What messages, reports and pages all say of an incident."""

from vidmon.incidents.incident import Incident
from vidmon.text.formatting import clock_time, duration
from vidmon.text.zones import Zone

_UNBROKEN = 0.9  # share of an incident that its fault fills, above which one length says all
_LAG = 12.0  # seconds by which what is known of an open incident may lag


def length(incident: Incident, now: float = 0) -> str:
    """With the time for which the fault was present, if it came and went."""
    span = max((now if incident.end is None else incident.end) - incident.start, 0)
    present, slack = incident.fault_seconds, 1 if incident.end is not None else _LAG
    if present is not None and present < _UNBROKEN * span - slack:
        return f"{duration(present)} in {duration(span)}"
    return duration(span)


def message_line(incident: Incident, zone: Zone) -> str:
    if incident.notified is None:
        return f"Not notified: {incident.quiet_because or 'no message was due'}."
    return f"Notified at {clock_time(incident.notified, zone)}."


def acknowledgement_line(incident: Incident, zone: Zone) -> str:
    """Empty if it has none."""
    if (said := incident.acknowledgement) is None:
        return ""
    ending = f": {said.note}" if said.note else "."
    return f"Acknowledged by {said.by} at {clock_time(said.time, zone)}{ending}"
