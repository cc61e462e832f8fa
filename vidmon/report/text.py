"""The summary for a terminal."""

from collections.abc import Iterable, Iterator, Sequence

from vidmon.alerts.wording import advice, meaning
from vidmon.analysis.inputs import PassedOver
from vidmon.analysis.result import Analysis
from vidmon.incidents.incident import Incident
from vidmon.metrics.table import EXPERIENCE, HEADLINE, MEASURES
from vidmon.report import channel_table
from vidmon.report.components import component_lines
from vidmon.report.verdict import delivery_faults, facts, judge, message_line
from vidmon.text.formatting import number, timecode
from vidmon.text.redaction import printable

_BARS = "▁▂▃▄▅▆▇█"
_SPARKLINE_WIDTH = 60
_MOST_INCIDENTS, _MOST_PASSED = 20, 100
_FOR_ALL = (HEADLINE, "coding_quality", EXPERIENCE)


def as_text(
    analyses: Iterable[Analysis], passed_over: Sequence[PassedOver] = (), in_full: bool = True
) -> Iterator[str]:
    """An input that gave nothing is left out: its error is on standard error."""
    channels, variants, gap = [], [], ""
    for analysis in analyses:
        if analysis.is_listed:
            channels.append(channel_table.row_of(analysis))
        elif analysis.service:
            yield gap + _block(_lines(analysis, in_full))
            gap = "\n"
            variants += [channel_table.row_of(analysis)] if analysis.name else []
    if len(variants) > 1:
        yield gap + _block(channel_table.lines(variants, "name", "input"))
    if channels:
        yield gap + _block(channel_table.lines(channels))
    if passed_over:
        yield "\n" + _block(passed_over_lines(passed_over))


def _block(lines: Iterable[str]) -> str:
    return "".join(f"{printable(line)}\n" for line in lines)


def passed_over_lines(files: Sequence[PassedOver]) -> Iterator[str]:
    yield f"Passed over, and so not judged: {len(files)}"
    yield from (f"  {file.path}: {file.reason}" for file in files[:_MOST_PASSED])
    if len(files) > _MOST_PASSED:
        yield f"  and {len(files) - _MOST_PASSED} more; --format json lists them all"


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        yield "  ".join(["", first.ljust(widths[0]), *cells])


def _lines(analysis: Analysis, in_full: bool) -> Iterator[str]:
    shown = {name: s for name, s in analysis.summary.items() if in_full or name in _FOR_ALL}
    shown = shown or analysis.summary
    verdict = judge(analysis)
    title = f"{analysis.name} ({analysis.input})" if analysis.name else analysis.input
    yield from (title, f"  {facts(analysis)}", f"  {verdict.word}. {verdict.text}", "")
    if errors := delivery_faults(analysis):
        yield from (f"  Delivery: {errors}", "")
    if components := [f"  {line}" for line in component_lines(analysis)]:
        yield from (*components, "")
    if len(analysis.samples) == 1 and shown:
        yield from aligned([(name, number(s.mean)) for name, s in shown.items()])
        return
    if sparkline := _sparkline(analysis):
        yield from (f"  {HEADLINE}  {sparkline}", "")
    for incident in analysis.incidents[:_MOST_INCIDENTS]:
        yield from _incident(incident)
    if (more := len(analysis.incidents) - _MOST_INCIDENTS) > 0:
        yield f"  and {more} more; --format json lists them all"
    if not shown:
        return
    if analysis.incidents:
        yield ""
    statistics = ["mean", "min", "max", *["p95", "fluctuation", "pulsing"] * in_full]
    rows = [["measure", *statistics, "better"]]
    for name, summary in shown.items():
        better = "lower" if MEASURES[name].higher_is_worse else "higher"
        rows.append([name, *(number(getattr(summary, each)) for each in statistics), better])
    yield from aligned(rows)


def _incident(incident: Incident) -> Iterator[str]:
    cause, times = incident.cause, f"{timecode(incident.start)} - {timecode(incident.end or 0)}"
    others = [alert for alert in incident.alerts if alert != cause]
    words = meaning(cause, incident.measure).lower()
    words += f" ({incident.reason})" if incident.reason else ""
    words += f"; also {', '.join(others)}" if others else ""
    yield f"  {times}  {cause} ({incident.severity}): {words}"
    if hint := advice(cause, incident.measure):
        yield f"  {' ' * len(times)}  {hint}"
    yield f"  {' ' * len(times)}  {message_line(incident)}"


def _sparkline(analysis: Analysis) -> str:
    """Each bar is the worst of its samples, on a fixed scale of 0 to 100."""
    scores = [sample.values.get(HEADLINE) for sample in analysis.samples]
    width, bars = min(len(scores), _SPARKLINE_WIDTH), ""
    for column in range(width):
        part = scores[column * len(scores) // width : (column + 1) * len(scores) // width]
        worst = max((score for score in part if score is not None), default=None)
        bars += " " if worst is None else _BARS[min(int(worst / 100 * len(_BARS)), len(_BARS) - 1)]
    return bars.rstrip()
