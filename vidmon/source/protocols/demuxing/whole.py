"""An input that is one container, on disk or not: seeking in it, and whether it was all there."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import av

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import sniffing, tracks
from vidmon.source.protocols.demuxing.container import Container, FfmpegError, Readable
from vidmon.source.protocols.interface import Connection, Item, NoVideoError, Packet, SoundItem
from vidmon.source.protocols.visit import Visit

SEEK_FROM = 20.0  # nearer starts are reached by decoding, which works in every format
SEEK_MARGIN = 12.0  # a seek may not land on a key frame
_SHORTFALL = 0.5  # seconds by which a whole file may fall short of its declared length
_ENDS_ANYWHERE = frozenset({"mpegts", "mpeg", "rtp", "rtsp", "sdp"})
_OF_DATAGRAMS = ("udp", "rtp", "srt", "rist")
_RAW_NEEDS_SIZE = (
    "raw video needs its size and pixel format: give --size WxH, and --pixel-format unless it is "
    "yuv420p; in a configuration, options: {video_size: WxH, pixel_format: yuv420p}"
)


def open_whole(
    visit: Visit, target: str | Readable, options: dict[str, str], head: bytes, size: int | None
) -> Connection:
    """`size` is `None` where the end is not known beforehand, as in a pipe."""
    unnamed = not visit.spec.suffix or visit.spec.suffix == "bin"
    raw = "video_size" in options and (sniffing.is_raw(visit) or unnamed)
    raw = raw and not sniffing.is_known_container(head)
    timeout = visit.spec.timeout if size is None and visit.spec.remote else None
    try:
        container = Container(target, options, "rawvideo" if raw else None, timeout)
    except (NoVideoError, FfmpegError) as error:
        raise InputError(_why_unreadable(visit, head, raw) or str(error)) from None
    visit.cleanup.enter_context(closing(container))
    live = size is None and container.duration is None
    return connection_to(container, visit, live, size, head)


def connection_to(
    container: Container,
    visit: Visit,
    live: bool,
    size: int | None = None,
    head: bytes = b"",
    by_datagrams: bool = False,
) -> Connection:
    try:
        stream = tracks.choose_track(
            container.av, None if visit.spec.takes_all else visit.spec.program
        )
    except NoVideoError:
        container.check_reader()
        raise
    track = tracks.describe(container.av, stream, visit.longest_hole(live))
    if by_datagrams or visit.spec.scheme in _OF_DATAGRAMS:  # FFmpeg joins what is left in silence
        track = replace(track, shows_loss=False)
    origin = None
    if size and visit.start >= SEEK_FROM and tracks.has_one_clock(container.av):
        first, tick = stream.start_time or 0, track.seconds_per_tick
        with suppress(av.FFmpegError):  # then it is decoded from the beginning
            container.av.seek(int((visit.start - SEEK_MARGIN) / tick) + first, stream=stream)
            origin = first * tick

    def items() -> Iterator[Item]:
        yield track
        sound = tracks.choose_sound(container.av) if visit.sound else None
        packets = container.with_sound(stream, sound)
        yield from packets if live else checked(packets, container, stream, size, head)

    return Connection(items(), live, visit.spec.timeout, container.duration, origin)


def checked(
    packets: "Iterator[Packet | SoundItem]",
    container: Container,
    stream: av.VideoStream,
    size: int | None,
    head: bytes = b"",
) -> "Iterator[Packet | SoundItem]":
    """Raises `InputError` after the last packet if there should have been more."""
    tick, form = float(stream.time_base or 0), container.av.format.name
    declared = _declared_end(container, stream)
    reached, step, last = 0.0, 0.0, None
    for packet in packets:
        if not isinstance(packet, av.Packet):
            yield packet
            continue
        if (stamp := packet.pts if packet.pts is not None else packet.dts) is not None:
            end = (stamp + (packet.duration or 0)) * tick
            step, reached = (end - reached, end) if end > reached else (step, reached)
        last = packet
        yield packet
    if last is None:
        return
    if declared and reached < declared - _SHORTFALL - min(step, 1):
        raise InputError(f"the file is truncated: it ends at {reached:.1f} s of {declared:.1f} s")
    cut_jpeg = form in ("image2", "jpeg_pipe") and _is_cut_jpeg(bytes(last))
    left_over = form == "yuv4mpegpipe" and size and (last.pos or 0) + last.size + 8 < size
    if cut_jpeg or left_over or (last.is_corrupt and form not in _ENDS_ANYWHERE):
        advice = "; check its size and pixel format" if form == "rawvideo" else ""
        raise InputError(f"the file is truncated: its last picture is incomplete{advice}")
    if size and form.startswith("matroska") and size < _matroska_size(head):
        raise InputError("the file is truncated: it is shorter than its header says")


def _declared_end(container: Container, stream: av.VideoStream) -> float | None:
    """Where the index says that the video ends."""
    form, tick = container.av.format.name, float(stream.time_base or 0)
    if form.startswith(("mov", "mxf")) and stream.duration:
        return ((stream.start_time or 0) + stream.duration) * tick
    if form == "avi" and 0 < stream.frames < 1 << 30:
        return stream.frames * tick
    if form.startswith("matroska"):
        if match := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
            return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    elif form != "flv":
        return None
    return container.duration if len(container.av.streams) == 1 else None


def _matroska_size(head: bytes) -> int:
    """0 where the header leaves it open, as that of a live recording does."""
    at = head.find(b"\x18\x53\x80\x67") + 4
    if at < 4 or at >= len(head) or not head[at]:
        return 0
    width = 9 - head[at].bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(head[at : at + width]) & unknown
    return 0 if length == unknown else at + width + length


def _is_cut_jpeg(data: bytes) -> bool:
    return data.startswith(b"\xff\xd8") and b"\xff\xd9" not in data[data.find(b"\xff\xda") :]


def _why_unreadable(visit: Visit, head: bytes, as_raw: bool) -> str | None:
    if as_raw:
        return "the size, pixel format or frame rate given for raw video is not valid"
    if sniffing.is_raw(visit):
        return _RAW_NEEDS_SIZE
    if head[4:8] == b"ftyp":
        return "the file is truncated or unfinished: its index (moov) is missing"
    if head[4:8] in (b"styp", b"moof"):
        return "it is one segment of a stream; open the playlist or manifest that lists it"
    if sniffing.is_known_container(head):
        return "the file is truncated or its header is damaged"
    return None
