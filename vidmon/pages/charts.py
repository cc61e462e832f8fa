"""The geometry of line charts. Templates draw it as SVG, in a box of 1000 by 100."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from itertools import groupby
from statistics import fmean
from typing import Any, NamedTuple

from vidmon.alerts.rules import SEVERITIES
from vidmon.text.zones import Zone, local, moment_of

WIDTH, HEIGHT = 1000, 100
_TICK_STEPS = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    21600,
    86400,
    2 * 86400,
    7 * 86400,
    28 * 86400,
)
_MOST_TICKS = 6
# The longest span whose labels have seconds, and how many such labels a phone has room for.
_BY_SECONDS, _MOST_WITH_SECONDS = 120, 4
_ROOM = 6  # per cent of the width, which a centred label needs on either side
_QUIETEST = -70  # LUFS

_THINNEST_BAR = 0.4  # per cent of the timeline

Point = tuple[float, float | None]
Marked = tuple[float, float, str, str]
"""A start, an end, a severity and a key."""


class Bar(NamedTuple):
    tone: str
    left: float
    width: float
    """Both in per cent."""
    key: str


@dataclass(frozen=True)
class Curve:
    line: str
    """A path through the mean of each column."""
    band: str
    """A path around the least and greatest value of each column, so that no spike is lost."""
    top: float
    bottom: float = 0


def curve(
    points: Sequence[Point], start: float, end: float, top: float | None = None, columns: int = 500
) -> Curve:
    """Its size follows `columns`, however many points there are. `None` breaks the line."""
    top = top or float(f"{max((value for _, value in points if value), default=1) * 1.5:.1g}")
    cells = _columns(points, start, end, columns)
    line = band = ""
    for known, stretch in groupby(cells, key=lambda cell: bool(cell[1])):
        if known:
            run = list(stretch)
            line += _path(((x, fmean(values)) for x, values in run), top) + "h0"
            outline = [(x, max(values)) for x, values in run]
            band += _path(outline + [(x, min(values)) for x, values in run[::-1]], top) + "Z"
    return Curve(line, band, top)


def loudness_curve(points: Sequence[Point], start: float, end: float, columns: int = 500) -> Curve:
    lifted = [(time, None if level is None else level - _QUIETEST) for time, level in points]
    return replace(curve(lifted, start, end, -_QUIETEST, columns), top=0, bottom=_QUIETEST)


def percent(time: float, start: float, end: float) -> float:
    return round(100 * min(max((time - start) / ((end - start) or 1), 0), 1), 3)


def bars(spans: Iterable[Marked], start: float, end: float) -> list[Bar]:
    """Spans of one severity that would touch on the page become one bar, with the first's key."""
    edges: dict[str, list[list[Any]]] = {severity: [] for severity in SEVERITIES}
    scale = 100 / ((end - start) or 1)
    for first, last, severity, key in sorted(spans):
        left = min(max((first - start) * scale, 0), 100 - _THINNEST_BAR)
        right, row = max(min((last - start) * scale, 100), left + _THINNEST_BAR), edges[severity]
        if row and left <= row[-1][1]:
            row[-1][1] = max(right, row[-1][1])
        else:
            row.append([left, right, key])
    return [
        Bar(severity, round(left, 2), round(right - left, 2), key)
        for severity, row in edges.items()
        for left, right, key in row
    ]


def break_bars(breaks: Iterable[tuple[float, float]], start: float, end: float) -> list[Bar]:
    return bars(((first, last, "info", "") for first, last in breaks), start, end)


def clock_ticks(span: tuple[float, float], zone: Zone) -> list[tuple[float, str]]:
    """At round times of that zone's clocks."""
    start, end = span
    if end - start > _BY_SECONDS:
        form, least_step = "%d %b" if end - start > 36 * 3600 else "%H:%M", 60.0
    else:
        form, least_step = "%H:%M:%S", (end - start) / _MOST_WITH_SECONDS
    shift = local(start, zone).replace(tzinfo=UTC).timestamp() - start
    times = [at - shift for at in ticks(start + shift, end + shift, least_step)]
    if end - start > 6 * 3600:  # so they stay round after a change of daylight saving
        times = [moment_of(local(at + shift, UTC).replace(tzinfo=None), zone) for at in times]
    placed = ((percent(at, start, end), local(at, zone).strftime(form)) for at in times)
    return [(x, label) for x, label in placed if x >= _ROOM]


def ticks(start: float, end: float, least_step: float = 0) -> list[float]:
    span = end - start
    least_step = max(least_step, span / _MOST_TICKS)
    step = next((step for step in _TICK_STEPS if step >= least_step), least_step)
    times = (step * n for n in range(int(-(-start // step)), int(end // step) + 1))
    return [time for time in times if time < end - _ROOM / 100 * span]


def _columns(
    points: Sequence[Point], start: float, end: float, columns: int
) -> Iterator[tuple[float, list[float]]]:
    def column_of(point: Point) -> int:
        return round(percent(point[0], start, end) / 100 * columns)

    for column, inside in groupby(points, key=column_of):
        yield column * WIDTH / columns, [value for _, value in inside if value is not None]


def _path(points: Iterable[tuple[float, float]], top: float) -> str:
    return "M" + " ".join(
        f"{x:.0f},{HEIGHT * (1 - min(max(value / top, 0), 1)):.1f}" for x, value in points
    )
