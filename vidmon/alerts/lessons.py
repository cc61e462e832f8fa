"""What an operator has taught one stream. It changes alerts, and never a measure."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from vidmon.alerts.builtin import fault_of
from vidmon.alerts.rules import Rule
from vidmon.detectors.audio import silent
from vidmon.detectors.declaration import Fault
from vidmon.detectors.features.stills import SIDE, Still, thumbnail
from vidmon.detectors.picture import slate
from vidmon.metrics.arrays import Luma
from vidmon.text.formatting import number

Verdict = Literal["normal", "fault"]
SLATE, SILENT = slate.FAULT, silent.FAULT


@dataclass(frozen=True)
class Lesson:
    id: str
    stream: str
    verdict: Verdict
    time: float
    """On the wall clock."""
    by: str
    note: str = ""
    incident: str | None = None
    levels: Mapping[str, float] = field(default_factory=dict)
    """By alert: the level that is normal."""
    cells: bytes | None = None
    """The thumbnail of a still."""
    jpeg: bytes | None = None
    is_silent: bool = False
    """Silence under that still is normal too."""

    @property
    def words(self) -> str:
        if self.levels:
            levels = (f"{alert} at {number(level)}" for alert, level in self.levels.items())
            return f"this level is normal: {', '.join(levels)}"
        if self.verdict == "fault":
            return "this picture is a slate"
        return f"this still is normal{', with its silence' * self.is_silent}"

    @cached_property
    def still(self) -> Still | None:
        if self.cells is None or len(self.cells) != SIDE * SIDE:
            return None
        return Still(np.frombuffer(self.cells, np.uint8).reshape(SIDE, SIDE))


def built_in(alert: str, measure: str) -> Fault | None:
    """A rule that was given another measure learns nothing."""
    fault = fault_of(alert, measure)
    return fault if fault and fault.measure == measure else None


class Taught:
    def __init__(self, rules: Iterable[Rule], lessons: Iterable[Lesson] = ()) -> None:
        faults = [fault for rule in rules if (fault := built_in(rule.name, rule.measure))]
        latest_first = sorted(lessons, key=lambda lesson: -lesson.time)
        self._stills = [(still, each) for each in latest_first if (still := each.still)]
        self._of_stills = {
            name for each in faults if each.may_be_a_still for name in (each.name, *each.instead_of)
        } & {fault.name for fault in faults}
        self._limits = [
            (fault, normal, fault.worst_normal(normal))
            for fault in faults
            for lesson in latest_first
            if fault.worst_normal and (normal := lesson.levels.get(fault.name)) is not None
        ]
        self._shown: Lesson | None = None

    @property
    def shows_a_slate(self) -> bool:
        return self._shown is not None and self._shown.verdict == "fault"

    @property
    def has_stills(self) -> bool:
        return bool(self._stills)

    def look(self, luma: Luma, turns: int) -> None:
        """`turns` are the quarter turns that bring the picture upright."""
        seen = Still(np.rot90(thumbnail(luma), turns))
        self._shown = next((each for still, each in self._stills if still.is_like(seen)), None)

    def excused(self, level_of: Callable[[str], float | None]) -> set[str]:
        """The alerts whose condition is normal here. `level_of` takes a measure."""
        names = set[str]()
        if self._shown and self._shown.verdict == "normal":
            names = self._of_stills | ({SILENT.name} if self._shown.is_silent else set())
        for fault, normal, limit in self._limits:
            level = level_of(fault.measure)
            if level is not None and (level <= limit if limit > normal else level >= limit):
                names.add(fault.name)
        return names
