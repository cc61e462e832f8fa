"""Carries an acknowledgement over a restart, after which the same fault opens a new incident."""

from collections.abc import Iterable, Mapping

from vidmon.history.decisions import AcknowledgedFault
from vidmon.incidents.tracker import TrackedIncident

# Seconds after the start within which a fault that never ended has its onset: compiling, and a
# first key frame. Then the seconds within which it fires: a long loop must come round three times.
_ONSET_WITHIN, _FIRES_WITHIN = 120.0, 600.0
# Seconds. After a longer stop, what was acknowledged may well be another fault.
_LONGEST_STOP = 86400.0
_RENEW_EVERY = 3600.0  # seconds


class AcknowledgementCarrier:
    """`now` is monotonic, and `offset` turns that into the wall clock's."""

    def __init__(self, began: float) -> None:
        self._began = began
        self._earlier: dict[str, AcknowledgedFault] = {}
        self.stored: dict[str, AcknowledgedFault] = {}
        """Those of this run whose fault is present."""

    def resume(self, earlier: Mapping[str, AcknowledgedFault]) -> None:
        self._earlier = {key: each for key, each in earlier.items() if key not in self.stored}

    def follow(
        self, incidents: Iterable[TrackedIncident], now: float, offset: float
    ) -> dict[str, AcknowledgedFault | None]:
        """What has changed."""
        changes: dict[str, AcknowledgedFault | None] = {}
        present = {}
        for tracked in incidents:
            if self._earlier and (key := self._taken_up_by(tracked, now + offset)):
                tracked.acknowledgement = self._earlier.pop(key).acknowledgement
                changes[key] = None
            if (said := tracked.acknowledgement) and tracked.is_firing:
                fault = self.stored.get(tracked.id)
                is_fresh = fault and abs(now + offset - fault.seen) < _RENEW_EVERY
                if not (fault and is_fresh and fault.acknowledgement == said):
                    fault = AcknowledgedFault(tracked.stream, said, now + offset)
                    changes[tracked.id] = fault
                present[tracked.id] = fault
        changes |= dict.fromkeys(self.stored.keys() - present.keys())
        self.stored = present
        if now - self._began > _FIRES_WITHIN:
            changes, self._earlier = changes | dict.fromkeys(self._earlier), {}
        return changes

    def _taken_up_by(self, tracked: TrackedIncident, wall_time: float) -> str | None:
        if tracked.acknowledgement or tracked.start - self._began > _ONSET_WITHIN:
            return None
        groups = {alert.group for alert in tracked.alerts.values()}
        for key, (stream, said, seen) in self._earlier.items():
            is_same = stream == tracked.stream and groups.intersection(said.groups)
            if is_same and wall_time - seen < _LONGEST_STOP:
                return key
        return None
