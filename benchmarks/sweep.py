"""Sweeps each parameter of the detectors' decisions over the recordings and what is staged in them.

A parameter whose whole range moves no figure decides nothing, and its rule should go. The last
column chooses each parameter on all other owners' recordings, and scores it on one owner's.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, replace

from benchmarks.harness.markdown import print_table
from benchmarks.harness.material import Material, Subject, arguments
from benchmarks.harness.scoring import false_alerts, right_names
from vidmon.alerts.builtin import RULES
from vidmon.alerts.rules import RuleEvaluator
from vidmon.alerts.spans import AlertSpan, spans_of
from vidmon.analysis.result import Analysis
from vidmon.decode.timing.gap import Gap
from vidmon.detectors.declaration import Detector
from vidmon.detectors.table import DETECTORS, FAULTS
from vidmon.pipeline.settings import Settings

# Multiples of a parameter's value. The first and the last switch a bound off, or make it absolute.
_FACTORS = (0, 0.5, 0.75, 1, 1.33, 2, 1000)
# Misses that one false alert is worth, since operators mute a monitor that raises them.
_FALSE_ALERT_COSTS = 3
# Share of a fault's length that its alert must cover, which is about what its message needs.
_COVERED = 0.55


def alerts_of(subject: Subject, detector: Detector) -> list[AlertSpan]:
    """Of this detector alone, so none is hidden by another fault."""
    rule = RULES[_alert_of(detector)]
    decision = detector.decision(Settings().tolerances(detector.signal), detector.parameters)
    evaluator, changes = RuleEvaluator([rule]), []
    for facts, features in (e for e in subject.trace.events if not isinstance(e, Gap)):
        own = features[detector.signal]
        signals = {detector.signal: decision.decide(facts.time, own)}
        if rule.measure not in signals:  # a rule on a metric, whose recent value is a feature
            signals[rule.measure] = getattr(own, rule.measure)
        if (
            rule.is_breached(signals[rule.measure])
            or evaluator.firing
            or evaluator.earliest_onset() is not None
        ):
            changes += evaluator.update(facts.time, signals.get, lambda _: decision.began)
    return spans_of(changes, facts.time)


def _alert_of(detector: Detector) -> str:
    return next(
        name
        for name, fault in FAULTS.items()
        if fault.detector and fault.detector.signal == detector.signal
    )


def errors(subjects: list[Subject], detector: Detector) -> tuple[Counter[str], Counter[str]]:
    """False alerts where nothing is wrong, and misses, each by owner."""
    false, missed = Counter[str](), Counter[str]()
    for subject in subjects:
        is_due = _alert_of(detector) in right_names(subject)
        if not is_due and (subject.fault or subject.label == "fault"):
            continue
        spans, owner = alerts_of(subject, detector), subject.recording.owner
        false[owner] += len(false_alerts(subject, Analysis("", alerts=spans)))
        covered = sum(span.recovery - span.onset for span in spans)
        missed[owner] += is_due and covered <= _COVERED * subject.lasts
    return false, missed


def rows_of(subjects: list[Subject], detector: Detector) -> Iterator[list[object]]:
    owners = {subject.recording.owner for subject in subjects}
    for field in fields(detector.parameters):
        value = getattr(detector.parameters, field.name)
        varied = (replace(detector.parameters, **{field.name: value * f}) for f in _FACTORS)
        found = [errors(subjects, replace(detector, parameters=each)) for each in varied]
        chosen = {owner: found[_best_without(owner, found)] for owner in owners}
        held_out = [sum(both[kind][owner] for owner, both in chosen.items()) for kind in (0, 1)]
        cells = (f"{false.total()} / {missed.total()}" for false, missed in found)
        yield [field.name, value, *cells, "{} / {}".format(*held_out)]


def _best_without(owner: str, found: list[tuple[Counter[str], Counter[str]]]) -> int:
    def cost(at: int) -> tuple[int, float]:
        false, missed = (counts.total() - counts[owner] for counts in found[at])
        return _FALSE_ALERT_COSTS * false + missed, abs(math.log(_FACTORS[at] or 1e-3))

    return min(range(len(found)), key=cost)


def main() -> None:
    parser = arguments("sweep", __doc__)
    parser.add_argument("signals", nargs="*", help="default: every detector of the picture")
    given = parser.parse_args()
    subjects = [subject for part in Material.load(given.work) for subject in part]
    header = ["Parameter", "Value", *(f"x{factor:g}" for factor in _FACTORS), "Held out"]
    for detector in (each for each in DETECTORS if each.needs_picture):
        if detector.parameters and detector.signal in (given.signals or [detector.signal]):
            print_table(
                f"{detector.signal}: false alerts / misses", header, rows_of(subjects, detector)
            )


if __name__ == "__main__":
    main()
