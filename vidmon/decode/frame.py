"""Decoded video frames and audio samples, each with its time on the timeline."""

from dataclasses import dataclass

import av
import numpy as np
from av.video.reformatter import ColorRange
from numpy.typing import NDArray

from vidmon.coding_facts import CodingFacts, Share
from vidmon.decode.planes import chroma_of, luma_of
from vidmon.decode.video.coding_meter import Sizes, describe
from vidmon.mpegts.error_counts import TransportErrors


@dataclass(slots=True)
class Totals:
    """Counts since the start. They outlive a connection."""

    frames: int = 0
    skipped: int = 0
    """Of the frames: those that nothing needed, and that were not decoded."""
    received: int = 0
    """The frames, and those that were shed or that lay between key frames."""
    bytes: int = 0
    corrupt_frames: int = 0
    damage_signs: int = 0
    discontinuities: int = 0
    replays: int = 0
    """How often the daemon has begun a recording again."""
    missing_seconds: float = 0
    transport: TransportErrors | None = None
    ticks: int = 0
    """Of a radio service."""
    declared_splices: int = 0
    """Discontinuities that the source declared, as it does around an inserted advertisement."""
    frame_duration: float = 0
    """As last measured."""
    lag: float = 0
    """Seconds of later video that light decoding is holding back."""


@dataclass(frozen=True, slots=True)
class AudioSamples:
    time: float
    codec: str
    rate: int
    channels: tuple[str, ...]
    """FFmpeg's names for them."""
    samples: NDArray[np.float32]
    """A column for each channel; full scale is 1."""
    is_damaged: bool = False
    track: str = "und"
    """Its name."""
    offset: float | None = None
    """Seconds by which its timestamps are later than those of the video that it came with."""


@dataclass(frozen=True, slots=True)
class Tick:
    """A moment with no frame: of a radio service, or of video that light decoding passes over."""

    time: float
    totals: Totals
    has_video: bool = False


@dataclass(frozen=True, slots=True)
class Frame:
    """Cheap to make: pixels and side data are touched only if the frame is measured."""

    time: float
    image: av.VideoFrame
    codec: str
    sizes: Sizes
    gop_phase: float | None
    """0 at a key frame, rising towards 1 before the next; `None` until that is known."""
    totals: Totals
    """As they stood at this frame, so a dropped sample loses no count."""
    pixel_aspect: float = 1.0
    previous: av.VideoFrame | None = None
    """The last that was decoded."""
    skipped: int = 0
    """How many frames were skipped since that one."""
    is_cut_short: bool = False
    """The capture ended inside this frame, so its pixels say nothing of the stream."""
    share: Share | None = None
    """Only light decoding gives one."""
    follows_lapse: bool = False
    """Light decoding passed over the frames before it."""

    @property
    def full_range(self) -> bool:
        form = self.image.format
        by_nature = form.is_rgb or form.has_palette or form.name.startswith("yuvj")
        return by_nature or self.image.color_range == ColorRange.JPEG

    def coding(self) -> CodingFacts:
        return describe(self.image, self.previous, self.codec, self.sizes, self.skipped)

    def luma(self, steps: tuple[int, int] = (1, 1)) -> NDArray[np.uint8]:
        return luma_of(self.image, steps)

    def chroma(self) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        return chroma_of(self.image)
