"""Gives each cue its time on the timeline."""

from collections import deque
from typing import NamedTuple

from vidmon.components import Cue
from vidmon.mpegts.pes import TICKS, seconds_between

# Seconds between a cue and its splice. Beyond that it is of another clock, as after a remux.
_FURTHEST = 120.0
_MOST_WAITING = 1024


class Splice(NamedTuple):
    time: float
    cue: Cue


class SplicePlacer:
    """A cue waits for the next packet of video whose time is known."""

    def __init__(self) -> None:
        self.waiting: deque[tuple[Cue, float]] = deque(maxlen=_MOST_WAITING)
        """Each with the seconds of video that had arrived before it."""

    def place(self, time: float, timestamp: float | None, played: float) -> list[Splice]:
        """`timestamp` is the packet's, as it came, and `played` the seconds before it."""
        splices = []
        for cue, then in self.waiting:
            delay = cue.delay - (played - then)
            if cue.timestamp is not None and timestamp is not None:
                ahead = seconds_between(round(timestamp * TICKS), round(cue.timestamp * TICKS))
                delay = ahead if abs(ahead) < _FURTHEST else delay
            splices.append(Splice(time + delay, cue))
        self.waiting.clear()
        return splices
