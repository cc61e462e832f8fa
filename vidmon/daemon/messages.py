"""The messages between the supervisor and a worker, over their private socket pair."""

import pickle
import socket
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from vidmon.alerts.lessons import Lesson
from vidmon.alerts.rules import Change, Presence
from vidmon.ancillary.captions import Captions
from vidmon.audio.state import Trouble
from vidmon.components import CueKind, Role
from vidmon.content import Profile
from vidmon.inputs.delivery import Delivery
from vidmon.inputs.spec import InputSpec
from vidmon.ledger.lapse import Lapse
from vidmon.lineup.members import Member
from vidmon.metrics.grid import Grid
from vidmon.pipeline.settings import Settings
from vidmon.snapshot import Snapshot
from vidmon.temporal.statistics import Summary

HEADER_BYTES = 4
OVERLOAD_MEMORY = 10.0
"""Seconds for which an overload still counts, while the backlog is read."""
COMPILING, READY = b"c", b"!"
"""What the fork server says before it takes any request."""
SCORE_BUCKETS = (10, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100)


@dataclass(frozen=True)
class Assignment:
    spec: InputSpec
    settings: Settings
    firing: frozenset[str]
    """Alerts that an earlier worker left open, so that they do not fire twice."""
    epoch: int
    relay: str | None = None
    """For `program: all`, the socket on which to relay a multiplex. Without it, none is."""
    keeps_clips: bool = False
    lessons: tuple[Lesson, ...] = ()


@dataclass(frozen=True)
class Lineup:
    """What `program: all` has found."""

    members: tuple[Member, ...] = ()
    is_ladder: bool = False
    is_relayed: bool = False
    is_single: bool = False
    """It is neither a multiplex nor a ladder."""


@dataclass(frozen=True)
class ResetAlerts:
    """The supervisor closed the alerts in an outage. The worker starts afresh in this epoch."""

    epoch: int


@dataclass(frozen=True)
class Teach:
    """All that the stream has now been taught."""

    lessons: tuple[Lesson, ...]


@dataclass(frozen=True)
class DecodeLightly:
    """For want of CPU, or no longer."""

    is_on: bool


@dataclass(frozen=True)
class PictureRequest:
    large: bool


@dataclass(frozen=True)
class PictureReply:
    large: bool
    snapshot: Snapshot | None


@dataclass(frozen=True)
class ClipRequest:
    name: str
    times: tuple[float, float] | None
    """Of an alert's onset and firing, on the stream's timeline. `None` for its last seconds."""


@dataclass(frozen=True)
class ClipReply:
    file: str
    data: bytes


@dataclass(frozen=True)
class TrackView:
    """An audio track as last measured. Its keys are those of a report's."""

    name: str
    language: str | None
    role: Role
    codec: str | None
    channels: int | None
    sample_rate: int | None
    loudness: float | None
    """Short-term."""
    long_term_loudness: float | None
    loudness_range: float | None
    true_peak: float | None
    unread: Trouble | None


@dataclass(frozen=True)
class View:
    """The stream as last measured. A radio service has no codec and no size."""

    epoch: int
    codec: str | None = None
    width: int | None = None
    height: int | None = None
    bit_rate: float | None = None
    frame_rate: float | None = None
    grid: Grid | None = None
    summaries: dict[str, Summary] = field(default_factory=dict)
    blockiness: float | None = None
    coding_quality: float | None = None
    loudness: float | None = None
    experience: float | None = None
    profile: Profile | None = None
    audio_tracks: tuple[TrackView, ...] = ()
    captions: tuple[Captions, ...] = ()
    is_in_a_break: bool = False

    @property
    def is_radio(self) -> bool:
        return self.codec is None


@dataclass(frozen=True)
class Event:
    epoch: int
    change: Change
    evidence: Snapshot | None
    at: float | None = None
    """Its onset on the monotonic clock. `None` is now."""


@dataclass(frozen=True)
class Paused:
    """The worker did not run for a while. It ends, since its connection is stale."""


@dataclass(frozen=True)
class Load:
    lateness: float = 0
    """Seconds by which decoding is behind."""
    cpu_wait: float = 0
    """The share of the time for which the worker's threads waited for a core."""
    may_be_light: bool = False
    is_asked_to_be_light: bool = False
    is_light: bool = False
    """Its key frames have to allow it."""


@dataclass(frozen=True)
class Report:
    """Sent every second, so it is also the worker's heartbeat. Times are monotonic."""

    counts: Counter[str] = field(default_factory=Counter)
    """Since this worker began."""
    score_sum: float = 0
    missing_seconds: float = 0
    last_video: float | None = None
    waiting: str | None = None
    """Set while packets arrive that cannot give a picture yet."""
    last_drop: float | None = None
    timeout: float | None = None
    failure: str | None = None
    """Why the last connection failed, unless video has come since."""
    view: View | None = None
    events: tuple[Event, ...] = ()
    delivery: Delivery = field(default_factory=Delivery)
    lineup: Lineup | None = None
    accounted_until: float | None = None
    """All time up to this was played, or lies in a lapse."""
    lapses: tuple[Lapse, ...] = ()
    """Since the last report."""
    presence: dict[str, Presence] = field(default_factory=dict)
    load: Load = Load()


def bucket_key(bound: int) -> str:
    """Where `Report.counts` holds the samples of one of `SCORE_BUCKETS`."""
    return f"up to {bound}"


def cue_key(kind: CueKind) -> str:
    """Where `Report.counts` holds the cues of that kind."""
    return f"cue {kind}"


def receive(link: socket.socket) -> Any:
    return pickle.loads(_read(link, int.from_bytes(_read(link, HEADER_BYTES))))


def _read(link: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := link.recv(size - len(data))):
            raise EOFError
        data += more
    return data


def pack(message: object) -> bytes:
    body = pickle.dumps(message)
    return len(body).to_bytes(HEADER_BYTES) + body
