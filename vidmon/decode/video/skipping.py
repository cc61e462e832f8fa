"""Skips the frames that no other frame refers to and that the pipeline does not need."""

import heapq
import math
from collections.abc import Callable

from vidmon.decode.syntax.picture_headers import Header

IsNeeded = Callable[[float, float], bool]
"""Whether the picture at this time is needed, where pictures lie so many seconds apart."""

AFTER_DAMAGE, TO_SETTLE = 4.0, 1.0
"""Seconds in which no frame is skipped: after damage, and after a discontinuity."""
_MOST_PENDING = 40  # packets; no decoder that works holds back more
_FURTHEST_AHEAD = 2.0


class FrameSkipper:
    """Timestamps are in seconds. A skipped frame waits here until its presentation time."""

    def __init__(self, wants: IsNeeded) -> None:
        self._wants = wants
        self._whole_for = TO_SETTLE
        self._waiting: list[float] = []
        self._shown = math.inf
        self._pending = 0
        self._skipped_last = False

    def decode_whole(self, seconds: float) -> None:
        self._whole_for = max(self._whole_for, seconds)

    def skips(
        self, header: Header | None, timestamp: float | None, time: float, step: float
    ) -> bool:
        """Call it for every packet. `time` is where its `timestamp` lies on the timeline."""
        if header and header.is_second_field:
            return self._skipped_last and header.is_disposable
        self._whole_for, self._skipped_last = max(self._whole_for - step, 0), False
        if timestamp is None or self._pending > _MOST_PENDING:
            self.decode_whole(TO_SETTLE)
        elif header and header.is_disposable and not self._whole_for:
            is_in_order = (
                0 < timestamp - self._shown < _FURTHEST_AHEAD and timestamp not in self._waiting
            )
            if is_in_order and not self._wants(time, step):
                heapq.heappush(self._waiting, timestamp)
                self._skipped_last = True
        self._pending += not self._skipped_last
        return self._skipped_last

    def skip(self, timestamp: float) -> None:
        """A frame that cannot be decoded, through no fault of the stream."""
        heapq.heappush(self._waiting, timestamp)

    def before(self, timestamp: float | None) -> list[float]:
        """The frames that were skipped before the one that has just been decoded."""
        passed, until = (
            [],
            timestamp if timestamp is not None and timestamp > self._shown else math.inf,
        )
        while self._waiting and self._waiting[0] <= until:
            passed.append(heapq.heappop(self._waiting))
        self._shown, self._pending = math.inf if timestamp is None else timestamp, 0
        return passed
