"""`vidmon analyze --format m3u`."""

import io
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from vidmon.analysis.inputs import PassedOver
from vidmon.analysis.result import Analysis
from vidmon.cli import output as outputs
from vidmon.cli import terminal
from vidmon.report import m3u_report
from vidmon.report.text import passed_over_lines
from vidmon.text.redaction import printable


def write_working(
    analyses: Iterable[Analysis],
    passed_over: list[PassedOver],
    output: Path | None,
    stopped: Callable[[], bool],
) -> bool:
    """A player may be using the earlier file, so only a whole list with a channel replaces it."""
    working = []
    for analysis in analyses:
        if (why := m3u_report.why_not_working(analysis)) is None:
            working.append(m3u_report.as_working(analysis))
        elif not stopped() and (analysis.is_listed or not analysis.error):
            terminal.complain(f"{analysis.name or analysis.input} is left out: {why}")
    for line in passed_over_lines(passed_over) if passed_over else ():
        terminal.complain(line)
    if stopped() or not working:
        why = "not all channels were read" if stopped() else "no channel works"
        terminal.complain(f"no list was written: {why}")
        return False
    file = None if str(output) == "-" else output
    lines = list(m3u_report.as_lines(working, file.parent if file else None))
    if file is None:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # what players expect, in any locale
        whole, lines = lines, [m3u_report.masked(line) for line in lines]
        if lines != whole:
            terminal.complain("credentials are masked; for a list that plays, give --output FILE")
        lines = [printable(line.replace("\t", " ")) for line in lines]
    outputs.write([f"{line}\n".encode(errors="replace").decode() for line in lines], output)
    return True
