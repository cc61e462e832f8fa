"""What a decoder knows about a frame. The source fills it in and the metrics read it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


@dataclass(frozen=True, slots=True)
class CodingFacts:
    """Sizes leave out filler and metadata, and are in bits per luma pixel."""

    codec: str
    picture_type: str | None
    key_bits: float | None
    """Size of the latest key frame."""
    inter_bits: float | None
    """Mean size of the recent frames that are not key frames."""
    quantiser: float | None
    """Mean quantiser of this frame in the codec's own units, where the decoder exports it."""
    motion: float | None = None
    """Mean change of luma since the frame before, if that was decoded."""


class PacketFacts(NamedTuple):
    """What a frame's packet shows without being decoded."""

    time: float
    codec: str
    is_key: bool
    size: int
    """In bytes, without filler and metadata."""
    quantiser_step: float | None


class Share(NamedTuple):
    """Why light decoding decoded a frame, and for how many frames it stands."""

    kind: Literal["whole", "run", "key"]
    frames: float = 1


def growth_of_change(frames: int) -> float:
    """How much more footage changes over so many frames than over one, as a rule."""
    return float(frames**0.7)
