"""Loudness by ITU-R BS.1770-4, and short-term loudness and its range by EBU Tech 3341 and 3342.

    L = -0.691 + 10 log10(sum over channels of G z)

where z is the mean square of a channel after K-weighting, a high shelf and then a high-pass, and
G is 1.41 from 60 to 120 degrees to either side, 0 for LFE, and otherwise 1. Integrated loudness is
that of the 400 ms blocks, overlapping by three quarters, that pass gates of -70 LUFS and -10 LU.
The range is between two percentiles of the short-term values that pass -70 LUFS and -20 LU.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel

BLOCK_SECONDS = 0.1
"""Seconds in a `PowerBlock`."""
SHORT_TERM_BLOCKS = 30
FLOOR = -120.0
"""Stands for digital silence, which has no logarithm."""
BLOCKS_IN_A_GATE = 4
SILENCE = 10 ** ((-70 + 0.691) / 10)
"""The power at the absolute gate."""
RELATIVE_GATE, RANGE_GATE, RANGE_PERCENTILES = -10, -20, (0.1, 0.95)
_BINS_IN_A_UNIT = 20
_AT_THE_SIDES = frozenset({"SL", "SR", "SDL", "SDR", "SSL", "SSR", "WL", "WR"})
_USUAL = {5: ("FL", "FR", "FC", "SL", "SR"), 6: ("FL", "FR", "FC", "LFE", "SL", "SR")}


class PowerBlock(NamedTuple):
    power: float
    """The weighted sum of z."""
    strongest: float
    """The plain variance of the strongest channel."""


def loudness(power: float) -> float:
    return max(-0.691 + 10 * math.log10(power), FLOOR) if power > 0 else FLOOR


class PowerMeter:
    """For one rate and one set of channels."""

    def __init__(self, rate: int, channels: Sequence[str]) -> None:
        names = channels if "FL" in channels else _USUAL.get(len(channels), channels)
        # The only pair of surrounds stands at 110 degrees, whatever it is called.
        sides = _AT_THE_SIDES if {"SL", "SSL"} & set(names) else _AT_THE_SIDES | {"BL", "BR"}
        self._gains = np.array([0 if "LFE" in n else 1.41 if n in sides else 1.0 for n in names])
        self._filters, self._length = _k_weighting(rate), round(rate * BLOCK_SECONDS)
        self._state = np.zeros((len(names), 4))
        self._rest = np.empty((0, len(names)), np.float32)

    def add(self, samples: NDArray[np.float32]) -> list[PowerBlock]:
        samples = np.concatenate([self._rest, samples])
        sums = np.zeros((len(samples) // self._length, 2))
        self._rest = samples[len(sums) * self._length :]
        _measure(samples, self._length, self._filters, self._gains, self._state, sums)
        return [PowerBlock(*row) for row in sums.tolist()]


class Integrator:
    """Of a whole programme. It keeps histograms, so that its memory does not grow."""

    def __init__(self) -> None:
        self._gate: deque[float] = deque(maxlen=BLOCKS_IN_A_GATE)
        self._term: deque[float] = deque(maxlen=SHORT_TERM_BLOCKS)
        self._momentary, self._short_term = _Histogram(), _Histogram()

    def add(self, block: PowerBlock) -> None:
        for recent, histogram in ((self._gate, self._momentary), (self._term, self._short_term)):
            recent.append(block.power)
            if len(recent) == recent.maxlen:
                histogram.add(sum(recent) / len(recent))

    @property
    def loudness(self) -> float | None:
        kept = self._momentary.gated(RELATIVE_GATE)
        return _mean_loudness(kept) if kept else None

    @property
    def range(self) -> float | None:
        if not (kept := self._short_term.gated(RANGE_GATE)):
            return None
        ranks = list(accumulate(count for count, _ in kept))
        places = (
            bisect_right(ranks, round(share * (ranks[-1] - 1))) for share in RANGE_PERCENTILES
        )
        low, high = (_mean_loudness([kept[place]]) for place in places)
        return high - low


class _Histogram:
    def __init__(self) -> None:
        self._bins: dict[int, tuple[int, float]] = {}

    def add(self, power: float) -> None:
        if power > SILENCE:
            level = round(loudness(power) * _BINS_IN_A_UNIT)
            count, total = self._bins.get(level, (0, 0.0))
            self._bins[level] = count + 1, total + power

    def gated(self, gate: float) -> list[tuple[int, float]]:
        """The count and the total power of each bin that passes, from the quietest."""
        if not self._bins:
            return []
        least = (_mean_loudness(list(self._bins.values())) + gate) * _BINS_IN_A_UNIT
        return [self._bins[level] for level in sorted(self._bins) if level > least]


def _mean_loudness(bins: Sequence[tuple[int, float]]) -> float:
    return loudness(sum(total for _, total in bins) / sum(count for count, _ in bins))


@cache
def _k_weighting(rate: int) -> NDArray[np.float64]:
    """b0, b1, b2, a1, a2 of the shelf, then a1, a2 of the high-pass.

    The standard gives them for 48 kHz. These are the analogue filters that yield those.
    """
    k, q, high = math.tan(math.pi * 1681.97445 / rate), 0.70717524, 10 ** (3.99984385 / 20)
    band, a0 = high**0.49966677, 1 + k / q + k * k
    shelf = [high + band * k / q + k * k, 2 * (k * k - high), high - band * k / q + k * k]
    shelf = [tap / a0 for tap in (*shelf, 2 * (k * k - 1), 1 - k / q + k * k)]
    k, q = math.tan(math.pi * 38.13547088 / rate), 0.50032704
    a0 = 1 + k / q + k * k
    return np.array([*shelf, 2 * (k * k - 1) / a0, (1 - k / q + k * k) / a0])


@kernel
def _measure(
    samples: NDArray[np.float32],
    length: int,
    taps: NDArray[np.float64],
    gains: NDArray[np.float64],
    state: NDArray[np.float64],
    sums: NDArray[np.float64],
) -> None:
    b0, b1, b2, a1, a2, c1, c2 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6]
    for block in range(len(sums)):
        for channel in range(len(gains)):
            s1, s2, t1, t2 = (
                state[channel, 0],
                state[channel, 1],
                state[channel, 2],
                state[channel, 3],
            )
            weighted = plain = total = 0.0
            for n in range(block * length, (block + 1) * length):
                # The offset keeps silence from decaying into denormal numbers, which are slow.
                x: float = samples[n, channel] + 1e-12
                x = x if abs(x) < 1e3 else 0.0
                y = b0 * x + s1
                s1, s2 = b1 * x - a1 * y + s2, b2 * x - a2 * y
                z = y + t1
                t1, t2 = -2 * y - c1 * z + t2, y - c2 * z
                weighted += z * z
                plain += x * x
                total += x
            state[channel, 0], state[channel, 1], state[channel, 2], state[channel, 3] = (
                s1,
                s2,
                t1,
                t2,
            )
            sums[block, 0] += gains[channel] * weighted / length
            sums[block, 1] = max(sums[block, 1], plain / length - (total / length) ** 2)
