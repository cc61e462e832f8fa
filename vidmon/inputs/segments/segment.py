"""A segment, as HLS and DASH both list it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from vidmon.components import Cue
from vidmon.demux.items import Discontinuity, Loss
from vidmon.errors import InputError
from vidmon.inputs.connection import Variant

MOST_SEGMENTS = 300_000
LONGEST_SEGMENT = 120.0
EMPTY_PERIOD = "a period has no video"
REFUSALS = (401, 403, 410)
"""The statuses with which servers refuse a token that has expired."""
LIVE_EDGE = 3
"""Segments from the end of a live list at which players begin."""
# A new segment is seen at most one and a half lengths after the last.
_SEGMENTS_OF_SILENCE = 2.1
_DRM_SYSTEMS = {
    "edef8ba9": "Widevine", "9a04f079": "PlayReady", "playready": "PlayReady",
    "94ce86fb": "FairPlay", "streamingkeydelivery": "FairPlay", "skd:": "FairPlay",
    "e2719d58": "ClearKey", "1077efec": "ClearKey", "dash:sea": "segment encryption",
}  # fmt: skip


@dataclass(frozen=True)
class Key:
    address: str = field(repr=False)
    iv: bytes
    is_by_sample: bool = False
    """SAMPLE-AES, which leaves the container in the clear."""


@dataclass(frozen=True)
class Part:
    """A file, or a range of its bytes."""

    address: str = field(repr=False)
    start: int | None = None
    length: int | None = None
    key: Key | None = None


@dataclass(frozen=True)
class Segment:
    number: int
    media: Part
    seconds: float
    init: Part | None = None
    exact: bool = True
    """Whether `seconds` is its own length, and not only the usual one."""
    may_not_exist: bool = False
    """Listed only by the rounding of a duration, so that it may well not exist."""
    unbounded: bool = False
    """The whole programme in one file, too large to hold."""
    instead: "Callable[[int | None], list[Segment | Discontinuity]] | None" = None
    """What to try if it cannot be fetched, given the response's status."""
    offset: float = 0
    """Where in an unbounded file it begins, in seconds of the file's own timestamps."""
    cues: tuple[Cue, ...] = ()
    """Those that the list places in it, each with its delay from its start."""


Listing = Iterator[Segment | Discontinuity | Loss]


AnyVariant = TypeVar("AnyVariant", bound=Variant)


def choose(variants: Sequence[AnyVariant], wanted: str | None) -> AnyVariant:
    if wanted is None:
        return max(variants, key=lambda v: (v.has_video, bool(v.height), v.bandwidth))
    called = [v for index, v in enumerate(variants) if v.is_called(wanted, index)]
    if found := called or [variant for variant in variants if variant.name == wanted]:
        return found[0]
    offer = ", ".join(
        f"{index} ({f'{v.width}x{v.height}' if v.height else 'no size'}, {v.bandwidth} bit/s)"
        for index, v in enumerate(variants[:50])
    )
    raise InputError(f"there is no variant '{wanted}'; on offer: {offer}")


def timeout_for(segment_seconds: float, least: float) -> float:
    return max(least, round(_SEGMENTS_OF_SILENCE * min(segment_seconds, LONGEST_SEGMENT), 1))


def drm_error(clues: str, scheme: str) -> InputError:
    systems = dict.fromkeys(name for clue, name in _DRM_SYSTEMS.items() if clue in clues.lower())
    return InputError(
        f"it is encrypted with DRM ({', '.join(systems) or scheme}), and cannot be read"
    )
