"""When light decoding must decode every picture, and when enough of them have been seen."""

import math
from collections.abc import Container, Sequence

from vidmon.alerts.rules import Rule, RuleEvaluator
from vidmon.decode.light.look_ahead import LOOK_AHEAD
from vidmon.detectors.declaration import Detector
from vidmon.detectors.table import GAUGES

# Seconds of pictures in a row that a rule on them needs. Key frames alone raise no alert.
_SEEN = 1.0
# Seconds for which any other rule must have been about to fire. Speech pauses for less.
_LONGEST_PAUSE = 2.5


class Doubt:
    def __init__(self, rules: Sequence[Rule], detectors: Sequence[Detector]) -> None:
        by_signal = {each.signal: each for each in detectors}
        others = {*GAUGES, *(each.signal for each in detectors if not each.needs_picture)}
        self.picture_rules = frozenset(rule.name for rule in rules if rule.measure not in others)
        self._rules, self._last_lapse, self._latest = rules, -math.inf, 0.0
        self._detectors = {
            rule.name: by_signal.get(rule.provided[0] if rule.provided else rule.measure)
            for rule in rules
        }

    def note_picture(self, time: float, follows_lapse: bool) -> None:
        self._latest, self._last_lapse = time, time if follows_lapse else self._last_lapse

    def may_fire(self, rule: Rule) -> bool:
        return self._latest - self._last_lapse >= _SEEN or rule.name not in self.picture_rules

    def holds(self, time: float, evaluator: RuleEvaluator, doubtful: Container[str]) -> bool:
        """`doubtful` are the signals whose detectors say so."""
        for rule in self._rules:
            undecided, detector = (
                evaluator.undecided_for(rule.name, time),
                self._detectors[rule.name],
            )
            is_firing = rule.name in evaluator.firing
            if rule.name not in self.picture_rules:
                # So it fires on time, and a fault of the picture that came with it is seen.
                due = max(rule.hold - LOOK_AHEAD, _LONGEST_PAUSE)
                if undecided is not None and not is_firing and undecided >= due:
                    return True
            elif undecided is not None or (
                detector
                and (not detector.lasts_on_key_frames if is_firing else detector.signal in doubtful)
            ):
                return True
        return False
