"""Decodes one audio track into batches of samples, and marks those that damage has touched."""

from typing import Any, NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from vidmon.demux.items import CodedAudio

_RATES, _MOST_CHANNELS = range(4000, 768_001), 64
_AFTER_DAMAGE = 0.1  # seconds; a frame overlaps the one before it
_MOST_UNPAIRED = 64  # batches of one side that wait for the other


class Batch(NamedTuple):
    codec: str
    rate: int
    channels: tuple[str, ...]
    samples: NDArray[np.float32]
    is_damaged: bool


class BatchDecoder:
    def __init__(self) -> None:
        self.seconds = self.frame_seconds = 0.0
        """Decoded so far; and of the latest frame."""
        self.refusals = 0
        """Packets in a row that gave no frame."""
        self.saw_damage = False
        """In what it last took. A partial frame before its first whole one is no damage."""
        self._decoder: av.AudioCodecContext | None = None
        self._form: object = None
        self._names: tuple[str, ...] = ()
        self._batch, self._converter = av.AudioFifo(), av.AudioResampler()
        self._batch_began = self._damaged_until = 0.0
        self._has_begun = False

    def take(self, coded: CodedAudio, least: float) -> list[Batch]:
        """A batch holds at least `least` seconds."""
        batches = []
        if coded.decoder is not self._decoder:
            batches, self._decoder, self._has_begun = self.flush(), coded.decoder, False
        frames = self._decoded(coded)
        if self.saw_damage:
            length = sum(frame.samples / (frame.sample_rate or 1) for frame in frames)
            self._damaged_until = self.seconds + length + _AFTER_DAMAGE
        for frame in frames:
            if self._add(frame, batches) and self.seconds - self._batch_began >= least:
                batches += self.flush()
        return batches

    def flush(self) -> list[Batch]:
        frame = self._batch.read() if self._batch.samples else None
        is_damaged, self._batch_began = self._batch_began < self._damaged_until, self.seconds
        if frame is None or self._decoder is None:
            return []
        try:
            packed: list[Any] = self._converter.resample(frame)
        except (av.FFmpegError, ValueError):
            return []
        codec, count = self._decoder.codec.canonical_name, len(self._names)
        arrays = (
            np.frombuffer(each.planes[0], np.float32, each.samples * count) for each in packed
        )
        return [
            Batch(codec, frame.sample_rate, self._names, samples.reshape(-1, count), is_damaged)
            for samples in arrays
        ]

    def _add(self, frame: av.AudioFrame, batches: list[Batch]) -> bool:
        layout, rate = frame.layout, frame.sample_rate
        if (form := (frame.format.name, layout.name, rate)) != self._form:
            if rate not in _RATES or not 0 < layout.nb_channels <= _MOST_CHANNELS:
                return False
            batches += self.flush()
            # Packed, since PyAV miscounts the planes of eight channels or more.
            self._batch, self._converter = av.AudioFifo(), av.AudioResampler("flt")
            self._form, self._names = form, tuple(channel.name for channel in layout.channels)
        frame.pts = None
        try:
            self._batch.write(frame)
        except (av.FFmpegError, ValueError):
            self._form = None
            return False
        self.frame_seconds = frame.samples / rate
        self.seconds += self.frame_seconds
        return True

    def _decoded(self, coded: CodedAudio) -> list[av.AudioFrame]:
        decoder, data, frames = coded.decoder, coded.data, list[av.AudioFrame]()
        self.saw_damage = coded.is_damaged
        try:
            packets = decoder.parse(data) if isinstance(data, bytes) else [data]
        except (av.FFmpegError, ValueError):
            self.refusals += 1
            return []
        self.refusals += not packets
        for packet in packets:
            try:
                frames += decoder.decode(packet)
            except (av.FFmpegError, ValueError):
                self.saw_damage |= self._has_begun
                self.refusals += 1
            else:
                self._has_begun, self.refusals = True, 0
        return frames


class StereoPair:
    """Joins the batches of two mono tracks."""

    def __init__(self) -> None:
        self._waiting: tuple[list[Batch], list[Batch]] = [], []

    def add(self, side: int, batches: list[Batch]) -> list[Batch]:
        self._waiting[side].extend(batches)
        del self._waiting[side][:-_MOST_UNPAIRED]
        joined = []
        while all(self._waiting):
            both = [waiting.pop(0) for waiting in self._waiting]
            length = min(len(batch.samples) for batch in both)
            for waiting, batch in zip(self._waiting, both, strict=True):
                if len(batch.samples) > length:
                    waiting.insert(0, batch._replace(samples=batch.samples[length:]))
            samples = np.column_stack([batch.samples[:length, 0] for batch in both])
            joined.append(both[0]._replace(channels=("FL", "FR"), samples=samples))
        return joined
