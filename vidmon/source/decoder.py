"""Packets in, frames out. A bad packet is counted, and decoding goes on."""

from dataclasses import replace
from typing import Any

import av

from vidmon.errors import InputError
from vidmon.source.coding_meter import EXPORT_QUANTISERS, CodingMeter
from vidmon.source.damage import DamageJudge
from vidmon.source.frame import Frame, Totals
from vidmon.source.opening import MOST_PIXELS, Input, check_size
from vidmon.source.payload import sniff_codec
from vidmon.source.timeline import Timeline


class Decoder:
    """Decodes one connection. `timeline` and `totals` may carry on from an earlier one."""

    def __init__(
        self, source: Input, timeline: Timeline, totals: Totals, keyframes: bool, threads: int
    ) -> None:
        self._timeline, self._totals = timeline, totals
        self._keyframes, self._threads = keyframes, threads
        self._seconds_per_tick = source.seconds_per_tick
        self._may_change_codec = source.is_transport_stream
        self._pixel_aspect = float(source.stream.sample_aspect_ratio or 1)
        self._packets_since_frame = 0
        self._previous: av.VideoFrame | None = None
        self._since_key: int | None = None
        self._gop_length: int | None = None
        self.refusal: str | None = None
        """Why the decoder last refused a packet."""
        timeline.restart(source.frame_duration, source.has_one_clock)
        self._use(source.stream.codec_context)

    def decode(self, packet: "av.Packet[Any]") -> list[Frame]:
        data, frames = bytes(packet), []
        if self._may_change_codec and (codec := sniff_codec(data)) not in (None, self._codec):
            frames = self.flush()
            self._use(av.VideoCodecContext.create(codec, "r"))
        self.pass_over(packet, rejoin=False)
        self._meter.add(data, packet.is_keyframe, packet.pts)
        self._count_damage(self._judge.packet(packet.is_corrupt))
        try:
            images = self._context.decode(packet)
        except av.FFmpegError as error:
            check_size(self._context.width, self._context.height)
            if isinstance(error, MemoryError):
                raise InputError("there is not enough memory to decode it") from None
            self.refusal = error.strerror
            self._count_damage(self._judge.failure())
            return frames
        return frames + [self._frame(image, image.is_corrupt) for image in images]

    def pass_over(self, packet: "av.Packet[Any]", rejoin: bool = True) -> None:
        """Count a packet without decoding it."""
        self._totals.packets += 1
        self._totals.bytes += packet.size
        self._packets_since_frame += 1
        if rejoin:
            self._judge.rejoin()

    def flush(self) -> list[Frame]:
        """The frames still held. A capture ends in mid-frame, which is no fault of the stream."""
        try:
            return [self._frame(image, False) for image in self._context.decode(None)]
        except av.FFmpegError:
            return []

    def _use(self, context: Any) -> None:
        context.options = EXPORT_QUANTISERS | {"max_pixels": str(MOST_PIXELS)}
        # Slice threads would turn off error concealment, and with it the flag on damaged frames.
        context.thread_type = "FRAME"
        context.thread_count = 1 if self._keyframes else self._threads
        if self._keyframes:
            context.skip_frame = "NONKEY"
        self._context: av.VideoCodecContext = context
        self._codec: str = context.codec.canonical_name
        self._meter = CodingMeter(self._codec, context.extradata)
        self._judge = DamageJudge(self._codec, not self._keyframes)

    def _count_damage(self, signs: int) -> None:
        self._totals.damage_signs += signs
        self._totals.corrupt_frames += signs > 0

    def _frame(self, image: av.VideoFrame, flagged: bool) -> Frame:
        check_size(image.width, image.height)
        ticks = image.pts if image.pts is not None else image.dts
        stamp = None if ticks is None else ticks * self._seconds_per_tick
        passed = max(self._packets_since_frame, 1) if self._keyframes else 1
        self._packets_since_frame = 0
        time = self._timeline.place(stamp, passed)
        self._totals.frames += 1
        self._totals.discontinuities = self._timeline.discontinuities
        missing = self._timeline.frames_missing and not self._keyframes
        self._count_damage(self._judge.frame(flagged, image.key_frame, missing))
        sizes, phase = self._meter.sizes_at(image.pts), self._gop_phase(image.key_frame)
        totals, previous = replace(self._totals), self._previous
        self._previous = None if self._keyframes else image
        return Frame(time, image, self._codec, sizes, phase, totals, self._pixel_aspect, previous)

    def _gop_phase(self, key: bool) -> float | None:
        if key:
            self._gop_length = None if self._since_key is None else self._since_key + 1
            self._since_key = 0
            return 0.0
        if self._since_key is None:
            return None
        self._since_key += 1
        return min(self._since_key / self._gop_length, 0.999) if self._gop_length else None
