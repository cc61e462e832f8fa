"""Reads an input once, from start to end, as fast as its reader takes the frames."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import av

from vidmon.errors import InputError
from vidmon.source.decoder import Decoder
from vidmon.source.frame import Frame, Totals
from vidmon.source.opening import Input
from vidmon.source.timeline import Timeline

_MOST_THREADS = 8
_SHORTFALL = 0.5  # seconds by which a whole file may fall short of its declared length
_SEEK_FROM = 20.0  # nearer starts are reached by decoding, which works in every format
_SEEK_MARGIN = 12.0  # a seek in a transport stream does not land on a key frame


class Recording:
    def __init__(
        self,
        source: Input,
        keyframes: bool = False,
        threads: int | None = None,
        quantisers: bool = False,
    ) -> None:
        self._source, self._keyframes = source, keyframes
        self.timeline, self.totals = Timeline(), Totals()
        threads = threads or min(usable_cores(), _MOST_THREADS)
        if quantisers and source.stream.codec_context.name == "h264":
            threads = 1  # with more, FFmpeg reads them from frames that are still being decoded
        self._decoder = Decoder(source, self.timeline, self.totals, keyframes, threads)
        self._reached, self._since_key = 0.0, 0
        self._last_packet: av.Packet[Any] | None = None

    @property
    def undecoded_tail(self) -> float:
        """Seconds of video that were read after the last key frame, if only those are decoded."""
        return self._since_key * self.timeline.step if self._keyframes else 0

    def frames(self, start: float = 0, duration: float | None = None) -> Iterator[Frame]:
        """Raises `InputError` where the input breaks off, after the frames that came before."""
        offset, seen = None, False
        for frame in self._decode(start):
            if offset is None:
                offset = self._time_in_file(frame) if self._seeks(start) else 0.0
            time = frame.time + offset
            if duration is not None and time >= start + duration - 1e-6:
                return
            if time >= start - 1e-6:
                seen = True
                yield replace(frame, time=time) if offset else frame
        if not seen and start and (offset is not None or self._seeks(start)):
            raise InputError(f"it ends before the start time of {start:g} s")
        if not seen:
            raise InputError(why_no_picture(self._source, self._decoder))
        self._check_complete()

    def _decode(self, start: float) -> Iterator[Frame]:
        source = self._source
        if self._seeks(start):
            ticks = (start - _SEEK_MARGIN) / source.seconds_per_tick
            with suppress(av.FFmpegError):  # then it is decoded from the beginning
                source.container.seek(
                    int(ticks) + (source.stream.start_time or 0), stream=source.stream
                )
        try:
            for packet in source.packets():
                self._last_packet = packet
                self._since_key = 0 if packet.is_keyframe else self._since_key + 1
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * source.seconds_per_tick
                    self._reached = max(self._reached, end)
                yield from self._decoder.decode(packet)
        except InputError:
            yield from self._decoder.flush()
            raise
        yield from self._decoder.flush()

    def _seeks(self, start: float) -> bool:
        source = self._source
        indexed = source.has_one_clock or (source.is_transport_stream and source.is_file)
        return start >= _SEEK_FROM and indexed and source.duration is not None

    def _time_in_file(self, frame: Frame) -> float:
        ticks = (frame.image.pts or frame.image.dts or 0) - (self._source.stream.start_time or 0)
        return ticks * self._source.seconds_per_tick

    def _check_complete(self) -> None:
        source, last = self._source, self._last_packet
        form = source.container.format.name
        declared = _declared_end(source)
        if declared and self._reached < declared - _SHORTFALL - self.timeline.step:
            raise InputError(
                f"the file is truncated: it ends at {self._reached:.1f} s of {declared:.1f} s"
            )
        cut_jpeg = form in ("image2", "jpeg_pipe") and last and _is_cut_jpeg(bytes(last))
        if cut_jpeg or (source.has_one_clock and last and last.is_corrupt):
            raise InputError("the file is truncated: its last picture is incomplete")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def why_no_picture(source: Input, decoder: Decoder) -> str:
    if source.is_transport_stream or source.playlist:
        return "no picture can be decoded: the video is scrambled, or has no key frame"
    detail = f" ({decoder.refusal.lower()})" if decoder.refusal else ""
    return f"no picture can be decoded: it is truncated, encrypted or not video{detail}"


def _declared_end(source: Input) -> float | None:
    """Where the index says that the video ends. A transport stream may end anywhere."""
    stream, form = source.stream, source.container.format.name
    if form.startswith("mov") and stream.duration:
        return ((stream.start_time or 0) + stream.duration) * source.seconds_per_tick
    if form == "avi" and 0 < stream.frames < 1 << 30:
        return stream.frames * source.seconds_per_tick
    if form.startswith("matroska"):
        if match := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
            return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
        return source.duration if len(source.container.streams) == 1 else None
    return None


def _is_cut_jpeg(data: bytes) -> bool:
    return data.startswith(b"\xff\xd8") and b"\xff\xd9" not in data[data.find(b"\xff\xda") :]
