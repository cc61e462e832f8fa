"""Frames whose sizes rise and fall just as they did a while ago, as those of a loop do."""

import math

import numpy as np

from vidmon.coding_facts import PacketFacts
from vidmon.detectors.declaration import Pixels, Screen
from vidmon.detectors.features.repeats import LONGEST_PERIOD, SHORTEST_PERIOD
from vidmon.detectors.screens.complexity import complexity
from vidmon.metrics.arrays import Doubles
from vidmon.temporal.scenes import Cells

# Seconds: those that are compared, and between comparisons.
_PHRASE, _EVERY = 8.0, 2.0
# Seconds over which sizes are averaged, since B-frames fall differently in each round.
_SMOOTHING = 0.32
# Frames that are remembered: the longest period at 60 a second.
_MOST_FRAMES = 9216
# One less the correlation. A loop that is coded afresh comes so close, and footage seldom does.
_ALIKE = 0.1
# The same, at a multiple of the GOP. A still camera's GOPs are all much alike.
_ALIKE_IN_STEP = 0.001
# One less the correlation by which a shorter period may be worse than its multiple.
_SLACK = 0.01
# GOPs among which the longest is the encoder's own. Cuts shorten the others.
_RECENT_GOPS = 4
# Seconds that must match in detail, where the period allows. A long period is dear to decode.
_LONGEST_PHRASE = 20.0
# Share of the moments at which sizes change the same way, less that at which they differ.
_SAME_WAY = 0.45
# Levels, and the share of the cells, by which a loop's key frames differ unless it is in step with
# them. A still camera's sizes may repeat with the GOP of an earlier encoder.
_MOVED, _LEAST_MOVED = 5.0, 0.02
# Octaves of deviation. Sizes that vary less say nothing.
_LEAST_VARIATION = 0.05
# Seconds that are decoded beyond one period, in which the pictures show whether it is one.
_TO_CONFIRM = 1.0
# A suspicion costs a period of decoding. The next waits so many times as long, unless it is so
# many times closer.
_REST, _CLOSER = 30, 4


class RepeatedSizes(Screen):
    def __init__(self) -> None:
        self._table, self._end = np.zeros((3, _MOST_FRAMES), np.float64), 0
        self._level, self._due = 0.0, _PHRASE + SHORTEST_PERIOD
        self._rest: tuple[float, float] = -math.inf, 0
        """Until when, and how close a match must be meanwhile."""
        self._cells: Cells | None = None
        self._last_motion = -math.inf

    def key_frame(self, pixels: Pixels) -> None:
        earlier, cells = self._cells, pixels.scene.cells
        is_alike = earlier is not None and earlier.shape == cells.shape
        if earlier is not None and (
            not is_alike or np.mean(np.abs(cells - earlier) > _MOVED) >= _LEAST_MOVED
        ):
            self._last_motion = pixels.time
        self._cells = cells

    def packet(self, facts: PacketFacts) -> float | None:
        if self._end == _MOST_FRAMES:
            self._end -= _MOST_FRAMES // 16
            self._table[:, : self._end] = self._table[:, -self._end :]
        self._level = self._level if facts.is_key else complexity(facts)
        self._table[:, self._end] = facts.time, self._level, facts.is_key
        self._end += 1
        if facts.time < self._due:
            return None
        self._due = facts.time + _EVERY
        if (found := self._best_match(facts.time)) is None:
            return None
        period, unlike = found
        if facts.time < self._rest[0] and unlike >= self._rest[1]:
            return None
        self._rest = facts.time + _REST * (period + _PHRASE), unlike / _CLOSER - 1e-3
        return facts.time + period + _TO_CONFIRM

    def _best_match(self, now: float) -> tuple[float, float] | None:
        """The shortest period that matches, and how far it falls short of a perfect match."""
        first = int(
            self._table[0, : self._end].searchsorted(now - LONGEST_PERIOD - _LONGEST_PHRASE)
        )
        times, levels, keys = self._table[:, first : self._end]
        length, least_lag = (
            len(times) - int(times.searchsorted(now - span)) for span in (_PHRASE, SHORTEST_PERIOD)
        )
        width = max(round(length * _SMOOTHING / _PHRASE), 1)
        if len(times) < length + least_lag + width:
            return None
        smooth = _sums(levels - levels[-1], width) / width
        phrase, earlier = smooth[-length:] - smooth[-length:].mean(), smooth[:-least_lag]
        if (power := float(phrase @ phrase)) < length * _LEAST_VARIATION**2:
            return None
        powers = _sums(earlier**2, length) - _sums(earlier, length) ** 2 / length
        unlike = 1 - np.correlate(earlier, phrase)[::-1] / np.sqrt(powers[::-1].clip(1e-9) * power)
        gops = np.diff(np.flatnonzero(keys))
        gop = int(gops[-_RECENT_GOPS:].max(initial=0))
        for at in np.flatnonzero(unlike < min(_ALIKE, 2 * unlike.min() + _SLACK)).tolist():
            if unlike[at] > unlike[max(at - width, 0) : at + width + 1].min():
                continue
            lag = least_lag + at
            is_in_step = gop > width and lag % gop == 0
            if self._last_motion < times[-length - lag] and not is_in_step:
                continue
            longer = max(round(min(lag - least_lag, _LONGEST_PHRASE * length / _PHRASE)), length)
            if unlike[at] < (_ALIKE_IN_STEP if is_in_step else _ALIKE) and _agree_in_detail(
                smooth, lag, longer, width
            ):
                return float(now - times[-1 - lag]), float(unlike[at])
        return None


def _agree_in_detail(smooth: Doubles, lag: int, length: int, width: int) -> bool:
    """One cut makes any two stretches correlate, so the smaller changes must agree as well."""
    if len(smooth) < lag + length:
        return False
    signs = np.sign(smooth[width:] - smooth[:-width])
    length -= width
    return float(signs[-length:] @ signs[-length - lag : -lag]) >= _SAME_WAY * length


def _sums(values: Doubles, width: int) -> Doubles:
    running = np.concatenate([[0], values.cumsum()])
    return np.asarray(running[width:] - running[:-width])
