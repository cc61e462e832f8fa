"""Decodes on several threads, and on one around damage, which threads conceal in varying ways.

At damage, a decoder with one thread reads again from a key frame that has already been given out.
At a later key frame the threads start again beside it. Either takes over only once it has given
the same pictures as the other, since a key frame need not be a clean start.
"""

import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import av
import numpy as np
from av.video.frame import PictureType

from vidmon.decode.planes import luma_of
from vidmon.decode.video.copies import Copier
from vidmon.decode.video.threads import MOST_REORDERING, RaceError, ThreadedDecoder
from vidmon.demux.items import Packet

# Frames after a key frame that two decoders must share: more than a usual run of B-frames.
_SHARED = 8
_MOST_KEPT = 64 << 20  # bytes of packets: a minute at 8 Mbit/s
_OVERHEAD = 1000  # bytes that a packet takes beside its data
# GOPs of one frame each, between a packet's arrival and the frames that are shared after it.
_MOST_GOPS = 64
# Packets without damage that the threads first wait for, once they have saved less than they cost.
_FIRST_WAIT = 50
_FROM_THE_CONTAINER = ("color_range", "colorspace", "color_primaries", "color_trc", "codec_tag")


class Step(NamedTuple):
    """What one packet gave."""

    images: list[av.VideoFrame]
    error: av.FFmpegError | None = None
    is_earlier: bool = False
    """It is from reading again, and comes before the step of the packet that was given."""


@dataclass
class _Gop:
    packets: list[Packet]
    given_at: int | None = None
    """How many frames had been given out, with its key frame."""


@dataclass
class _Trial:
    """The threads have started again, and are behind."""

    key: int
    expected: dict[int | None, object] = field(default_factory=dict)
    matches: int = 0


