"""Finds the first whole picture of video that is refreshed gradually, with nothing to say when.

Two decoders that begin at different pictures agree once the later has had every part refreshed.
"""

from contextlib import suppress

import av
import numpy as np
from numpy.typing import NDArray

from vidmon.decode.planes import luma_of
from vidmon.decode.syntax.payload import START_CODE, nal_length_size
from vidmon.decode.video.second_decoder import second_decoder
from vidmon.demux.items import Packet

_APART = 4  # pictures between the two starts
_MOST_PICTURES = 1500  # a minute, beyond any period of refresh
# Where nothing moves, both still show the grey that they made up. Real pictures have little of it.
_GREY, _MOST_GREY = 128, 0.05
_RECOVERY_POINT = b"\x06\x06\x01\xc4\x80"  # H.264's SEI, for this very picture


class RefreshWatcher:
    def __init__(self, context: av.VideoCodecContext, patience: int) -> None:
        """It begins after `patience` packets, in which a key frame may yet come."""
        self._context, self._count = context, -patience
        self._decoders: list[av.VideoCodecContext] = []
        self._waiting: dict[int | None, NDArray[np.uint8]] = {}
        self._seen = 0

    def is_whole_after(self, packet: Packet) -> bool:
        self._count += 1
        if not 0 < self._count <= _MOST_PICTURES:
            self._decoders.clear()
            return False
        early, late = self._decoders = self._decoders or [
            second_decoder(self._context, {"flags": "+output_corrupt"}) for _ in range(2)
        ]
        pictures = _decoded(early, packet)
        # Both need the parameter sets, so the later one reads every packet, and then forgets.
        others = _decoded(late, packet)
        self._seen += len(pictures)
        if self._seen <= _APART:
            if late.is_open:
                late.flush_buffers()
            return False
        self._waiting = dict(list(self._waiting.items())[-_APART:]) | dict(pictures)
        return any(
            np.array_equal(self._waiting.get(pts, ()), luma) and np.mean(luma == _GREY) < _MOST_GREY
            for pts, luma in others
        )


def as_recovery_point(packet: Packet, extradata: bytes | None) -> Packet:
    """Without one, FFmpeg decodes H.264 but never shows it."""
    size = nal_length_size("h264", extradata)
    prefix = len(_RECOVERY_POINT).to_bytes(size) if size else b"\0" + START_CODE
    marked = av.Packet(prefix + _RECOVERY_POINT + bytes(packet))
    marked.pts, marked.dts, marked.duration = packet.pts, packet.dts, packet.duration
    if packet.time_base:
        marked.time_base = packet.time_base
    return marked


def _decoded(
    decoder: av.VideoCodecContext, packet: Packet
) -> list[tuple[int | None, NDArray[np.uint8]]]:
    with suppress(av.FFmpegError):
        frames = decoder.decode(packet)
        return [(frame.pts, luma_of(frame).copy()) for frame in frames]
    return []
