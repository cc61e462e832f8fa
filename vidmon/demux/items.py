"""What every input yields: tracks, packets, what goes beside them, and what interrupts them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import av

from vidmon.components import CaptionData, Components, Cue
from vidmon.errors import InputError
from vidmon.mpegts.error_counts import TransportErrors


class Cadence(Enum):
    """What a pause between two pictures means."""

    STEADY = auto()
    """Broadcast formats, where rates are constant as a rule."""
    LOOSE = auto()
    """Formats that screen recorders and phones write, which pause when nothing moves."""
    FREE = auto()
    """Animations and snapshots, where each picture has its own duration."""


@dataclass(frozen=True)
class Track:
    """The packets that follow need this decoder, and their timestamps start afresh."""

    context: av.VideoCodecContext | None
    """`None` for a radio service, whose packets only keep the time."""
    seconds_per_tick: float
    frame_duration: float | None = None
    """As declared, which serves only until it has been measured."""
    pixel_aspect: float = 1.0
    cadence: Cadence = Cadence.STEADY
    longest_hole: float = math.inf
    may_change_codec: bool = False
    """Without a new `Track` to say so."""
    guesses_order: bool = False
    """The container has no PTS, and FFmpeg guesses wrongly with B-frames, so DTS is used."""
    shows_loss: bool = True
    """If not, only the decoder can tell that a packet has lost some of its data."""
    is_cut_short: Callable[[], bool] = bool
    """Once it has ended: whether its last picture seems to lack its end."""
    is_interleaved: bool = False
    """Audio comes beside the video that it was sent with, whatever its timestamps say."""

    @property
    def video(self) -> av.VideoCodecContext:
        assert self.context is not None
        return self.context


@dataclass(frozen=True)
class Discontinuity:
    """The source declares that its timestamps start afresh here."""


@dataclass(frozen=True)
class Loss:
    """Video that is known to be missing here. A new `Track` follows."""

    seconds: float
    cause: str
    is_skipped: bool = False
    """It was there, but the reader had fallen so far behind that it expired."""


@dataclass(frozen=True)
class VideoAbsence:
    """The programme ran on for so long without video, so a jump that long is missing time."""

    seconds: float
    cause: str


ABSENT = "the programme ran on without its video"
LONGEST_AUDIO_TAIL = 3.0
"""Seconds by which the audio of a whole programme may outlast its pictures."""

Packet: TypeAlias = "av.Packet[Any]"


class CodedAudio(NamedTuple):
    """Some of an audio track. It comes near the video that it goes with."""

    track: str
    """Its key in the latest `Components`."""
    decoder: av.AudioCodecContext
    data: "Packet | bytes"
    """Plain bytes have yet to be cut into frames."""
    timestamp: float | None = None
    """Of its start, in seconds."""
    is_damaged: bool = False
    is_apart: bool = False
    """It has segments of its own, so its timestamps cannot be set against the video's."""
    side: int | None = None
    """For a pair of mono tracks: 0 is left, and 1 is right."""


class Unavailable(Enum):
    """Why audio cannot be measured."""

    LATE = auto()
    """It may yet come, or vidmon had no time for it."""
    UNREADABLE = auto()
    SCRAMBLED = auto()
    MISSING = auto()
    DAMAGED = auto()


class AudioLapse(NamedTuple):
    track: str
    why: Unavailable
    seconds: float = 0
    """Of what is `MISSING`."""


AudioItem: TypeAlias = CodedAudio | AudioLapse
BesideItem: TypeAlias = AudioItem | Components | CaptionData | Cue
Item: TypeAlias = (
    "Track | Packet | Discontinuity | Loss | VideoAbsence | BesideItem | TransportErrors"
)
"""`TransportErrors` are those of the transport from the start, up to about here."""


class NoVideoError(InputError):
    """These bytes hold no video that can be read. Later ones may."""
