"""The part of a whole file that one period of a presentation plays."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeVar

import av

from vidmon.demux.container import Container
from vidmon.inputs.segments.segment import Segment

_ROUNDING = 0.005  # seconds
# Seconds. A key frame so near an offset is the one that was meant, but for the delay of B-frames.
_NEAR = 0.25
_SLACK = 0.5  # seconds by which a file may outlast its period, whose length is often rounded

AnyItem = TypeVar("AnyItem")


def excerpt(
    items: Iterator[AnyItem], container: Container, stream: Any, segment: Segment
) -> Iterator[AnyItem]:
    """`items` are the container's, not yet begun. It starts at the key frame before the offset."""
    tick, first = float(stream.time_base or 0), stream.start_time or 0
    start = max(segment.offset, first * tick)
    seconds = segment.seconds or math.inf
    length = stream.duration * tick if stream.duration else container.duration
    if length and first * tick + length < start + seconds + _SLACK:
        seconds = math.inf
    if tick and start > first * tick + _NEAR:
        with suppress(av.FFmpegError):
            container.av.seek(round((start - _NEAR) / tick), stream=stream)
    waiting: list[AnyItem] = []
    key, has_begun = -math.inf, False
    for item in items:
        if isinstance(item, av.Packet) and item.pts is not None:
            moment = item.pts * tick
            is_nearer = moment <= start + _ROUNDING or key < start - _NEAR
            if item.is_keyframe and is_nearer and moment < start + _NEAR and not has_begun:
                key, waiting = moment, []
            if moment >= (key if key >= start - _NEAR else start) + seconds - _ROUNDING:
                break
            has_begun |= moment >= start + _NEAR
        waiting.append(item)
        if has_begun:
            yield from waiting
            waiting.clear()
    yield from waiting
