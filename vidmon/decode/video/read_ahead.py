"""Transport errors as they stood at a frame's packet, however far the threads have read since."""

from vidmon.decode.video.coding_meter import LONGEST_DELAY
from vidmon.mpegts.error_counts import TransportErrors


class TransportByFrame:
    def __init__(self) -> None:
        self._by_timestamp: dict[int | None, tuple[int, TransportErrors | None]] = {}
        self._latest: tuple[int, TransportErrors | None] = 0, None
        self._shown: tuple[int, TransportErrors | None] = 0, None

    def add(self, pts: int | None, errors: TransportErrors | None) -> None:
        self._by_timestamp[pts] = self._latest = self._latest[0] + 1, errors
        if len(self._by_timestamp) > LONGEST_DELAY:
            del self._by_timestamp[next(iter(self._by_timestamp))]

    def at(self, pts: int | None) -> TransportErrors | None:
        """The counts never go back, though frames are shown in another order."""
        own = self._by_timestamp.get(pts, self._latest)
        self._shown = max(self._shown, own, key=lambda each: each[0])
        return self._shown[1]
