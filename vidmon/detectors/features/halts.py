"""Notices at once that motion has halted, as when a stutter or a freeze begins.

It raises no alert. It stops frames from being skipped, so that the detectors get every one.
"""

import math

import numpy as np

from vidmon.detectors.features.overlays import MIDDLE_ROWS
from vidmon.kernels import kernel
from vidmon.metrics.arrays import Singles
from vidmon.metrics.motion import MotionSample

# Seconds. Longer than the repeated frame of pulled-down film, or of animation on twos.
_HALT = 0.075
# Seconds. A longer halt is no stutter, and `frozen` itself asks for the frames of a freeze.
_LONGEST_PAUSE = 1.0
# Seconds of frames that are decoded after a halt: more than the window of `stutter`.
_DECODE_ALL_FOR = 2.0
# Seconds of a halt that may be part of a stutter: longer than one of animation on threes. Light
# decoding goes on for the second figure after it, by when the next would have begun.
_STUTTER_HALT, _NEXT_HALT = 0.11, 0.4
# Levels of change in a cell: what coding a repeated frame may cause, and plain motion.
_STILL, _MOVING = 2.5, 5.0
# Share of all cells. Fewer stop in any scene, from one frame to the next.
_LEAST_STOPPED = 0.008
# Moving cells for each that stopped. With more, one object has stopped and the picture has not.
_MOST_GOING = 0.2
# Share of a row. Where more of it moves, it is a ticker.
_TICKER_WIDTH = 0.5


class HaltDetector:
    def __init__(self) -> None:
        self._moved = np.empty((0, 0), np.float32)
        self._halted = 0.0
        self.until = -math.inf
        """Every frame is wanted up to this time."""
        self.may_stutter_until = -math.inf

    def watch(self, sample: MotionSample) -> None:
        if sample.change is None:
            self._moved = np.empty((0, 0), np.float32)
            return
        if sample.change.shape != self._moved.shape:
            self._moved = sample.change
        stopped, going = _compare(self._moved, sample.change)
        if stopped < _LEAST_STOPPED * sample.change.size or going > _MOST_GOING * stopped:
            self._moved, self._halted = sample.change, 0
        elif self._halted < _LONGEST_PAUSE:
            self._halted += sample.seconds
            self.until = sample.time + _DECODE_ALL_FOR if self._halted >= _HALT else self.until
            if self._halted >= _STUTTER_HALT:
                self.may_stutter_until = sample.time + _NEXT_HALT


@kernel
def _compare(moved: Singles, change: Singles) -> tuple[int, int]:
    """Cells that have stopped, and cells that still move where no ticker or clock would."""
    rows, columns = change.shape
    all_stopped = all_going = 0
    for row in range(rows):
        stopped = going = 0
        for column in range(columns):
            stopped += moved[row, column] > _MOVING and change[row, column] <= _STILL
            going += change[row, column] > _STILL
        if going <= stopped:
            all_stopped += stopped
        if going <= stopped or (
            MIDDLE_ROWS[0] <= row / rows < MIDDLE_ROWS[1] and going < _TICKER_WIDTH * columns
        ):
            all_going += going
    return all_stopped, all_going
