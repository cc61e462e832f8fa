"""Which alerts on a recording are right, and which are false."""

from benchmarks.harness.material import Subject
from benchmarks.staging.spliced import NAMES
from training.recordings import Recording
from vidmon.alerts.spans import AlertSpan
from vidmon.analysis.result import Analysis

_CODING = frozenset({"blocky", "fluctuating", "low_quality"})
# Seconds from the fault's beginning to its message.
_IN_TIME = {"critical": 20, "warning": 50}
# Seconds by which an alert may lie outside its fault.
_SLACK = 2


def right_names(subject: Subject) -> set[str]:
    return NAMES[subject.fault] if subject.fault else set(subject.recording.true_alerts)


def allowed_alerts(recording: Recording, fault: str | None) -> set[str]:
    """Coding alerts are neither right nor wrong where the coding is poor."""
    is_poor = recording.label != "ordinary" or fault in ("collapse", "loss")
    return {*NAMES.get(fault, ()), *recording.true_alerts, *(_CODING if is_poor else ())}


def false_alerts(subject: Subject, analysis: Analysis) -> list[AlertSpan]:
    allowed, earliest = allowed_alerts(subject.recording, subject.fault), subject.begins - _SLACK
    return [
        span
        for span in analysis.alerts
        if span.alert not in allowed
        or (span.start < earliest and span.alert not in subject.recording.true_alerts)
    ]


def message_times(analysis: Analysis) -> list[float]:
    return [round(each.notified, 1) for each in analysis.incidents if each.notified is not None]


def is_named(subject: Subject, analysis: Analysis) -> bool:
    ends = subject.begins + subject.lasts + _SLACK if subject.fault else float("inf")
    spans = (span for span in analysis.alerts if span.alert in right_names(subject))
    return any(subject.begins - _SLACK <= span.start <= ends for span in spans)


def is_told(subject: Subject, analysis: Analysis) -> bool:
    """Once, in time, and under its right name."""
    told = [each for each in analysis.incidents if each.notified is not None]
    if len(told) != 1 or told[0].cause not in right_names(subject):
        return False
    return not subject.fault or told[0].notified - subject.begins <= _IN_TIME[told[0].severity]
