"""Packets in, pictures out. A bad packet is counted, and decoding goes on."""

from collections import deque
from typing import NamedTuple

import av

from vidmon.errors import InputError
from vidmon.source.decoding.checksums import SliceChecksums
from vidmon.source.decoding.coding_meter import EXPORT_QUANTISERS, CodingMeter
from vidmon.source.decoding.damage import CERTAIN, DamageJudge
from vidmon.source.decoding.numbering import H264Numbering, Mpeg2Numbering
from vidmon.source.frame import Totals
from vidmon.source.limits import MOST_PIXELS, check_size
from vidmon.source.protocols.interface import Packet

# HEVC would leave out, in silence, every picture that refers to a lost one. JPEG would hide errors.
_OPTIONS = {"hevc": {"flags": "+output_corrupt"}, "mjpeg": {"err_detect": "explode"}}
_MOST_SECOND_TRIES = 8  # in a row; then it is how this camera writes its pictures


class Decoded(NamedTuple):
    images: list[av.VideoFrame]
    refused: bool = False


class Decoder:
    def __init__(
        self, context: av.VideoCodecContext, totals: Totals, keyframes: bool, threads: int
    ) -> None:
        self.codec: str = context.codec.canonical_name
        self._context, self._totals = context, totals
        limits = EXPORT_QUANTISERS | {"max_pixels": str(MOST_PIXELS)}
        context.options = {**limits, **_OPTIONS.get(self.codec, {})}
        # Slice threads would turn off error concealment, and with it the flag on damaged frames.
        context.thread_type = "FRAME"
        context.thread_count = 1 if keyframes else threads
        if keyframes:
            context.skip_frame = "NONKEY"
        self.meter = CodingMeter(self.codec, context.extradata)
        self._judge = DamageJudge(self.codec, not keyframes)
        self._numbering = _numbering_for(self.codec, context.extradata)
        self._checksums = SliceChecksums() if self.codec == "ffv1" else None
        self._broken: deque[int | None] = deque(maxlen=64)
        self._lenient: av.VideoCodecContext | None = None
        self._second_tries = 0
        self._has_whole_picture = False
        self.refusal: str | None = None
        """Why the decoder last refused a packet."""

    def decode(self, packet: Packet, data: bytes, leapt: bool) -> Decoded:
        """`leapt` says that its timestamp comes later than the frame rate would have it."""
        self.meter.add(data, packet.is_keyframe, packet.pts)
        signs = self._judge.packet(packet.is_corrupt)
        if self._numbering:
            skipped = self._numbering.has_lost(data, packet.is_keyframe)
            signs = max(signs, self._judge.numbering(skipped, leapt))
        if self._checksums and self._checksums.are_broken(data):
            self._broken.append(packet.pts)
        try:
            images, self._second_tries = self._context.decode(packet), 0
        except av.FFmpegError as error:
            check_size(self._context.width, self._context.height)
            if isinstance(error, MemoryError):
                raise InputError("there is not enough memory to decode it") from None
            self.refusal = error.strerror
            images = self._second_try(packet) if self.codec == "mjpeg" else []
            self._count(max(signs, self._judge.failure()))
            return Decoded(images, refused=not images)
        self._count(signs)
        return Decoded(self._whole(images))

    def judge(self, image: av.VideoFrame, frames_missing: bool, held: bool) -> None:
        """A frame that was `held` to the end may be cut short, which is no fault of the stream."""
        if image.pts in self._broken:  # counted only now, however far ahead the threads have read
            self._broken.remove(image.pts)
            self._count(CERTAIN)
        elif not held:
            self._count(self._judge.frame(image.is_corrupt, image.key_frame, frames_missing))

    def expect_a_seam(self) -> None:
        """Pictures around a splice may lack their references, which is no loss."""
        self._judge.rejoin()

    def rejoin(self) -> None:
        """Packets were dropped on purpose."""
        self._judge.rejoin()
        self._has_whole_picture = False
        if self._context.is_open:
            self._context.flush_buffers()

    def flush(self) -> list[av.VideoFrame]:
        try:
            return self._whole(self._context.decode(None))
        except av.FFmpegError:
            return []

    def _whole(self, images: list[av.VideoFrame]) -> list[av.VideoFrame]:
        """Joined in mid-stream, HEVC paints on grey until the first key frame."""
        while images and not self._has_whole_picture:
            if self.codec != "hevc" or not images[0].is_corrupt:
                self._has_whole_picture = True
            else:
                del images[0]
        return images

    def _second_try(self, packet: Packet) -> list[av.VideoFrame]:
        """Shows a damaged JPEG as a player would."""
        if self._lenient is None:
            lenient = av.VideoCodecContext.create("mjpeg", "r")
            assert isinstance(lenient, av.VideoCodecContext)
            lenient.options, self._lenient = {"max_pixels": str(MOST_PIXELS)}, lenient
        try:
            images = self._lenient.decode(packet)
        except av.FFmpegError:
            return []
        self._second_tries += 1
        if self._second_tries >= _MOST_SECOND_TRIES:
            self._context = self._lenient
        return images

    def _count(self, signs: int) -> None:
        self._totals.damage_signs += signs
        self._totals.corrupt_frames += signs > 0


def _numbering_for(codec: str, extradata: bytes | None) -> H264Numbering | Mpeg2Numbering | None:
    if codec == "h264":
        return H264Numbering(extradata)
    return Mpeg2Numbering() if codec in ("mpeg1video", "mpeg2video") else None
