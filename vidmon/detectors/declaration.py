"""How an alert and its signal declare themselves, and what a detector is given.

A detector has up to three stages. Its probes read the pixels. Its meter turns what they and the
thumbnails show into features, which are numbers with a meaning. Its decision turns those into the
signal, by a few parameters that `benchmarks.sweep` backs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar, cast

from vidmon.ancillary.state import Ancillary
from vidmon.audio.state import AudioState
from vidmon.coding_facts import CodingFacts, PacketFacts
from vidmon.content import Content
from vidmon.metrics.arrays import Luma
from vidmon.metrics.motion import MotionHistory, MotionSample
from vidmon.temporal.scenes import Scene
from vidmon.temporal.stream_statistics import StreamStatistics

if TYPE_CHECKING:
    from vidmon.decode.frame import Totals

# No unit. Most signals are 0 or 1, and their rules fire halfway between.
_HALFWAY = 0.5
# Seconds. Longer than a flash, a wipe or a dip to black, and short enough to alert promptly.
_USUAL_HOLD = 3
NOW_USUAL = "it has lasted, and is now what is usual for this stream"

Found = TypeVar("Found")
Features = TypeVar("Features")
Limits = TypeVar("Limits")


class Pixels(NamedTuple):
    """A whole frame, so a probe keeps only what it needs of it."""

    time: float
    luma: Luma
    chroma: tuple[Luma, Luma]
    scene: Scene


@dataclass(frozen=True)
class StreamObservation:
    """One sample, without its picture. A radio service has no more."""

    time: float
    audio: AudioState
    ancillary: Ancillary
    totals: "Totals"
    """Since the stream was first watched."""
    is_end: bool = field(default=False, kw_only=True)
    """Nothing follows: the recording has ended."""
    is_whole: bool = field(default=False, kw_only=True)
    """And it was read from its start."""
    has_video: bool = field(default=False, kw_only=True)
    """It is no radio service: light decoding has passed over this moment's frame."""


@dataclass(frozen=True)
class Observation(StreamObservation):
    """One sample, without its frame."""

    size: tuple[int, int]
    """Height and width."""
    scene: Scene
    values: Mapping[str, float | None]
    """The measures that are switched on."""
    coding: CodingFacts
    probed: Mapping[str, Any]
    motion_samples: Sequence[MotionSample]
    """Of the frames that were decoded since the previous sample."""
    motion_history: MotionHistory
    content: Content
    follows_lapse: bool = False
    """Light decoding passed over the video since the previous sample."""


class StreamStatus(NamedTuple):
    audio: AudioState
    statistics: StreamStatistics


@dataclass(frozen=True)
class Tolerances:
    still: float
    """Seconds for which a caption or slide may stand before its signal rises."""
    hold: float = _USUAL_HOLD
    """Seconds for which the signal must last before its rule fires."""
    audio_required: bool = False
    loudness_target: float | None = None


@dataclass(frozen=True)
class Probe(Generic[Found]):
    name: str
    create: Callable[[], Callable[[Pixels], Found]]

    def of(self, observation: Observation) -> Found:
        return cast(Found, observation.probed[self.name])


class Screen:
    """Sees video before light decoding passes over it, and gives the time up to which to decode."""

    def packet(self, facts: PacketFacts) -> float | None:
        return None

    def key_frame(self, pixels: Pixels) -> float | None:
        return None


class Decision(Generic[Features, Limits]):
    """A detector's state on one stream. This one takes the features for the signal."""

    began: float | None = None
    """When the fault began, if it could be known only later."""
    reason: str | None = None
    resolution: str | None = None
    """Why the signal has fallen, if the fault has not ended."""
    level: float | None = None
    """How bad the fault is, where the signal is only 0 or 1."""
    is_in_doubt = False
    """The signal may be about to rise, so light decoding must decode what follows."""

    def __init__(self, tolerances: Tolerances, limits: Limits) -> None:
        self._tolerances, self._limits = tolerances, limits

    def decide(self, time: float, features: Features) -> float | None:
        return cast(float | None, features)

    def hold(self, usual: float) -> float:
        """The seconds for which the signal must last this time, given a rule's own."""
        return usual


@dataclass(frozen=True)
class Detector:
    """A signal that is worked out from one sample to the next, if some rule needs it."""

    signal: str
    """The name by which rules know it."""
    meter: Callable[[], Callable[[Any], Any]]
    """What it makes takes an `Observation`, or without `needs_picture` a `StreamObservation`."""
    decision: Callable[[Tolerances, Any], Decision[Any, Any]] = Decision
    parameters: Any = None
    """The decision's, as a frozen dataclass."""
    probes: tuple[Probe[Any], ...] = ()
    screens: tuple[type[Screen], ...] = ()
    judges_the_end: bool = False
    """It reads no picture, and is run once more after a recording's last sample."""
    outlives_outages: bool = False
    """What it has learnt is kept while the stream is down."""
    reads_every_frame: bool = False
    """While its signal is raised, or motion has just halted, no frame is skipped."""
    lasts_on_key_frames: bool = False
    """Once its alert has fired, light decoding's few samples show whether it goes on."""
    needs_audio: bool = False
    needs_picture: bool = True
    needs_loudness_target: bool = False


@dataclass(frozen=True)
class Gauge:
    """A signal that is read straight from the latest sample."""

    signal: str
    read: Callable[[StreamStatus], float | None]
    needs_audio: bool = False


@dataclass(frozen=True)
class Fault:
    """A built-in alert: its wording, its default rule, and the detector that the rule needs."""

    name: str
    measure: str
    meaning: str
    """What viewers get."""
    advice: str
    """The likely cause, or where to look."""
    severity: Literal["info", "warning", "critical"]
    detector: Detector | None = None
    threshold: float = _HALFWAY
    clear: float = _HALFWAY
    hold: float = _USUAL_HOLD
    above: bool = True
    provided: tuple[str, float] | None = None
    """Another signal, and the least that it must be for the rule to fire."""
    instead_of: tuple[str, ...] = ()
    """Alerts that this fault would also set off. They do not fire while it lasts."""
    reason: Callable[[StreamStatus], str | None] | None = None
    """What is known of the cause when it fires."""
    aftermath_of: str | None = None
    """An alert at whose end this one fires once as a matter of course."""
    group: str | None = None
    """Alerts of one group are the same news: one message covers them all."""
    is_sampled: bool = True
    """If not, it is about the absence of frames, and the pipeline never sees its measure."""
    experience: float = math.inf
    """The most `experience` that viewers get while it fires."""
    may_be_a_still: bool = False
    """It can fire on a picture that an operator knows to be normal, or to be a slate."""
    worst_normal: Callable[[float], float] | None = None
    """From a level that an operator has called normal, the level from which it fires again."""
    is_damage: bool = True
    """If not, it is worth knowing, and a report's verdict only remarks on it."""
    becomes_usual: bool = False
    """It tells of a change, and resolves as `NOW_USUAL`. So another reason is other news."""
    since_format_1: bool = True
    """If not, a configuration may have given the name a meaning of its own."""


def transport_reason(status: StreamStatus) -> str | None:
    """For a fault that packet loss can cause: whether the transport lost any."""
    return status.statistics.transport.reason()
