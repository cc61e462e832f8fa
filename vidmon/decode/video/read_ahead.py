"""Transport errors as they stood at a frame's packet, however far the threads have read since."""

from vidmon.decode.video.by_timestamp import ByTimestamp
from vidmon.mpegts.error_counts import TransportErrors


class TransportByFrame:
    def __init__(self) -> None:
        self._shown: tuple[int, TransportErrors | None] = 0, None
        self._numbered = ByTimestamp[tuple[int, TransportErrors | None]](self._shown)

    def add(self, pts: int | None, errors: TransportErrors | None) -> None:
        self._numbered.add(pts, (self._numbered.latest[0] + 1, errors))

    def at(self, pts: int | None) -> TransportErrors | None:
        """The counts never go back, though frames are shown in another order."""
        self._shown = max(self._shown, self._numbered.at(pts), key=lambda each: each[0])
        return self._shown[1]
