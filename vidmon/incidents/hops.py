"""Follows a fault up a chain of streams, so that one message names the first hop that has it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vidmon.incidents.tracker import MERGE_SECONDS, Hold, TrackedAlert, TrackedIncident


class Surroundings:
    """What the daemon knows of a stream beside its incidents. A file has none of it."""

    def hold_on(self, stream: str, alert: TrackedAlert) -> Hold | None:
        """A mute, or maintenance."""
        return None

    def upstream_of(self, stream: str) -> str | None:
        return None

    def shares_messages(self, stream: str, upstream: str) -> bool:
        """Whether all who hear of the stream also hear of that one."""
        return True

    def would_see(self, stream: str, alert: TrackedAlert) -> bool:
        """Whether it is being measured at present, by a rule like that alert's."""
        return False


class Hop(NamedTuple):
    incident: TrackedIncident
    alert: TrackedAlert


class HopTracer:
    def __init__(
        self, surroundings: Surroundings, incidents_of: Callable[[str], Sequence[TrackedIncident]]
    ) -> None:
        self._surroundings, self._incidents_of = surroundings, incidents_of

    def having(self, stream: str, alert: TrackedAlert, now: float) -> list[Hop]:
        """The hops just upstream that have the same fault, from the first of them.

        A fault reaches the next hop late, so one that has only just ended still counts.
        """
        hops: list[Hop] = []
        for name in self._chain(stream):
            alike = [
                Hop(incident, other)
                for incident in self._incidents_of(name)
                for other in incident.alerts.values()
                if other.group == alert.group
                and (other.onset is not None or now - other.until <= MERGE_SECONDS)
            ]
            if not alike:
                break
            hops.insert(0, max(alike, key=lambda hop: hop.alert.until))
        return hops

    def speaking_for(self, stream: str, alert: TrackedAlert, now: float) -> list[Hop]:
        """Those of them whose message would reach all who hear of the stream."""
        hops, shares = self.having(stream, alert, now), self._surroundings.shares_messages
        return [hop for hop in hops if shares(stream, hop.incident.stream)]

    def remark(self, incident: TrackedIncident, now: float) -> str | None:
        """For a message about it."""
        stream, cause = incident.stream, incident.unheld_cause
        if hops := [hop for hop in self.having(stream, cause, now) if hop.alert.onset is not None]:
            return f"The first hop that has it is {hops[0].incident.stream}."
        upstream = self._surroundings.upstream_of(stream)
        return upstream and f"Its upstream, {upstream}, {self._state(upstream, cause)}."

    def _state(self, stream: str, alert: TrackedAlert) -> str:
        if firing := [
            each.cause.rule.name for each in self._incidents_of(stream) if each.is_firing
        ]:
            return f"has another fault: {firing[0]}"
        if self._surroundings.would_see(stream, alert):
            return "is clean"
        return "is not being checked for this"

    def _chain(self, stream: str) -> Iterator[str]:
        seen = {stream}
        while (upstream := self._surroundings.upstream_of(stream)) and upstream not in seen:
            seen.add(stream := upstream)
            yield stream


def covered_by(hop: Hop) -> Hold:
    name = hop.incident.stream
    why = f"{name}, upstream, has the same fault, and its message covers this one"
    return Hold(why, f"The message about {name} no longer covers it.")
