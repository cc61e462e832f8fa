"""Packets in, pictures out. A bad packet is counted, and decoding goes on."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import av

from vidmon.decode.frame import Totals
from vidmon.decode.syntax.checksums import SliceChecksums
from vidmon.decode.syntax.dv_status import has_bad_blocks
from vidmon.decode.syntax.numbering import numbering_for
from vidmon.decode.syntax.picture_headers import Header, header_reader
from vidmon.decode.video.coding_meter import EXPORT_QUANTISERS, CodingMeter
from vidmon.decode.video.copies import Copier
from vidmon.decode.video.damage import CERTAIN, DamageCounter
from vidmon.decode.video.intra_refresh import RefreshWatcher, as_recovery_point
from vidmon.decode.video.rewinding import RewindingDecoder, Step
from vidmon.decode.video.threads import RACING, RaceError
from vidmon.demux.items import Packet, Track
from vidmon.demux.limits import MOST_PIXELS, check_size
from vidmon.errors import InputError

# HEVC would leave out, in silence, every picture that refers to a lost one. JPEG would hide errors.
_OPTIONS = {"hevc": {"flags": "+output_corrupt"}, "mjpeg": {"err_detect": "explode"}}
_WAIT_FOR_A_KEY = 100  # packets of a live stream, before two more decoders look for a refresh
_MOST_SECOND_TRIES = 8  # in a row; beyond it the camera's JPEGs are taken as non-standard


class DecodePlan(NamedTuple):
    """How a track is decoded."""

    keyframes: bool = False
    threads: int = 1
    is_repeatable: bool = False
    """The same result in every run. On several threads, damage may then raise `RaceError`."""
    is_live: bool = False


class Decoded(NamedTuple):
    images: list[av.VideoFrame]
    refused: bool = False
    held: bool = False
    """The decoder held them until the end."""


class VideoDecoder:
    def __init__(self, track: Track, totals: Totals, plan: DecodePlan) -> None:
        context = track.video
        self.codec: str = context.codec.canonical_name
        self._context, self._totals = context, totals
        limits = EXPORT_QUANTISERS | {"max_pixels": str(MOST_PIXELS)}
        context.options = {**limits, **_OPTIONS.get(self.codec, {})}
        # Slice threads would turn off error concealment, and with it the flag on damaged frames.
        context.thread_type = "FRAME"
        context.thread_count = 1 if plan.keyframes else plan.threads
        if plan.keyframes:
            context.skip_frame = "NONKEY"
        may_race = plan.is_repeatable and self.codec in RACING and context.thread_count > 1
        self._rewinder = RewindingDecoder(context, not track.guesses_order) if may_race else None
        self._copier = Copier() if plan.is_repeatable and not may_race else None
        self.meter = CodingMeter(self.codec, context.extradata)
        self._damage = DamageCounter(self.codec, not plan.keyframes)
        self._headers = header_reader(self.codec, context.extradata)
        self._numbering, self._signs = numbering_for(self.codec), 0
        checks = {"ffv1": SliceChecksums().are_broken, "dvvideo": has_bad_blocks}
        self._is_broken = checks.get(self.codec)
        self._refresh: RefreshWatcher | None = None
        self._patience, self._keyframes = _WAIT_FOR_A_KEY * plan.is_live, plan.keyframes
        self._is_refreshed, self._whole_from = False, 0
        self._watch_for_a_refresh()
        self._broken: deque[int | None] = deque(maxlen=64)
        self._lenient: av.VideoCodecContext | None = None
        self._last_timestamp: int | None = None
        self._second_tries = 0
        self._has_whole_picture = self._has_lost = False
        self.refusal: str | None = None
        """Why the decoder last refused a packet."""

    def inspect(self, packet: Packet, data: bytes, jumped: bool) -> Header | None:
        """Call it before `decode` or `skip`. `jumped` says that its timestamp came late."""
        self.meter.add(data, packet.is_keyframe, packet.pts)
        self._signs = self._damage.packet(packet.is_corrupt)
        header = self._headers.read(data) if self._headers else None
        if self._numbering:
            has_lost = header is not None and self._numbering.has_lost(header, packet.is_keyframe)
            self._has_lost = has_lost and self._has_whole_picture and self.codec == "h264"
            self._signs = max(self._signs, self._damage.numbering(has_lost, jumped))
        if self._is_broken and self._is_broken(data):
            self._broken.append(packet.pts)
        return header

    def skip(self) -> None:
        self._count(self._signs)

    def decode(self, packet: "Packet | None") -> Iterator[Decoded]:
        """`None` is the end. There is more than one result where earlier packets are read again."""
        if packet is not None:
            self._last_timestamp, packet = packet.pts, self._marked_once_refreshed(packet)
        for step in self._steps(packet):
            if step.is_earlier:
                yield self._counted(step, None, 0)
            elif packet is None:
                yield Decoded(self._whole(step.images), held=True)
            else:
                yield self._counted(step, packet, self._signs)

    def drain(self) -> list[av.VideoFrame]:
        """The frames that it holds, before packets are passed over."""
        images = [image for decoded in self.decode(None) for image in decoded.images]
        self._context.flush_buffers()
        return images

    def catch_up(self, packets: Iterable[Packet]) -> None:
        """Decodes the references of the packet that was last inspected, from their key frame."""
        signs, self._signs = self._signs, 0
        self._damage.rejoin()
        for packet in packets:
            for image in (image for decoded in self.decode(packet) for image in decoded.images):
                self.count_damage(image, frames_missing=False, held=False)
        self._signs = signs

    def count_damage(self, image: av.VideoFrame, frames_missing: bool, held: bool) -> None:
        """A frame `held` until the flush may be truncated, which is no fault of the stream."""
        if image.pts in self._broken:  # counted only now, however far ahead the threads have read
            self._broken.remove(image.pts)
            self._count(CERTAIN)
        elif not held:
            # HEVC flags all that follows a missing reference, for as long as no key frame comes.
            is_flagged = image.is_corrupt and not (self._is_refreshed and self.codec == "hevc")
            is_start = image.key_frame or self._is_refreshed
            self._count(self._damage.frame(is_flagged, is_start, frames_missing))

    def note_skipped(self, frames_missing: bool) -> None:
        self._damage.frame(False, False, frames_missing)

    def is_unrepeatable(self, image: av.VideoFrame, is_cut_short: Callable[[], bool]) -> bool:
        """Whether a frame that was held to the end may differ from run to run."""
        if self._may_race and self._rewinder and self._rewinder.threaded:
            return self._rewinder.threaded.is_cut_short(image)
        return (
            self._may_race
            and image.pts is not None
            and image.pts == self._last_timestamp
            and is_cut_short()
        )

    def expect_splice(self) -> None:
        """Pictures around a splice may lack their references, which is no loss."""
        self._damage.rejoin()

    def rejoin(self) -> None:
        """Packets were dropped on purpose."""
        self._damage.rejoin()
        self._has_whole_picture = False
        self._watch_for_a_refresh()
        if self._context.is_open:
            self._context.flush_buffers()

    @property
    def _may_race(self) -> bool:
        return self._rewinder is not None and self._rewinder.is_on_threads

    def _steps(self, packet: "Packet | None") -> Iterable[Step]:
        if self._rewinder:
            is_suspect = packet is not None and (self._has_lost or self._signs > 0)
            return self._rewinder.steps(packet, is_suspect)
        try:
            return [Step(self._context.decode(packet))]
        except av.FFmpegError as error:
            return [Step([], error.with_traceback(None))]

    def _counted(self, step: Step, packet: "Packet | None", signs: int) -> Decoded:
        if step.error is None:
            self._second_tries = 0
            self._count(signs)
            return Decoded(self._whole(step.images))
        check_size(self._context.width, self._context.height)
        if isinstance(step.error, MemoryError):
            raise InputError("there is not enough memory to decode it")
        self.refusal = step.error.strerror
        images = self._second_try(packet) if packet is not None and self.codec == "mjpeg" else []
        self._count(max(signs, self._damage.failure()))
        return Decoded(images, refused=not images)

    def _watch_for_a_refresh(self) -> None:
        if self.codec in ("h264", "hevc") and not self._keyframes:
            self._refresh = RefreshWatcher(
                self._context, 0 if self._is_refreshed else self._patience
            )
        self._is_refreshed = False

    def _marked_once_refreshed(self, packet: Packet) -> Packet:
        if self._refresh and (packet.is_keyframe or self._has_whole_picture):
            self._refresh = None
        if not (self._refresh and self._refresh.is_whole_after(packet)):
            return packet
        if self._rewinder:
            raise RaceError
        self._refresh, self._is_refreshed, self._whole_from = None, True, packet.pts or 0
        return (
            as_recovery_point(packet, self._context.extradata) if self.codec == "h264" else packet
        )

    def _whole(self, images: list[av.VideoFrame]) -> list[av.VideoFrame]:
        """Drops the grey frames that HEVC gives when it is joined before a key frame."""
        while images and not self._has_whole_picture:
            is_refreshed = self._is_refreshed and (images[0].pts or 0) >= self._whole_from
            if self.codec != "hevc" or not images[0].is_corrupt or is_refreshed:
                self._has_whole_picture = True
            else:
                del images[0]
        return [self._copier.copy(image) for image in images] if self._copier else images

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
        if signs and self._may_race:
            raise RaceError
        self._totals.damage_signs += signs
        self._totals.corrupt_frames += signs > 0
