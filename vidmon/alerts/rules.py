"""Alert rules, and the state machine that follows them. Time is an argument."""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, NamedTuple

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "critical")
State = Literal["firing", "resolved"]

LONGEST_CLEARING, _STEADY = 2.0, 0.9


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
    instead_of: frozenset[tuple[str, str]] = frozenset()
    """Names and measures of the rules that do not fire while this one stays breached."""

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


@dataclass(frozen=True)
class Change:
    rule: Rule
    state: State
    value: float | None
    time: float
    onset: float
    """When the condition began. `time` is later by the hold, and by any unobserved time."""
    reason: str | None = None


class Presence(NamedTuple):
    """How a firing alert stands."""

    until: float
    """Its condition is known to have held up to this time. It may be clearing since."""
    value: float | None = None
    level: float | None = None
    """How bad it is, if an operator may call that normal."""


class RuleEvaluator:
    """The states of a set of rules on one stream."""

    def __init__(self, rules: Sequence[Rule], firing: Iterable[str] = ()) -> None:
        self._rules = rules
        self.firing = set(firing) & {rule.name for rule in rules}
        self._since: dict[str, float] = {}
        self._unseen: dict[str, float] = {}
        self._last_change: dict[str, float] = {}
        self.presence: dict[str, Presence] = {}
        """Of each alert that is firing."""

    def earliest_onset(self, but: Container[str] = ()) -> float | None:
        """Of the rules that are breached but have not yet fired."""
        waiting = (name for name in self._since if name not in self.firing and name not in but)
        return min((self._since[name] for name in waiting), default=None)

    def undecided_for(self, name: str, time: float) -> float | None:
        """Seconds for which this rule has been about to fire, or to resolve."""
        return time - self._since[name] if name in self._since else None

    def discount(self, seconds: float) -> None:
        """These seconds were not observed, so they count towards no rule's hold."""
        self._unseen = {name: self._unseen.get(name, 0) + seconds for name in self._since}

    def update(
        self,
        time: float,
        signal: Callable[[str], float | None],
        began: Callable[[str], float | None] = lambda _: None,
        excused: Container[str] = (),
        hold: Callable[[Rule], float] = attrgetter("hold"),
        unread: Container[str] = (),
    ) -> list[Change]:
        """`began` gives the onset of a signal that can rise only some time after it.

        Rules that are `excused` count as clear, and those that are `unread` stay as they are.
        """
        changes, values = [], [signal(rule.measure) for rule in self._rules]
        breached = (r for r, value in zip(self._rules, values, strict=True) if r.is_breached(value))
        hiding = (rule for rule in breached if rule.name in excused or self._is_steady(rule, time))
        hidden = {other for rule in hiding for other in rule.instead_of}
        for rule, value in zip(self._rules, values, strict=True):
            if rule.name in unread:
                continue
            firing, applies = rule.name in self.firing, (rule.name, rule.measure) not in hidden
            if applies and rule.provided:
                applies = (signal(rule.provided[0]) or 0) >= rule.provided[1]
            if is_excused := rule.name in excused:
                self._last_change[rule.name], applies = time, False
            is_clear = is_excused or rule.is_clear(value)
            if not (is_clear if firing else applies and rule.is_breached(value)):
                self._forget(rule)
                continue
            if rule.name not in self._since:
                earlier = began(rule.measure) if rule.above and not firing else None
                floor = self._last_change.get(rule.name, -math.inf)
                self._since[rule.name] = time if earlier is None else min(max(earlier, floor), time)
            onset = self._since[rule.name]
            if self._lasted(rule, time) >= (rule.clearing_hold if firing else hold(rule)):
                self._forget(rule)
                self.firing ^= {rule.name}
                self._last_change[rule.name] = time
                changes.append(Change(rule, "resolved" if firing else "firing", value, time, onset))
        self.presence = {
            rule.name: Presence(self._since.get(rule.name, time), value)
            for rule, value in zip(self._rules, values, strict=True)
            if rule.name in self.firing
        }
        return changes

    def _is_steady(self, rule: Rule, time: float) -> bool:
        """A flickering signal, such as `frozen` during a stutter, suppresses no other alert."""
        return rule.name in self.firing or self._lasted(rule, time) >= min(rule.hold, _STEADY)

    def _lasted(self, rule: Rule, time: float) -> float:
        return time - self._since.get(rule.name, time) - self._unseen.get(rule.name, 0) + 1e-9

    def _forget(self, rule: Rule) -> None:
        self._since.pop(rule.name, None)
        self._unseen.pop(rule.name, None)
