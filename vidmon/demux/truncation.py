"""Whether a file ends before its header or index says that it should."""

import re
from collections.abc import Iterator

import av

from vidmon.demux.container import Container
from vidmon.demux.items import BesideItem, Packet
from vidmon.errors import InputError

_SHORTFALL = 0.5  # seconds by which a whole file may fall short of its declared length
_ENDS_ANYWHERE = frozenset({"mpegts", "mpeg", "rtp", "rtsp", "sdp"})


def check_for_truncation(
    packets: "Iterator[Packet | BesideItem]",
    container: Container,
    stream: av.VideoStream | av.AudioStream,
    size: int | None,
    head: bytes = b"",
) -> "Iterator[Packet | BesideItem]":
    """Raises `InputError` after the last packet if there should have been more."""
    tick, form = float(stream.time_base or 0), container.av.format.name
    declared = _declared_end(container, stream)
    reached, step, last = 0.0, 0.0, None
    for packet in packets:
        if not isinstance(packet, av.Packet):
            yield packet
            continue
        if (timestamp := packet.pts if packet.pts is not None else packet.dts) is not None:
            end = (timestamp + (packet.duration or 0)) * tick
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


def _declared_end(container: Container, stream: av.VideoStream | av.AudioStream) -> float | None:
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
