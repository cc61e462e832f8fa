"""A player would keep rebuffering: video comes too slowly, or the connection keeps dropping."""

from collections import deque

from vidmon.detectors.declaration import Fault
from vidmon.ledger.lapse import Lapse

STALLING = "stalling"

# Seconds in which stalls and dropped connections are added up.
_WINDOW = 60.0
# Seconds of stalls in the window. Viewers notice as much as they would a gap.
_STALLED = 1.0
# Dropped connections in the window. Fewer are outages, which `gap` or `down` reports.
_BRIEF_DROPS, _DROPS = 2, 3
# Seconds lost in a brief one: less than a timeout, so the other end closed the connection.
_BRIEF = 5.0
# Seconds without either that end it: longer than a slow source takes over one segment.
_MEMORY = 20.0


class StallWatcher:
    """Times are monotonic."""

    def __init__(self) -> None:
        self._recent: deque[Lapse] = deque()
        self.onset: float | None = None
        self.latest = 0.0
        """The end of the last stall or outage."""
        self.reason: str | None = None

    def add(self, lapse: Lapse) -> None:
        if lapse.kind != "stall" and not lapse.has_reconnected:
            return
        self._recent.append(lapse)
        self.latest = lapse.end
        while self._recent[0].end < lapse.end - _WINDOW:
            self._recent.popleft()
        drops = [each.seconds for each in self._recent if each.has_reconnected]
        if len(drops) >= _DROPS or sum(seconds < _BRIEF for seconds in drops) >= _BRIEF_DROPS:
            self._raise("the connection keeps dropping")
        elif sum(each.seconds for each in self._recent if each.kind == "stall") >= _STALLED:
            self._raise("the stream arrives more slowly than it plays")

    def signal(self, now: float) -> float:
        if self.onset is not None and now - self.latest > _MEMORY:
            self.onset = None
            self._recent = deque(each for each in self._recent if each.has_reconnected)
        return float(self.onset is not None)

    def _raise(self, reason: str) -> None:
        self.onset = self._recent[0].start if self.onset is None else self.onset
        self.reason = reason


FAULT = Fault(
    "stalling",
    STALLING,
    "A player would keep stopping to buffer",
    "Look at the throughput from the source, and at what closes the connection",
    "warning",
    hold=0,
    experience=30,
    is_sampled=False,
    since_format_1=False,
)
