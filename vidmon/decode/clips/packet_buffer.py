"""The last seconds of a stream, from which a clip is made without encoding its video."""

import io
import math
from collections import deque
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import av

from vidmon.decode.clips import audio_track
from vidmon.decode.clips.audio_track import KeptAudio
from vidmon.decode.frame import AudioSamples
from vidmon.decode.syntax.payload import nal_length_size, with_start_codes
from vidmon.demux.items import Packet, Track

_MOST_BYTES, _MOST_AUDIO_BYTES, _LONGEST = 64 << 20, 16 << 20, 180.0
_TICK = Fraction(1, 90_000)
_FOR_BROWSERS = ("h264", "hevc", "vp9", "av1")
_FOR_TRANSPORT = ("h264", "hevc", "mpeg2video", "mpeg1video", "mpeg4")


class _Kind(NamedTuple):
    codec: str
    extradata: bytes
    size: tuple[int, int]


class _Picture(NamedTuple):
    time: float
    """Of decoding, on the stream's timeline."""
    delay: float
    """Until it is shown."""
    is_key: bool
    data: bytes
    kind: _Kind


class Clip(NamedTuple):
    data: bytes
    suffix: str


class PacketBuffer:
    """One thread records, and another may copy."""

    def __init__(self) -> None:
        self.wanted_from = -math.inf
        self._groups: deque[list[_Picture]] = deque()
        self._audio: deque[KeptAudio] = deque()
        self._bytes, self._is_broken, self._audio_bytes = 0, True, 0
        self._track: Track | None = None
        self._extradata, self._offset, self.end = b"", 0.0, -math.inf

    def record(self, track: Track, packet: Packet, data: bytes | None, now: float) -> None:
        """`now` is roughly the packet's time on the timeline. Without `data`, it was shed."""
        self._is_broken = data is None or (self._is_broken and not packet.is_keyframe)
        if data is None or self._is_broken:
            return
        context, ticks = track.video, packet.pts if packet.dts is None else packet.dts
        own = now - self._offset if ticks is None else ticks * track.seconds_per_tick
        if track is not self._track or abs(own + self._offset - now) > _LONGEST:
            self._track, self._offset = track, max(now, self.end + 0.02) - own
            self._extradata = bytes(context.extradata or b"")
        self.end = max(own + self._offset, self.end + 0.001)
        delay = 0 if packet.pts is None or ticks is None else packet.pts - ticks
        if packet.is_keyframe:
            self._groups.append([])
        group = self._groups[-1]
        size = context.width, context.height
        kind = (
            group[0].kind if group else _Kind(context.codec.canonical_name, self._extradata, size)
        )
        seconds = max(delay * track.seconds_per_tick, 0)
        group.append(_Picture(self.end, seconds, packet.is_keyframe, data, kind))
        self._bytes += len(data)
        self._trim()

    def record_audio(self, samples: AudioSamples) -> None:
        self._audio.append(kept := KeptAudio.of(samples))
        self._audio_bytes += kept.samples.nbytes
        first = self._groups[0][0].time if self._groups else samples.time
        while len(self._audio) > 1 and (
            self._audio[1].time <= first or self._audio_bytes > _MOST_AUDIO_BYTES
        ):
            self._audio_bytes -= self._audio.popleft().samples.nbytes

    def copy(self, start: float, end: float) -> Clip | None:
        """From the key frame before `start`. Where the codec changes, the part that holds `end`."""
        groups = [group[:] for group in list(self._groups) if group and group[0].time <= end]
        first = max((n for n, group in enumerate(groups) if group[0].time <= start), default=0)
        pictures = [picture for group in groups[first:] for picture in group if picture.time <= end]
        changes = (
            n for n, each in enumerate(pictures) if each.kind.codec != pictures[-1].kind.codec
        )
        pictures = pictures[max(changes, default=-1) + 1 :]
        codec = pictures[0].kind.codec if pictures else None
        formats = {"mp4": codec in _FOR_BROWSERS, "ts": codec in _FOR_TRANSPORT, "mkv": bool(codec)}
        audio = [each for each in list(self._audio) if pictures and each.time <= end]
        # Audio that cannot be coded must not cost the pictures.
        for suffix, batches in product(filter(formats.get, formats), (audio, [])):
            with suppress(av.FFmpegError, ValueError):
                return Clip(_muxed(pictures, batches, suffix), suffix)
        return None

    def _trim(self) -> None:
        groups, keep = self._groups, max(self.wanted_from, self.end - _LONGEST)
        while groups and (
            self._bytes > _MOST_BYTES
            or (
                groups[1][0].time <= keep
                if len(groups) > 1
                else groups[0][0].time < keep - _LONGEST
            )
        ):
            self._bytes -= sum(len(picture.data) for picture in groups.popleft())
        self._is_broken = not groups


def _muxed(pictures: list[_Picture], audio: list[KeptAudio], suffix: str) -> bytes:
    written, first = io.BytesIO(), pictures[0]
    width, height = max(picture.kind.size for picture in pictures)
    with av.open(
        written, "w", {"ts": "mpegts", "mkv": "matroska"}.get(suffix, suffix)
    ) as container:
        stream = container.add_mux_stream(first.kind.codec, rate=25, width=width, height=height)
        stream.time_base = _TICK
        span = first.time, pictures[-1].time
        coded = deque(
            audio_track.packets(audio_track.add_track(container), audio, *span) if audio else ()
        )
        for picture in pictures:
            while coded and coded[0].pts <= (picture.time - first.time) * audio_track.RATE:
                container.mux(coded.popleft())
            packet = av.Packet(_self_contained(picture))
            packet.stream, packet.time_base, packet.is_keyframe = stream, _TICK, picture.is_key
            packet.dts = round((picture.time - first.time) / _TICK)
            packet.pts = packet.dts + round(picture.delay / _TICK)
            container.mux(packet)
        container.mux(list(coded))
    return written.getvalue()


def _self_contained(picture: _Picture) -> bytes:
    """With the parameter sets that its container may have kept out of band."""
    codec, extradata, _ = picture.kind
    if length_size := nal_length_size(codec, extradata):
        return with_start_codes(codec, picture.data, length_size, extradata * picture.is_key)
    is_apart = (
        picture.is_key and codec in _FOR_TRANSPORT and extradata[4:] not in picture.data[:4096]
    )
    return extradata * is_apart + picture.data
