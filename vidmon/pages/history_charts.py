"""The history as charts and lanes, for the daemon's pages and for `vidmon report`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from vidmon.history.database import MEASURES
from vidmon.history.stream_history import Span, StreamHistory
from vidmon.pages import charts
from vidmon.pages.charts import Bar, Curve, Point

RANGES = {"hour": 3600, "day": 86400, "week": 7 * 86400, "month": 30 * 86400}


@dataclass(frozen=True)
class Lane:
    stream_history: StreamHistory
    watched: list[Bar]
    incidents: list[Bar]
    maintenance: list[Bar]


def watched_part(stream_histories: list[StreamHistory], span: Span) -> Span:
    """A history that has only just begun would be a sliver at the edge of its chart."""
    first = min(
        (
            stream_history.watches[0][0]
            for stream_history in stream_histories
            if stream_history.watches
        ),
        default=span[0],
    )
    return max(span[0], min(first, span[1] - 120)), span[1]


def lane(stream_history: StreamHistory, span: Span) -> Lane:
    watches = ((start, end, "info", "") for start, end in stream_history.watches)
    faults = ((each.start, each.end, each.severity, each.id) for each in stream_history.outlines)
    planned = [
        each for each in stream_history.maintenance if each[0] < span[1] and each[1] > span[0]
    ]
    windows = ((start, end, "info", "") for start, end in planned)
    return Lane(stream_history, *(charts.bars(each, *span) for each in (watches, faults, windows)))


class Charted(NamedTuple):
    title: str
    top: float | None = None
    """By default it follows the values."""
    scale: float = 1
    decimals: int = 0


CHARTED = {
    "experience": Charted("Experience", 100),
    "blockiness": Charted("Blockiness", 100),
    "blockiness_fluctuation": Charted("Fluctuation of blockiness", decimals=1),
    "coding_quality": Charted("Coding quality", 100),
    "bit_rate": Charted("Bit rate, Mbit/s", scale=1e-6, decimals=2),
    "frame_rate": Charted("Frames a second", decimals=1),
    "transport_errors": Charted("Transport errors a minute"),
    "corrupt_frames": Charted("Corrupt frames a minute"),
    "loudness": Charted("Loudness, LUFS"),
}


def series(rows: list[tuple[Any, ...]], name: str) -> list[Point]:
    """In the unit of its chart."""
    column, scale = 1 + MEASURES.index(name), CHARTED[name].scale if name in CHARTED else 1
    return [(row[0], row[column] and row[column] * scale) for row in rows]


def curves(step: int, rows: list[tuple[Any, ...]], span: Span) -> Iterator[tuple[str, str, Curve]]:
    """A measure, its title and its curve, for each that has a value."""

    def points(name: str) -> list[Point]:
        middles = ((time + step / 2, value) for time, value in series(rows, name))
        return list(_with_breaks(middles, step))

    for name, charted in CHARTED.items():
        if all(value is None for _, value in points(name)):
            continue
        if name == "loudness":
            curve = charts.loudness_curve(points(name), *span)
        else:
            curve = charts.curve(points(name), *span, charted.top)
        if name == "blockiness":  # its band reaches up to the worst
            both = sorted(points(name) + points("blockiness_max"), key=lambda point: point[0])
            curve = replace(curve, band=charts.curve(both, *span, charted.top).band)
        yield name, charted.title, curve


def track_curves(
    step: int, tracks: Mapping[str, Sequence[Point]], span: Span
) -> Iterator[tuple[str, str, Curve]]:
    """The same for the loudness of the other audio tracks."""
    for name, points in tracks.items():
        middles = ((time + step / 2, value) for time, value in points)
        curve = charts.loudness_curve(list(_with_breaks(middles, step)), *span)
        yield f"loudness-{name}", f"Loudness of {name}, LUFS", curve


def _with_breaks(points: Iterable[Point], step: int) -> Iterator[Point]:
    last = None
    for time, value in points:
        if last is not None and time - last > max(2 * step, 15):
            yield (time + last) / 2, None
        yield time, value
        last = time
