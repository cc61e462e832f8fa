"""Lowers a picture's `experience` for a low frame rate, damage, missing video and faults."""

import math
from collections.abc import Iterable, Sequence

from vidmon.alerts.builtin import fault_of
from vidmon.alerts.rules import Rule
from vidmon.decode.frame import Totals
from vidmon.metrics.table import EXPERIENCE, Values
from vidmon.temporal.growth import RecentGrowth

# Seconds for which a viewer holds a glitch against a stream.
_MEMORY = 10.0
# Signs of damage a second that halve the score. One glitch in ten seconds takes a sixth off it.
_HALVING_DAMAGE = 0.5
# Share of the time that is missing which halves it. A stall annoys far more than its length.
_HALVING_MISSING = 0.1
# Frames a second. Opinion rises as 1 - exp(-rate / this), the form of Ou and others (2011).
_FRAME_RATE_SCALE = 5.0
# Share of the score. A still slower stream is likely slides or a still camera, which lose less.
_LEAST_SMOOTHNESS = 0.7


def with_faults(score: float | None, firing: Iterable[str], rules: Sequence[Rule]) -> float | None:
    """A fault gives a score even to a picture that has none, as a black one has not."""
    if not (names := set(firing)):
        return score
    faults = (fault_of(rule.name, rule.measure) for rule in rules if rule.name in names)
    ceiling = min((fault.experience for fault in faults if fault), default=math.inf)
    return (
        score if math.isinf(ceiling) else float(ceiling if score is None else min(score, ceiling))
    )


class ExperienceMeter:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self._signs, self._missing, self._frames = (RecentGrowth(_MEMORY) for _ in range(3))

    def lowered(self, time: float, values: Values, totals: Totals, firing: set[str]) -> Values:
        if EXPERIENCE not in values:
            return values
        self._signs.add(time, max(totals.damage_signs, totals.corrupt_frames))
        self._missing.add(time, totals.missing_seconds)
        self._frames.add(time, totals.received)
        if (score := values[EXPERIENCE]) is not None:
            span, played = max(self._frames.span, _MEMORY), self._frames.span - self._missing.amount
            score *= _smoothness(self._frames.amount / played) if played >= 1 else 1
            score /= 1 + self._signs.amount / span / _HALVING_DAMAGE
            score /= 1 + self._missing.amount / span / _HALVING_MISSING
        return values | {EXPERIENCE: with_faults(score, firing, self._rules)}


def _smoothness(frame_rate: float) -> float:
    return max(1 - math.exp(-frame_rate / _FRAME_RATE_SCALE), _LEAST_SMOOTHNESS)
