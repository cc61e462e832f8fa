"""True peak by ITU-R BS.1770-4: the highest level of the waveform between its samples."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel

TAPS = 32
"""Of each phase of the filter, so also the samples that must come before those that are read."""
_OVERSAMPLED_RATE, _LEAST_FACTOR, _MOST_FACTOR = 192_000, 4, 8
_KAISER = 9.0
# Share of the highest sample. No programme's peak lies beside a lower one: that would be 6 dB over.
_CANDIDATE = 0.5
_RUN = 64  # samples that are passed over together


def true_peak(channels: NDArray[np.float32], count: int, rate: int, sample_peak: float) -> float:
    """A row for each channel: `TAPS` samples from before, then `count` new ones.

    It reads half the filter's length behind the end, so the next call covers the rest.
    """
    between = _highest(channels, count, _phases(rate), float(_CANDIDATE * sample_peak))
    return max(between, sample_peak)


@cache
def _phases(rate: int) -> NDArray[np.float32]:
    """A windowed sinc for each place between two samples."""
    factor = min(max(-(-_OVERSAMPLED_RATE // rate), _LEAST_FACTOR), _MOST_FACTOR)
    distances = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(1, factor)[:, None] / factor
    window = np.i0(_KAISER * np.sqrt(1 - (2 * distances / TAPS) ** 2))
    taps = np.sinc(distances) * window
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)


@kernel
def _highest(
    channels: NDArray[np.float32], count: int, phases: NDArray[np.float32], least: float
) -> float:
    highest, floor = np.float32(0), np.float32(least)
    for channel in range(len(channels)):
        for first in range(0, count, _RUN):
            wide = channels[channel, first : min(first + _RUN, count) + TAPS]
            run, candidates = wide[TAPS // 2 : len(wide) - TAPS // 2], np.int32(0)
            for at in range(len(run)):
                candidates = np.int32(candidates + np.int32(abs(run[at]) > floor))
            for at in range(len(run) if candidates else 0):
                before, own = wide[at + TAPS // 2 - 1], run[at]
                # A peak lies beside a sample that neither neighbour outdoes, on either side.
                after = wide[at + TAPS // 2 + 1]
                if abs(own) <= floor or own * before > own * own or own * after > own * own:
                    continue
                for side in range(2):
                    near = wide[at + side : at + side + TAPS]
                    for phase in range(len(phases)):
                        taps, level = phases[phase], np.float32(0)
                        for tap in range(TAPS):
                            level += taps[tap] * near[tap]
                        highest = max(highest, abs(level))
    return np.float64(highest)
