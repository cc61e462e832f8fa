"""Looks at each second of a track's waveform: levels, phase, peaks, spectrum and mutes."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vidmon.audio.ceiling import ceiling_of
from vidmon.audio.loudness import FLOOR
from vidmon.audio.mutes import HOP, MuteFinder
from vidmon.audio.state import AudioFormat, AudioSecond, Ceiling, Shape
from vidmon.audio.true_peak import TAPS, true_peak
from vidmon.kernels import kernel

_HOPS, _TENTHS = round(1 / HOP), 10
_VARIANCE, _PEAK, _SWING = range(3)
# Ratio of the strongest tenth of a second to the weakest: 3 dB. Only then is a spectrum taken.
_STEADY = 2.0
_QUIETEST = 1e-6  # power, under which only the levels are of interest
_LINE = 3  # bins to either side, which hold all but a trace of a sine under a Hann window
_FLAT_BAND, _FLAT_PARTS = (300, 9900), 16  # hertz, and the bands in it. Every codec keeps them
_GOLDEN = (math.sqrt(5) - 1) / 2
_LARGEST = 1e3  # of a sample. Beyond it lies only garbage


class WaveformMeter:
    """For one format."""

    def __init__(self, form: AudioFormat) -> None:
        self._form, self._filled, self._mutes = form, 0, MuteFinder()
        self._samples = np.zeros((len(form.channels), TAPS + form.sample_rate), np.float32)

    def add(self, time: float, samples: NDArray[np.float32]) -> Iterator[tuple[AudioSecond, float]]:
        """Each second that is complete, with its true peak."""
        rate, done = self._form.sample_rate, 0
        while done < len(samples):
            count = min(rate - self._filled, len(samples) - done)
            _deal(samples, done, count, self._samples, TAPS + self._filled)
            done, self._filled = done + count, self._filled + count
            if self._filled == rate:
                yield self._second(time + done / rate)
                self._samples[:, :TAPS], self._filled = self._samples[:, -TAPS:], 0

    def interrupt(self) -> float:
        """Ends the second under way, and gives its true peak."""
        peak, self._filled = self.unfinished_peak, 0
        self._samples[:, :TAPS], self._mutes = 0, MuteFinder()
        return peak

    @property
    def unfinished_peak(self) -> float:
        sample_peak = float(np.abs(self._samples[:, : TAPS + self._filled]).max())
        return true_peak(self._samples, self._filled, self._form.sample_rate, sample_peak)

    def _second(self, end: float) -> tuple[AudioSecond, float]:
        (_, rate, names), samples = self._form, self._samples
        sums, envelope = np.zeros((3, len(names))), np.zeros(_HOPS)
        covariance, least = _measure(samples, sums, envelope)
        variances, peaks, swings = sums.tolist()
        strongest, both = variances.index(max(variances)), math.prod(variances[:2])
        own, ceiling, shape = samples[strongest, TAPS:], Ceiling(), Shape()
        spectrum: tuple[tuple[float, float] | None, float | None] = None, None
        if variances[strongest] > _QUIETEST:
            ceiling, shape = ceiling_of(own, rate, peaks[strongest])
            spectrum = _spectrum(own, rate, end) if swings[strongest] < _STEADY else spectrum
        second = AudioSecond(
            end,
            names,
            tuple([max(10 * math.log10(each + 1e-30), FLOOR) for each in variances]),
            covariance / math.sqrt(both) if len(names) > 1 and both > 0 else None,
            ceiling,
            shape,
            *spectrum,
            self._mutes.add(envelope, least),
        )
        return second, true_peak(samples, rate, rate, max(peaks))


def _spectrum(
    samples: NDArray[np.float32], rate: int, time: float
) -> tuple[tuple[float, float], float | None]:
    """Of a part that lies elsewhere in each second, so that no rhythm can lock onto it."""
    window = _window(rate)
    part = samples[int(time * _GOLDEN % 1 * (rate - len(window))) :][: len(window)]
    powers, hertz = np.abs(np.fft.rfft((part - part.mean()) * window)) ** 2, rate / len(window)
    top = int(powers.argmax())
    share = powers[max(top - _LINE, 0) : top + _LINE + 1].sum() / (powers.sum() + 1e-30)
    first, end = (round(edge / hertz) for edge in _FLAT_BAND)
    if end > len(powers):
        return (top * hertz, float(share)), None
    width = (end - first) // _FLAT_PARTS
    bands = powers[first : first + width * _FLAT_PARTS].reshape(_FLAT_PARTS, -1).sum(axis=1) + 1e-30
    return (top * hertz, float(share)), float(np.exp(np.log(bands).mean()) / bands.mean())


@cache
def _window(rate: int) -> NDArray[np.float32]:
    """About a tenth of a second."""
    return np.hanning(1 << round(math.log2(rate / _TENTHS))).astype(np.float32)


@kernel
def _deal(
    samples: NDArray[np.float32], first: int, count: int, rows: NDArray[np.float32], at: int
) -> None:
    for channel in range(len(rows)):
        given, row = samples[first : first + count], rows[channel, at : at + count]
        for n in range(count):
            level = given[n, channel]
            row[n] = level if abs(level) < _LARGEST else 0


@kernel
def _measure(
    samples: NDArray[np.float32], sums: NDArray[np.float64], envelope: NDArray[np.float64]
) -> tuple[float, float]:
    """Gives the covariance of the first two channels, and the least of the envelope."""
    count, means = samples.shape[1] - TAPS, 1.0
    for channel in range(len(samples)):
        total = squares = tenth = strongest = 0.0
        weakest, peak, bits = np.inf, np.int32(0), samples[channel].view(np.int32)
        for hop in range(_HOPS):
            first, end = TAPS + hop * count // _HOPS, TAPS + (hop + 1) * count // _HOPS
            part, own_bits = samples[channel, first:end], bits[first:end]
            plain = power = np.float32(0)
            for n in range(len(part)):
                plain += part[n]
                power += part[n] * part[n]
                # Floats without their sign compare as their bits do, and that vectorises.
                peak = max(peak, np.int32(own_bits[n] & 0x7FFFFFFF))
            # Without its mean, since a filter leaves an offset that dies away only slowly.
            envelope[hop] = max(envelope[hop], power / len(part) - (plain / len(part)) ** 2)
            total, squares, tenth = (
                total + float(plain),
                squares + float(power),
                tenth + float(power),
            )
            if (hop + 1) % (_HOPS // _TENTHS) == 0:
                weakest, strongest, tenth = min(weakest, tenth), max(strongest, tenth), 0.0
        sums[_VARIANCE, channel] = max(squares / count - (total / count) ** 2, 0.0)
        sums[_PEAK, channel] = np.int32(peak).view(np.float32)
        sums[_SWING, channel] = strongest / (weakest + 1e-30)
        means *= total / count if channel < 2 else 1.0
    left, right = samples[0, TAPS:], samples[min(1, len(samples) - 1), TAPS:]
    product, least = np.float32(0), np.inf
    for n in range(count):
        product += left[n] * right[n]
    for hop in range(_HOPS):
        least = min(least, envelope[hop])
    return np.float64(product) / count - means, least
