"""What is usual for one stream: the warnings that were notified, and how bad they were."""

import json
import math
from collections import deque
from dataclasses import asdict, dataclass, field

from vidmon.alerts.rules import Rule

# Seconds of a measure that are compared with its usual level: longer than most single scenes.
_RECENT = 30.0
# Seconds of firing over which the usual level is averaged, so that it follows a slow change.
_LEARNING = 3600.0
# Multiple of a rule's distance from threshold to clear, which is what its measure wavers by.
_WORSE = 1.5
# Share of the threshold, for a rule that has no such distance.
_WORSE_WITHOUT_HYSTERESIS = 0.5
# Seconds. Values further apart than this are from different firings.
_LONGEST_STEP = 5.0


@dataclass
class Level:
    """One measure while its alert fires, with its sign turned so that higher is worse."""

    mean: float = 0
    seconds: float = 0
    notified: float | None = None
    """The level in the latest message that said it was worse."""


@dataclass
class UsualFault:
    """One group of alerts."""

    notified: float | None = None
    longest: float = 0
    """The most seconds that it was present in one incident."""
    levels: dict[str, Level] = field(default_factory=dict)
    changes: list[str] = field(default_factory=list)
    """The latest that were notified, for an alert that tells of one."""

    def to_json(self, offset: float) -> str:
        """`offset` turns its time into the wall clock's."""
        notified = None if self.notified is None else self.notified + offset
        return json.dumps(asdict(self) | {"notified": notified})

    @classmethod
    def from_json(cls, text: str, offset: float, now: float) -> "UsualFault":
        stored = json.loads(text)
        levels = {measure: Level(**level) for measure, level in stored["levels"].items()}
        notified = None if stored["notified"] is None else min(stored["notified"] - offset, now)
        return cls(notified, stored["longest"], levels, stored.get("changes", []))


class RecentLevel:
    """The latest values of one firing alert. They join the usual level only as they leave."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self._values: deque[tuple[float, float]] = deque()
        self._seconds, self._last = 0.0, -math.inf

    def add(self, time: float, value: float, usual: Level) -> None:
        step, self._last = time - self._last, max(time, self._last)
        if not 0 < step <= _LONGEST_STEP:
            return
        self._values.append((value if self.rule.above else -value, step))
        self._seconds += step
        while self._seconds - self._values[0][1] >= _RECENT:
            old, seconds = self._values.popleft()
            self._seconds -= seconds
            usual.seconds = min(usual.seconds + seconds, _LEARNING)
            usual.mean += (old - usual.mean) * seconds / usual.seconds

    def worse_than(self, usual: Level) -> float | None:
        """The recent level, if three quarters of its values are clearly worse than usual."""
        rule = self.rule
        margin = _WORSE * abs(rule.threshold - rule.clear)
        margin = margin or _WORSE_WITHOUT_HYSTERESIS * abs(rule.threshold)
        if not margin or usual.seconds < _RECENT / 2 or self._seconds < _RECENT:
            return None
        level = sorted(value for value, _ in self._values)[len(self._values) // 4]
        known = usual.mean if usual.notified is None else max(usual.mean, usual.notified)
        return level if level > known + margin else None
