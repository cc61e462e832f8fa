"""Alert rules, and the state machine that follows them. Time is an argument."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "warning", "critical"]
State = Literal["firing", "resolved"]

DOWN, MISSING = "down", "missing_seconds"
"""The two signals that are about the absence of pictures, and so are not taken at samples."""
LONGEST_CLEARING = 2.0


@dataclass(frozen=True)
class Rule:
    name: str
    measure: str
    above: bool
    threshold: float
    clear: float
    hold: float
    """Seconds beyond the threshold before it fires."""
    severity: Severity = "warning"
    provided: tuple[str, float] | None = None
    """Another signal, and the least that it must be for the rule to fire."""

    @property
    def clearing_hold(self) -> float:
        """Seconds at the clearing level before it resolves, so that one good frame does not."""
        return min(self.hold, LONGEST_CLEARING)

    def is_breached(self, value: float | None) -> bool:
        if value is None:
            return False
        return value > self.threshold if self.above else value < self.threshold

    def is_clear(self, value: float | None) -> bool:
        """What cannot be measured counts as clear, or a black picture would stay blocky."""
        return value is None or (value <= self.clear if self.above else value >= self.clear)


# `python -m benchmarks.alerts` shows these firing on faults and silent on clean video.
BUILT_IN = (
    Rule("blocky", "blockiness", True, 50, 40, 3),
    Rule(
        "fluctuating", "blockiness_fluctuation", True, 12, 8, 3, provided=("blockiness_swings", 3)
    ),
    Rule("low_quality", "coding_quality", False, 55, 62, 3),
    Rule("corrupt", "corruption", True, 1, 0, 0, "critical"),
    Rule("frozen", "frozen", True, 0.5, 0.5, 3, "critical"),
    Rule("black", "black", True, 0.5, 0.5, 3, "critical"),
    Rule("down", DOWN, True, 0.5, 0.5, 4, "critical"),
    Rule("gap", MISSING, True, 0.98, 0, 0, "critical"),  # a second, less the rounding of a frame
)
NEWER_NAMES = frozenset({"gap"})
"""Built in since format 1, so a configuration may have given them meanings of its own."""


@dataclass(frozen=True)
class Change:
    rule: Rule
    state: State
    value: float | None
    time: float
    onset: float
    """When the condition began. `time` is later by the hold."""
    reason: str | None = None


class AlertBoard:
    """The states of a set of rules on one stream."""

    def __init__(self, rules: Sequence[Rule], firing: Iterable[str] = ()) -> None:
        self._rules = rules
        self.firing = set(firing) & {rule.name for rule in rules}
        self._since: dict[str, float] = {}

    def update(self, time: float, signal: Callable[[str], float | None]) -> list[Change]:
        changes = []
        for rule in self._rules:
            value, firing = signal(rule.measure), rule.name in self.firing
            applies = rule.provided is None or (signal(rule.provided[0]) or 0) >= rule.provided[1]
            if not (rule.is_clear(value) if firing else applies and rule.is_breached(value)):
                self._since.pop(rule.name, None)
                continue
            onset = self._since.setdefault(rule.name, time)
            if time - onset >= (rule.clearing_hold if firing else rule.hold) - 1e-9:
                del self._since[rule.name]
                self.firing ^= {rule.name}
                changes.append(Change(rule, "resolved" if firing else "firing", value, time, onset))
        return changes
