"""The channels of a list, or the variants of a ladder: a line each, worst first."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from vidmon.analysis.result import Analysis
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.report.verdict import TONES, judge, standing
from vidmon.temporal.statistics import Summary
from vidmon.text.formatting import bit_rate, number

_HEADER = ("state", "size", "bit rate", HEADLINE, EXPERIENCE, "alerts, or why not")
_WIDEST_NAME = 40


class Row(NamedTuple):
    rank: tuple[bool, int, float]
    cells: tuple[str, ...]


def row_of(analysis: Analysis) -> Row:
    name, video, verdict = analysis.name or "", analysis.video, judge(analysis)
    if analysis.service is None:
        return Row((False, 0, 0), (name, "Dead", "-", "-", "-", "-", analysis.error or ""))
    scores = (analysis.summary.get(name, Summary()).mean for name in (HEADLINE, EXPERIENCE))
    remarks = [*dict.fromkeys(span.alert for span in analysis.alerts)]
    remarks += [analysis.error] if analysis.error else []
    size = f"{video.width}x{video.height}" if video else "radio"
    rate = bit_rate(video.bit_rate if video else None)
    cells = (
        name,
        verdict.word,
        size,
        rate,
        *(number(score, 0) for score in scores),
        ", ".join(remarks),
    )
    return Row((True, TONES.index(verdict.tone), standing(analysis)), cells)


def lines(rows: Sequence[Row], heading: str = "channel", noun: str = "channel") -> Iterator[str]:
    table = [(heading, *_HEADER), *(row.cells for row in sorted(rows, key=lambda row: row.rank))]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for name, state, *figures, remark in table:
        left = [set_cell_size(name, max(min(widths[0], _WIDEST_NAME), cell_len(name)))]
        right = [cell.rjust(width) for cell, width in zip(figures, widths[2:], strict=False)]
        yield "  ".join([*left, state.ljust(widths[1]), *right, remark]).rstrip()
    states = Counter(cells[1].lower() for cells in table[1:])
    total = f"{len(rows)} {noun}{'s' * (len(rows) != 1)}"
    yield from ("", f"{total}: {', '.join(f'{n} {state}' for state, n in states.items())}")
