"""A track's gated loudness, loudness range and true peak over the recent past."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from vidmon.audio.loudness import (
    BLOCK_SECONDS,
    BLOCKS_IN_A_GATE,
    FLOOR,
    RANGE_GATE,
    RANGE_PERCENTILES,
    RELATIVE_GATE,
    SHORT_TERM_BLOCKS,
    SILENCE,
    loudness,
)
from vidmon.audio.state import LONG_TERM, LongTerm

_TEN_MINUTES, _AN_HOUR = round(LONG_TERM / BLOCK_SECONDS), round(3600 / BLOCK_SECONDS)
_EVERY, _EVERY_AT_FIRST, _AT_FIRST = 100, 10, 600  # blocks
_PEAK_SECONDS = 10


def decibels(peak: float) -> float:
    return max(20 * math.log10(peak), FLOOR) if peak > 0 else FLOOR


class LongTermMeter:
    def __init__(self) -> None:
        self._powers, self._count = np.zeros(_AN_HOUR + _TEN_MINUTES, np.float32), 0
        self._peaks: deque[float] = deque(maxlen=_PEAK_SECONDS)
        self.values = LongTerm()

    def add(self, power: float) -> None:
        if self._count == len(self._powers):
            self._powers[:_AN_HOUR], self._count = self._powers[-_AN_HOUR:], _AN_HOUR
        self._powers[self._count] = power
        self._count += 1
        if self._count % (_EVERY_AT_FIRST if self._count < _AT_FIRST else _EVERY) == 0:
            self._update()

    def add_peak(self, peak: float) -> None:
        """Of one second."""
        self._peaks.append(peak)
        self.values = LongTerm(*self.values[:3], decibels(max(self._peaks)))

    def _update(self) -> None:
        hour = self._powers[max(self._count - _AN_HOUR, 0) : self._count]
        sums = np.cumsum(hour, dtype=np.float64)
        momentary = _means(sums, BLOCKS_IN_A_GATE)
        short_term = _gated(_means(sums[-_TEN_MINUTES:], SHORT_TERM_BLOCKS), RANGE_GATE)
        spread = None
        if len(short_term):
            short_term.sort()
            low, high = (short_term[round(p * (len(short_term) - 1))] for p in RANGE_PERCENTILES)
            spread = loudness(high) - loudness(low)
        recent = _integrated(momentary[-_TEN_MINUTES:]) if len(hour) >= _TEN_MINUTES else None
        self.values = LongTerm(recent, _integrated(momentary), spread, self.values.true_peak)


def _means(sums: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    return (sums[length:] - sums[:-length]) / length


def _gated(powers: NDArray[np.float64], gate: float) -> NDArray[np.float64]:
    powers = powers[powers > SILENCE]
    return powers[powers > powers.mean() * 10 ** (gate / 10)] if len(powers) else powers


def _integrated(momentary: NDArray[np.float64]) -> float | None:
    kept = _gated(momentary, RELATIVE_GATE)
    return loudness(float(kept.mean())) if len(kept) else None
