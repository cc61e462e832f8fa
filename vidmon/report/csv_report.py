"""One row for each sample, safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from vidmon.analysis.result import Analysis
from vidmon.metrics.table import BANDING, EXPERIENCE
from vidmon.text.redaction import printable


def as_csv(analyses: Iterable[Analysis], measures: Sequence[str]) -> Iterator[str]:
    """Where the first is one of many, as in a list of channels, a column has their names."""
    analyses = iter(analyses)
    first = list(islice(analyses, 1))
    is_named = any(analysis.name for analysis in first)
    # Programs may count columns, so a newer one goes after all the others.
    newer = [name for name in measures if name in (EXPERIENCE, BANDING)]
    columns = [*(name for name in measures if name not in newer), *["name"] * is_named, *newer]
    yield row(["input", "time", "picture_type", *columns])
    for analysis in chain(first, analyses):
        for sample in analysis.samples:
            values = [analysis.name if name == "name" else sample.values[name] for name in columns]
            yield row([analysis.input, round(sample.time, 6), sample.picture_type, *values])


def row(cells: Iterable[str | float | None]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        _as_text(cell) if isinstance(cell, str) else cell for cell in cells
    )
    return line.getvalue()


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
