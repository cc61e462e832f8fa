"""From changes of state to the spans of alerts, and from those to incidents."""

from collections.abc import Sequence
from dataclasses import replace

from vidmon.alerts.incidents import Incident, IncidentTracker
from vidmon.alerts.rules import Change, Rule
from vidmon.analysis.result import AlertSpan
from vidmon.pipeline.faults import rank_of


def spans_of(changes: list[Change], end: float) -> list[AlertSpan]:
    spans: list[AlertSpan] = []
    latest: dict[str, int] = {}
    for change in changes:
        rule = change.rule
        if change.state == "firing":
            latest[rule.name] = len(spans)
            times = change.time, end, change.onset, end
            spans.append(AlertSpan(rule.name, rule.severity, *times, False, change.reason))
        else:
            at = latest[rule.name]
            spans[at] = replace(spans[at], end=change.time, recovery=change.onset, resolved=True)
    return sorted(spans, key=lambda span: span.start)


def incidents_of(spans: Sequence[AlertSpan], rules: Sequence[Rule]) -> list[Incident]:
    tracker, measures = IncidentTracker(), {rule.name: rule.measure for rule in rules}
    closed, reached = [], 0.0
    for span in sorted(spans, key=lambda span: span.onset):
        closed.append(tracker.close_if_quiet(span.onset))
        alert, measure, reached = span.alert, measures[span.alert], max(reached, span.recovery)
        tracker.fired(
            alert, measure, span.severity, rank_of(alert, measure), span.onset, span.reason
        )
        tracker.resolved(alert, reached, reached)
    return [replace(incident, id="") for incident in [*closed, tracker.close(reached)] if incident]
