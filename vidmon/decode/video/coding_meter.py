"""Follows packet sizes and quantisers, to describe how a frame was coded."""

from collections import deque
from typing import Any, NamedTuple

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer, Type
from av.video.frame import PictureType

from vidmon.coding_facts import CodingFacts, growth_of_change
from vidmon.decode.planes import luma_of
from vidmon.decode.syntax.payload import nal_length_size, picture_bytes
from vidmon.decode.video.by_timestamp import ByTimestamp

EXPORT_QUANTISERS = {"export_side_data": "venc_params"}
"""Decoder options without which no quantiser is reported."""

# About a second of video: several B-frame patterns, yet quick to follow a collapse.
_RECENT_PACKETS = 32
_MOTION_ROWS = 64
_DELTA_QP_FIELD = 4  # AVVideoBlockParams: src_x, src_y, w, h, delta_qp


class Sizes(NamedTuple):
    """In bytes: the latest key frame, and the mean of the recent other frames."""

    key: int | None = None
    inter: float | None = None


class CodingMeter:
    """Give it every packet; ask it about the frames that are measured."""

    def __init__(self, codec: str, extradata: bytes | None = None) -> None:
        self._codec = codec
        self._length_size = nal_length_size(codec, extradata)
        self._sizes = ByTimestamp(Sizes())
        self._inter_bytes: deque[int] = deque(maxlen=_RECENT_PACKETS)
        self._keys_in_a_row = 0

    def add(self, data: bytes, key: bool, pts: int | None) -> None:
        size, inter = picture_bytes(self._codec, data, self._length_size), self._inter_bytes
        self._keys_in_a_row = self._keys_in_a_row + 1 if key else 0
        if not key:
            inter.append(size)
        elif self._keys_in_a_row > 2:  # the stream has turned intra-only
            inter.clear()
        mean = sum(inter) / len(inter) if inter else None
        self._sizes.add(pts, Sizes(size if key else self._sizes.latest.key, mean))

    def sizes_at(self, pts: int | None) -> Sizes:
        """As they were when that frame's packet came, however far the decoder has read since."""
        return self._sizes.at(pts)


def describe(
    frame: av.VideoFrame, previous: av.VideoFrame | None, codec: str, sizes: Sizes, skipped: int = 0
) -> CodingFacts:
    key, inter = (None if n is None else 8 * n / (frame.width * frame.height) for n in sizes)
    motion = _motion(frame, previous)
    motion = motion and motion / growth_of_change(skipped + 1)
    return CodingFacts(codec, picture_type(frame), key, inter, _mean_quantiser(frame), motion)


def picture_type(frame: av.VideoFrame) -> str | None:
    return PictureType(frame.pict_type).name if frame.pict_type else None


def _motion(frame: av.VideoFrame, previous: av.VideoFrame | None) -> float | None:
    if previous is None or (previous.width, previous.height) != (frame.width, frame.height):
        return None
    step = (frame.height // _MOTION_ROWS | 1,) * 2
    change = np.subtract(luma_of(frame, step), luma_of(previous, step), dtype=np.int16)
    return int(np.abs(change).sum()) / change.size


def _mean_quantiser(frame: av.VideoFrame) -> float | None:
    # `frame.side_data` would tie the frame into a cycle and keep its pixels until a collection.
    params: Any = SideDataContainer(frame).get(Type.VIDEO_ENC_PARAMS)  # type: ignore[call-arg]
    if params is None:
        return None
    if not params.nb_blocks:
        return float(params.qp)
    # `qp_map()` takes milliseconds; a strided view of the same buffer takes microseconds.
    deltas: Any = np.ndarray(
        shape=params.nb_blocks,
        dtype=np.int32,
        buffer=memoryview(params),
        offset=params.blocks_offset + 4 * _DELTA_QP_FIELD,
        strides=params.block_size,
    )
    return float(params.qp + int(deltas.sum()) / len(deltas))
