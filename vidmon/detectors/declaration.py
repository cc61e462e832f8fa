"""How a detector declares itself, and what it is shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from vidmon.temporal.scenes import Scene


@dataclass(frozen=True)
class Observation:
    """One sample."""

    time: float
    frame: int
    """How many have been decoded."""
    scene: Scene
    values: Mapping[str, float | None]
    """The measures that are switched on."""


@dataclass(frozen=True)
class Tolerances:
    still: float
    """Seconds for which a caption or slide may stand before its signal rises."""


class Watcher(Protocol):
    def watch(self, seen: Observation) -> float: ...


@dataclass(frozen=True)
class Detector:
    signal: str
    """The name by which rules know it."""
    create: Callable[[Tolerances], Watcher]