class RewindingDecoder:
    """Raises `RaceError` where it cannot go back, and the file must be read from its start."""

    def __init__(self, context: av.VideoCodecContext, has_timestamps: bool) -> None:
        self._context, self._options = context, dict(context.options)
        self._reorder_depth, self._codec = context.reorder_depth, context.codec.canonical_name
        self.threaded = ThreadedDecoder(context) if self._codec == "h264" else None
        # Without them a frame has the time of the packet that released it, and threads delay that.
        self._may_rewind = has_timestamps or not self.threaded
        self._alone: av.VideoCodecContext | None = None
        self._trial: _Trial | None = None
        self._copier = Copier()
        self._gops: deque[_Gop] = deque()
        self._held: list[av.VideoFrame] = []
        self._last: av.VideoFrame | None = None
        self._given_alone: set[int | None] = set()
        self._has_begun = False
        self._kept_bytes = self._given = self._given_at_start = self._calm = self._wait = 0

    @property
    def is_on_threads(self) -> bool:
        return self._alone is None

    def steps(self, packet: "Packet | None", is_suspect: bool = False) -> Iterator[Step]:
        """`None` is the end. A packet `is_suspect` if it shows a loss before it is decoded."""
        if self._alone is None:
            step = None if is_suspect else self._try_threads(packet)
            if step is not None:
                yield step
                return
            yield from self._rewind()
        self._keep(packet)
        step = self._decode_alone(packet)
        is_damaged = is_suspect or step.error or any(image.is_corrupt for image in step.images)
        self._calm, self._trial = (0, None) if is_damaged else (self._calm + 1, self._trial)
        if packet is not None and not is_damaged:
            self._work_towards_threads(packet, step.images)
        yield step

    def _try_threads(self, packet: "Packet | None") -> Step | None:
        """`None` if they have met damage."""
        is_checked = self._has_begun and packet is not None
        try:
            images = (self.threaded or self._context).decode(packet)
        except RaceError:
            return None
        except av.FFmpegError as error:
            return None if is_checked else Step([], error)
        if is_checked and any(image.is_corrupt for image in images):
            return None
        self._keep(packet)
        while images and images[0].pts in self._given_alone:
            self._given_alone.remove(images.pop(0).pts)
        if images:
            self._given_alone.clear()
        return Step(self._give(self._released(images, is_end=packet is None)))

    def _released(self, images: list[av.VideoFrame], is_end: bool) -> list[av.VideoFrame]:
        """B-frames wait for the frame that they lead, since only HEVC would flag them too."""
        held = self._held + images
        count = len(held)
        if not is_end and self._codec != "hevc":
            anchors = (n for n, image in enumerate(held, 1) if image.pict_type != PictureType.B)
            count = max(*anchors, len(held) - MOST_REORDERING, 0)
        self._held = held[count:]
        return held[:count]

    def _rewind(self) -> Iterator[Step]:
        if self._last is None or not self._gops or self._gops[0].given_at is None:
            raise RaceError
        if not self._may_rewind:
            raise RaceError
        packets = [packet for gop in self._gops for packet in gop.packets]
        has_paid = self._given - self._given_at_start >= 2 * len(packets)
        self._wait = 0 if has_paid or not self._given_at_start else max(2 * self._wait, _FIRST_WAIT)
        self._alone, self._held, self._calm = self._one_thread(), [], 0
        awaited: av.VideoFrame | None = self._last
        for packet in packets:
            if awaited is None:
                yield self._decode_alone(packet)._replace(is_earlier=True)
            elif (rest := self._images_after(awaited, packet)) is not None:
                awaited = None
                yield Step(self._give([self._copier.copy(each) for each in rest]), is_earlier=True)
        if awaited is not None:
            raise RaceError

    def _images_after(self, awaited: av.VideoFrame, packet: Packet) -> list[av.VideoFrame] | None:
        """Until `awaited` comes again, an error is of a frame that leads the key frame."""
        assert self._alone
        try:
            images = self._alone.decode(packet)
        except av.FFmpegError:
            return None
        for count, image in enumerate(images, 1):
            if image.pts == awaited.pts and _fingerprint(image) == _fingerprint(awaited):
                return images[count:]
        return None

    def _one_thread(self) -> av.VideoCodecContext:
        alone, context = av.VideoCodecContext.create(self._codec, "r"), self._context
        assert isinstance(alone, av.VideoCodecContext)
        alone.extradata, alone.options, alone.thread_count = context.extradata, {**self._options}, 1
        alone.reorder_depth = self._reorder_depth
        for name in _FROM_THE_CONTAINER:
            setattr(alone, name, getattr(context, name))
        return alone

    def _decode_alone(self, packet: "Packet | None") -> Step:
        assert self._alone
        try:
            return Step(
                self._give([self._copier.copy(each) for each in self._alone.decode(packet)])
            )
        except av.FFmpegError as error:
            return Step([], error)

    def _work_towards_threads(self, packet: Packet, given: list[av.VideoFrame]) -> None:
        if self._trial is None:
            if not packet.is_keyframe or packet.pts is None or self._calm <= self._wait:
                return
            self._trial = _Trial(packet.pts)
            (self.threaded or self._context).flush_buffers()
        trial, self._trial = self._trial, None
        trial.expected |= {image.pts: _fingerprint(image) for image in given}
        try:
            images = (self.threaded or self._context).decode(packet)
        except (RaceError, av.FFmpegError):
            return
        for image in (each for each in images if each.pts is None or each.pts >= trial.key):
            if trial.expected.pop(image.pts, None) != _fingerprint(image):
                return
            trial.matches += 1
        if trial.matches <= _SHARED:
            self._trial = trial
        else:
            self._alone, self._given_at_start = None, self._given
            self._given_alone = {pts for pts in trial.expected if pts is None or pts >= trial.key}

    def _keep(self, packet: "Packet | None") -> None:
        if packet is not None and packet.is_keyframe:
            self._gops.append(_Gop([]))
        if packet is not None and self._gops:
            self._gops[-1].packets.append(packet)
            self._kept_bytes += packet.size + _OVERHEAD
        while self._kept_bytes > _MOST_KEPT or len(self._gops) > _MOST_GOPS:
            self._drop_a_gop()

    def _give(self, images: list[av.VideoFrame]) -> list[av.VideoFrame]:
        for image in images:
            self._last, self._given = image, self._given + 1
            self._has_begun |= image.key_frame and not image.is_corrupt
            for gop in self._gops:
                if image.pts is not None and image.pts == gop.packets[0].pts:
                    gop.given_at = gop.given_at or self._given
        settled = self._given - _SHARED
        starts = [n for n, gop in enumerate(self._gops) if gop.given_at and gop.given_at <= settled]
        for _ in range(max(starts, default=0)):
            self._drop_a_gop()
        return images

    def _drop_a_gop(self) -> None:
        self._kept_bytes -= sum(each.size + _OVERHEAD for each in self._gops.popleft().packets)


def _fingerprint(image: av.VideoFrame) -> object:
    pixels = zlib.crc32(np.ascontiguousarray(luma_of(image)).data)
    return pixels, image.is_corrupt, image.color_range, image.rotation
