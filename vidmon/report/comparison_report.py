"""The result of `vidmon compare`, in each format."""

import json
from collections.abc import Iterator

from vidmon.analysis.comparison import Comparison
from vidmon.metrics.papers.full_reference import MEASURES
from vidmon.report.csv_report import row
from vidmon.report.text import aligned
from vidmon.text.redaction import printable

SCHEMA = 1


def as_text(comparison: Comparison) -> Iterator[str]:
    frames, summary = len(comparison.samples), comparison.summary
    if not frames:
        return
    over = f", mean of {frames} frames" if frames > 1 else ""
    yield printable(f"{comparison.distorted} against {comparison.reference}{over}") + "\n"
    if summary["mse"] == 0:
        yield "  Their luma is identical, so PSNR has no finite value.\n"
    rows = [(name, "-" if value is None else f"{value:.6g}") for name, value in summary.items()]
    yield from (f"{line}\n" for line in aligned(rows))


def as_json(comparison: Comparison) -> Iterator[str]:
    report = {
        "schema": SCHEMA,
        "reference": comparison.reference,
        "distorted": comparison.distorted,
        "error": comparison.error,
        "frames": len(comparison.samples),
        "summary": comparison.summary,
        "samples": [{"time": round(s.time, 6), **s.values} for s in comparison.samples],
    }
    yield json.dumps(report, allow_nan=False) + "\n"


def as_csv(comparison: Comparison) -> Iterator[str]:
    yield row(["time", *MEASURES])
    for sample in comparison.samples:
        yield row([round(sample.time, 6), *(sample.values[name] for name in MEASURES)])
