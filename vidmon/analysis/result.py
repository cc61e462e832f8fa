"""The typed result behind the JSON report. Times are seconds from the input's first frame."""

from dataclasses import dataclass, field

from vidmon.alerts.rules import Rule
from vidmon.alerts.spans import AlertSpan
from vidmon.ancillary.breaks import CueEvent
from vidmon.ancillary.captions import Captions
from vidmon.audio.track_meter import Audio
from vidmon.content import Profile
from vidmon.detectors.features.outline import Outline
from vidmon.incidents.incident import Incident
from vidmon.lineup.channels import Listing
from vidmon.metrics.grid import Grid
from vidmon.snapshot import Snapshot
from vidmon.temporal.statistics import Summary


@dataclass(frozen=True)
class Video:
    codec: str
    width: int
    height: int
    frames: int
    """Decoded frames."""
    duration: float
    corrupt_frames: int
    bit_rate: float | None
    missing_seconds: float = 0
    """Of `duration`, how much is absent or could not be decoded."""


@dataclass(frozen=True)
class Radio:
    """A service with audio alone."""

    duration: float
    missing_seconds: float = 0


@dataclass(frozen=True, slots=True)
class Sample:
    time: float
    picture_type: str | None
    values: dict[str, float | None]
    loudness: float | None = None
    """Short-term, in LUFS."""
    track_loudness: dict[str, float | None] | None = None
    """The same for each audio track by its name, if there are several."""


@dataclass(frozen=True)
class Moment:
    """A frame worth looking at."""

    sample: Sample
    alerts: tuple[str, ...]
    snapshot: Snapshot


@dataclass(frozen=True)
class Leader:
    """The bars, titles and black before the programme of a master."""

    start: float
    end: float


@dataclass
class Analysis:
    input: str
    """The path as given, or the URL without its secrets."""
    error: str | None = None
    """Why it could not be read, or not to its end."""
    video: Video | None = None
    summary: dict[str, Summary] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)
    alerts: list[AlertSpan] = field(default_factory=list)
    grid: Grid | None = None
    rules: tuple[Rule, ...] = field(default=(), repr=False)
    """The alert rules that were applied."""
    moments: list[Moment] = field(default_factory=list, repr=False)
    """Kept only for an HTML report."""
    name: str | None = None
    """The channel's, programme's or variant's, if it is one of many."""
    is_listed: bool = field(default=False, repr=False)
    """Whether it came from a list of channels."""
    transport: dict[str, int] | None = None
    """For a transport stream, the count of each indicator of TR 101 290."""
    segments: dict[str, int] | None = None
    """For HLS and DASH, how many were `ok`, `retried` and `lost`."""
    incidents: list[Incident] = field(default_factory=list)
    audio: Audio | None = None
    sound_unreadable: bool = False
    """Its main audio is scrambled, could not be fetched, or has no decoder here."""
    profile: Profile | None = None
    """The kind of stream, as it was taken to be at the end."""
    card: Outline | None = field(default=None, repr=False, compare=False)
    """Of a picture that stood from beginning to end, with no speech over it."""
    leader: Leader | None = None
    """It raises no alert, and is no part of `summary`."""
    radio: Radio | None = None
    """In place of `video`."""
    audio_tracks: list[Audio] = field(default_factory=list)
    """The main one first."""
    captions: list[Captions] = field(default_factory=list)
    cues: list[CueEvent] = field(default_factory=list)
    breaks: list[tuple[float, float]] = field(default_factory=list)
    """The start and end of each that the cues mark."""
    listing: Listing | None = field(default=None, repr=False, compare=False)
    """Only the command keeps it, to write a list of channels."""

    @property
    def service(self) -> Video | Radio | None:
        """`None` if nothing was measured."""
        return self.video or self.radio

    @property
    def judged_samples(self) -> list[Sample]:
        return [s for s in self.samples if self.leader is None or s.time >= self.leader.end]
