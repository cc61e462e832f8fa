"""`vidmon compare`."""

from typing import Annotated

import typer
from typer import Argument

from vidmon.cli import output as outputs
from vidmon.cli import terminal
from vidmon.cli.output import Format, FormatOption, OutputOption


def compare(
    reference: Annotated[str, Argument(metavar="REFERENCE", help="The original.")],
    distorted: Annotated[str, Argument(metavar="DISTORTED", help="A copy of the same size.")],
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Compare a picture or a video with its original."""
    from vidmon.analysis import comparison
    from vidmon.report.comparison_report import as_csv, as_json, as_text
    from vidmon.source.spec import InputSpec

    outputs.check_outputs([output], [reference, distorted])
    stopped = terminal.stop_on_interrupt()
    result = comparison.compare(InputSpec(reference), InputSpec(distorted), stopped)
    if result.error:
        terminal.complain(result.error)
    report = {Format.TEXT: as_text, Format.JSON: as_json, Format.CSV: as_csv}
    outputs.write(report[outputs.chosen_format(form, output)](result), output)
    if result.error:
        raise typer.Exit(terminal.INTERRUPTED if stopped() else terminal.BAD_INPUT)
