"""The audio of a clip. It is kept decoded and coded again, since browsers play few codecs."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from vidmon.decode.frame import AudioSamples

RATE, _BIT_RATE = 48_000, 96_000
_FULL_SCALE = 32767
_JOINED = 0.05  # seconds within which a batch follows on from the last
_SHARED = 0.707  # of a centre or surround channel, in a downmix


class KeptAudio(NamedTuple):
    time: float
    rate: int
    samples: NDArray[np.int16]
    """A column for each of one or two channels."""

    @classmethod
    def of(cls, audio: AudioSamples) -> "KeptAudio":
        samples = audio.samples if len(audio.channels) <= 2 else audio.samples @ _downmix(audio)
        scaled = np.fmax(np.fmin(samples, 1), -1) * _FULL_SCALE  # unlike `clip`, these drop NaN
        return cls(audio.time, audio.rate, scaled.astype(np.int16))


def add_track(container: Any) -> Any:
    track = container.add_stream("aac", RATE, {"aac_coder": "fast"}, layout="stereo")
    track.codec_context.bit_rate = _BIT_RATE
    return track


def packets(track: Any, batches: Sequence[KeptAudio], start: float, end: float) -> Iterator[Any]:
    """Where no audio came, it is silent."""
    whole = np.zeros((round((end - start) * RATE), 2), np.int16)
    for time, samples in _runs(batches):
        first = round((time - start) * RATE)
        part = whole[max(first, 0) : max(first + len(samples), 0)]
        part[:] = samples[max(-first, 0) :][: len(part)]
    if len(whole):
        yield from track.encode(_frame(whole, RATE))
        yield from track.encode(None)


def _runs(batches: Sequence[KeptAudio]) -> Iterator[tuple[float, NDArray[np.int16]]]:
    """Unbroken stretches, as stereo at `RATE`."""
    runs: list[list[KeptAudio]] = []
    for batch in batches:
        if runs and _follows(batch, runs[-1][-1]):
            runs[-1].append(batch)
        else:
            runs.append([batch])
    for run in runs:
        joined = np.concatenate([batch.samples for batch in run])
        resampler = av.AudioResampler("s16", "stereo", RATE)
        stereo = _frame(joined.repeat(2 // joined.shape[1], axis=1), run[0].rate)
        parts = [*resampler.resample(stereo), *resampler.resample(None)]
        if parts:
            yield run[0].time, np.concatenate([p.to_ndarray().reshape(-1, 2) for p in parts])


def _follows(batch: KeptAudio, last: KeptAudio) -> bool:
    is_alike = (batch.rate, batch.samples.shape[1]) == (last.rate, last.samples.shape[1])
    return is_alike and abs(last.time + len(last.samples) / last.rate - batch.time) < _JOINED


def _frame(stereo: NDArray[np.int16], rate: int) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(stereo.reshape(1, -1), "s16", "stereo")
    frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), 0
    return frame


def _downmix(audio: AudioSamples) -> NDArray[np.float32]:
    """By FFmpeg's names, which end in L or R for a side."""
    gains = [
        (0, 0) if "LFE" in name else (not name.endswith("R"), not name.endswith("L"))
        for name in audio.channels
    ]
    shares = [1 if name in ("FL", "FR") else _SHARED for name in audio.channels]
    matrix = np.array(gains, np.float32) * np.array(shares, np.float32)[:, None]
    return np.asarray(matrix / max(matrix.sum(axis=0).max() / 2, 1), np.float32)
