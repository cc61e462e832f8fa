"""Finds audio that is missing while the video runs on, by its timestamps."""

import math
from collections import deque

from vidmon.mpegts.pes import TICKS, seconds_between

# Seconds of audio over which the least lag is taken, since a recorder's timestamps jitter.
_WINDOW, _WINDOWS_KEPT = 1.0, 5
# Seconds, and frames. A PES packet need not begin with a frame, so a smaller step may be no loss.
_SHORTEST_HOLE, _FEWEST_FRAMES = 0.05, 1.5
# Seconds. From here, a hole must also show in how the audio arrived, or only its clock has moved.
_LONG_HOLE = 1.0
# Seconds by which timestamps step back when they start afresh.
_RESTART = 2.0
# Seconds for which a jump of the video excuses one of the audio. A segment may hold them apart.
_JUMP_MEMORY = 12.0


class VideoClock:
    """The video's packets, as they arrive."""

    def __init__(self) -> None:
        self.timestamp: float | None = None
        self.played = self.step = 0.0
        """Seconds, without any jumps; and from the packet before."""
        self._jumps: deque[tuple[float, float]] = deque(maxlen=64)

    def advance(self, timestamp: float | None, usual: float) -> None:
        previous, self.timestamp = self.timestamp, timestamp
        known = previous is not None and timestamp is not None
        self.step = (timestamp or 0) - (previous or 0) if known else usual
        if not 0 <= self.step <= 1.5 * usual:
            self.jump(abs(self.step - usual))
            self.played += usual
        else:
            self.played += self.step

    def jump(self, seconds: float) -> None:
        self._jumps.append((self.played, seconds))

    @property
    def recent_jumps(self) -> float:
        return sum(seconds for at, seconds in self._jumps if self.played - at < _JUMP_MEMORY)

    def offset_of(self, timestamp: float, length: float) -> float | None:
        """Seconds by which all of that audio is later than the video; negative if earlier."""
        if self.timestamp is None:
            return None
        offset = seconds_between(round(self.timestamp * TICKS), round(timestamp * TICKS))
        return max(offset - abs(self.step), 0) + min(offset + length + abs(self.step), 0)


class HoleFinder:
    def __init__(self, video: VideoClock) -> None:
        self._video = video
        self._earlier: deque[tuple[float, float]] = deque(maxlen=_WINDOWS_KEPT)
        self.restart()

    def restart(self) -> None:
        """What follows need not continue what came before."""
        self._earlier.clear()
        self._lag = self._arrears = math.inf
        self._began: float | None = None

    def note(self, timestamp: float, decoded: float, frame_seconds: float) -> float:
        """Gives the seconds of a hole, about a second after it. `decoded` counts seconds."""
        self._lag = min(self._lag, timestamp - decoded)
        self._arrears = min(self._arrears, self._video.played - decoded)
        self._began = decoded if self._began is None else self._began
        if decoded - self._began < _WINDOW:
            return 0
        lag, arrears = self._lag, self._arrears
        self._lag, self._arrears, self._began = math.inf, math.inf, decoded
        earlier_lag, earlier_arrears = max(self._earlier, default=(lag, arrears))
        hole = lag - earlier_lag
        if hole < -_RESTART:
            self._earlier.clear()
        self._earlier.append((lag, arrears))
        if hole < max(_SHORTEST_HOLE, _FEWEST_FRAMES * frame_seconds):
            return 0
        has_only_moved = hole >= _LONG_HOLE and arrears - earlier_arrears < hole / 2
        return 0 if has_only_moved or self._video.recent_jumps >= hole / 2 else hole
