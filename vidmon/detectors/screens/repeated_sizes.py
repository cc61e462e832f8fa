"""Frames whose sizes rise and fall just as they did a while ago, as those of a loop do."""

import math
from collections import deque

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
# Frames that are remembered: the longest period at 60 a second. Then those forgotten at a time.
_MOST_FRAMES, _FORGOTTEN = 9216, 512
# One less the correlation. A loop that is coded afresh comes so close, and footage seldom does.
_ALIKE = 0.1
# The same at a multiple of the GOP, since GOPs are all much alike; and there for a still view.
_ALIKE_IN_STEP, _EXACT = 0.02, 0.001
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
        self._times, self._levels = np.zeros((2, _MOST_FRAMES))
        self._end = self._since_key = 0
        self._gops: deque[int] = deque(maxlen=_RECENT_GOPS)
        self._level, self._due = 0.0, _PHRASE + SHORTEST_PERIOD
        self._rest: tuple[float, float] = -math.inf, 0
        """Until when, and how close a match must be meanwhile."""
        self._cells: Cells | None = None
        self._last_motion = -math.inf

    def key_frame(self, pixels: Pixels) -> None:
        earlier, cells = self._cells, pixels.scene.cells
        if earlier is not None and earlier.shape == cells.shape:
            has_moved = np.mean(np.abs(cells - earlier) > _MOVED) >= _LEAST_MOVED
            self._last_motion = pixels.time if has_moved else self._last_motion
        self._cells = cells

    def packet(self, facts: PacketFacts) -> float | None:
        self._remember(facts)
        if facts.time < self._due:
            return None
        self._due = facts.time + _EVERY
        if (found := self._best_match(facts.time)) is None:
            return None
        period, unlike = found
        if facts.time < self._rest[0] and unlike >= self._rest[1]:
            return None
        self._rest = facts.time + _REST * (period + _PHRASE), unlike / _CLOSER - _EXACT
        return facts.time + period + _TO_CONFIRM

    def _remember(self, facts: PacketFacts) -> None:
        if self._end == _MOST_FRAMES:
            self._end -= _FORGOTTEN
            for column in (self._times, self._levels):
                column[: self._end] = column[_FORGOTTEN:]
        if facts.is_key:
            self._gops.append(self._since_key)
        else:
            self._level = complexity(facts)
        self._since_key = 1 if facts.is_key else self._since_key + 1
        self._times[self._end], self._levels[self._end] = facts.time, self._level
        self._end += 1

    def _best_match(self, now: float) -> tuple[float, float] | None:
        """The shortest period that matches, and how far it falls short of a perfect match."""
        times = self._times[: self._end]
        remembered, length, longest, least_lag = (
            len(times) - int(times.searchsorted(now - span))
            for span in (
                LONGEST_PERIOD + _LONGEST_PHRASE,
                _PHRASE,
                _LONGEST_PHRASE,
                SHORTEST_PERIOD,
            )
        )
        width = max(round(length * _SMOOTHING / _PHRASE), 1)
        if remembered < length + least_lag + width:
            return None
        levels = self._levels[self._end - remembered : self._end]
        smooth = _sums(levels - levels[-1], width) / width
        if smooth[-length:].std() < _LEAST_VARIATION:
            return None
        unlike = 1 - _correlations(smooth[:-least_lag], smooth[-length:])[::-1]
        for at in np.flatnonzero(unlike < min(_ALIKE, 2 * unlike.min() + _SLACK)).tolist():
            lag, nearby = least_lag + at, unlike[max(at - width, 0) : at + width + 1]
            most = self._most_unlike(lag, width, self._last_motion >= times[-length - lag])
            in_detail = min(max(at, length), longest)
            if nearby.min() == unlike[at] < most and _agree_in_detail(
                smooth, lag, in_detail, width
            ):
                return float(now - times[-1 - lag]), float(unlike[at])
        return None

    def _most_unlike(self, lag: int, width: int, has_moved: bool) -> float:
        gop = max(self._gops, default=0)
        if gop > width and lag % gop == 0:
            return _ALIKE_IN_STEP if has_moved else _EXACT
        return _ALIKE if has_moved else -math.inf


def _correlations(earlier: Doubles, phrase: Doubles) -> Doubles:
    """Of the phrase with each stretch of its length."""
    length, phrase = len(phrase), phrase - phrase.mean()
    powers = _sums(earlier**2, length) - _sums(earlier, length) ** 2 / length
    powers = powers.clip(length * _LEAST_VARIATION**2) * (phrase @ phrase)
    return np.asarray(np.correlate(earlier, phrase) / np.sqrt(powers))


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
