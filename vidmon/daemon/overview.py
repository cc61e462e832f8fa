"""The supervisor's interface to the web server: current values, and pictures on request."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from vidmon.alerts.record import Record
from vidmon.alerts.rules import Severity
from vidmon.config.model import Config, Stream
from vidmon.daemon.controls.controls import Controls
from vidmon.daemon.messages import View
from vidmon.history.writer import HistoryWriter
from vidmon.incidents.incident import Incident
from vidmon.inputs.delivery import Delivery
from vidmon.snapshot import Snapshot

TREND_SECONDS = 60
DISABLED = "disabled"


@dataclass(frozen=True)
class StreamOverview:
    """Times are monotonic."""

    stream: Stream
    up: bool
    reason: str | None
    """Why it is down."""
    waiting: str | None
    """What it waits for, if it is neither up nor down."""
    overloaded: bool
    last_video: float | None
    view: View | None
    experience: float | None
    counts: Counter[str]
    score_sum: float
    missing_seconds: float
    stalled_seconds: float
    delivery: Delivery
    open_alerts: Mapping[str, Record]
    alert_seconds: Mapping[str, float]
    history: Sequence[Record]
    trend: Sequence[tuple[float, float | None]]
    is_radio: bool = False
    is_light: bool = False
    is_light_for_cpu: bool = False
    """The daemon has moved it to light decoding, which it was not set to."""
    is_watched: bool = True
    """A channel in rotation is not, between its visits."""
    last_visit: float | None = None
    """When that ended, if all of this is what it found."""


@dataclass(frozen=True)
class Unwatched:
    """A programme that cannot be watched, or a stream that is `DISABLED`."""

    name: str
    kind: str
    title: str
    group: str


class Deliveries(Protocol):
    @property
    def failures(self) -> int: ...

    @property
    def dropped(self) -> int: ...

    @property
    def pending(self) -> int: ...


class SavedFrames(Protocol):
    failures: int

    def __contains__(self, name: object) -> bool: ...

    def read(self, name: str) -> bytes | None: ...


class Outputs(Protocol):
    history: HistoryWriter
    controls: Controls

    @property
    def causes(self) -> dict[str, Counter[str]]: ...

    def notifying(self, stream: str) -> list[tuple[str, Severity]]: ...

    def open_incidents(self, stream: str) -> list[tuple[Incident, float]]: ...

    def open_incident(self, identity: str) -> tuple[Incident, bytes | None] | None: ...

    @property
    def alert_log(self) -> Deliveries: ...

    @property
    def webhook(self) -> Deliveries: ...

    @property
    def notifier(self) -> Deliveries: ...

    @property
    def evidence(self) -> SavedFrames: ...


class Fleet(Protocol):
    config: Config
    last_reload_successful: bool
    last_reload_time: float

    @property
    def router(self) -> Outputs: ...

    def streams(self) -> list[StreamOverview]: ...

    def unwatched(self) -> list[Unwatched]: ...

    def stream(self, name: str) -> StreamOverview | None: ...

    async def picture(self, name: str, large: bool) -> Snapshot | None: ...
