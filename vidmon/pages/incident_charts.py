"""What explains an incident: each alert on a timeline, and the measures before and during it."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from vidmon.history.queries import History
from vidmon.history.stream_history import Span
from vidmon.incidents.incident import AlertTrack, Incident
from vidmon.pages import charts, history_charts
from vidmon.pages.charts import Bar, Curve, Point

# Around an incident are shown this share of its length, and at least so many seconds.
_MARGIN, _LEAST_MARGIN = 0.25, 60.0
# Seconds. Rates are means over a window, so they show a change in full only so much later.
_SETTLING = 10.0
# Seconds. A cause comes before its alert: packets are lost before their frame is decoded.
_LEAD = 2.0


class Measure(NamedTuple):
    name: str
    title: str
    curve: Curve
    before: float | None
    during: float | None
    decimals: int


@dataclass(frozen=True)
class Explanation:
    span: Span
    alerts: list[tuple[AlertTrack, list[Bar]]]
    others: list[Bar]
    """The stream's other incidents."""
    whole: list[Bar]
    measures: list[Measure]
    """That of the cause comes first."""
    breaks: list[Bar]


def explain(incident: Incident, history: History) -> Explanation:
    now = history.latest()
    start, end = incident.start, now if incident.end is None else incident.end
    margin = max(_MARGIN * (end - start), _LEAST_MARGIN)
    span = start - margin, max(min(end + margin, now), end)
    tracks = incident.tracks or (
        AlertTrack(incident.cause, incident.measure, incident.severity, [(start, end)]),
    )
    faults = [(first, last, t.severity, "") for t in tracks for first, last in t.spans]
    others = (
        (each.start, each.end or now, each.severity, each.id)
        for each in history.incidents(span, incident.stream)
        if each.id != incident.id
    )
    step, rows = history.points(incident.stream, span)
    earlier = [(span[0], start - step / 2 - _LEAD)]
    settled = [(first + min(_SETTLING, (last - first) / 2), last) for first, last, *_ in faults]

    def means(points: Sequence[Point]) -> tuple[float | None, float | None]:
        return _mean(points, step, earlier), _mean(points, step, settled)

    measures = []
    for name, title, curve in history_charts.curves(step, rows, span):
        points, decimals = history_charts.series(rows, name), history_charts.CHARTED[name].decimals
        measures.append(Measure(name, title, curve, *means(points), decimals))
    loudness = history.track_loudness(incident.stream, span)
    charted = zip(history_charts.track_curves(step, loudness, span), loudness.values(), strict=True)
    measures += [Measure(*chart, *means(points), 0) for chart, points in charted]
    return Explanation(
        span,
        [(t, charts.bars(((a, b, t.severity, "") for a, b in t.spans), *span)) for t in tracks],
        charts.bars(others, *span),
        charts.bars(faults, *span),
        sorted(measures, key=lambda measure: measure.name != incident.measure),
        charts.break_bars(history.breaks(incident.stream, span), *span),
    )


def _mean(points: Sequence[Point], step: int, spans: list[Span]) -> float | None:
    """Of the steps whose middle lies in a span."""
    inside = [
        value
        for time, value in points
        if value is not None and any(first <= time + step / 2 <= last for first, last in spans)
    ]
    return fmean(inside) if inside else None
