"""`vidmon fit-bliinds`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidmon.cli import output as outputs
from vidmon.cli.output import OutputOption


class Density(StrEnum):
    GAUSSIAN = "gaussian"
    LAPLACIAN = "laplacian"


def fit_bliinds(
    scores: Annotated[
        Path, Argument(metavar="CSV", help="Columns: file, and dmos (0-100, worse when higher).")
    ],
    output: OutputOption = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column of scores, if not dmos or score.")
    ] = None,
    distribution: Annotated[Density, Option(case_sensitive=False)] = Density.GAUSSIAN,
    stride: Annotated[int, Option(min=1, max=64, help="Pixels between patches.")] = 6,
) -> None:
    """Fit a BLIINDS model to your own scored pictures."""
    from vidmon.analysis.bliinds_fitting import fit

    outputs.check_outputs([output], [scores])
    outputs.write([fit(scores, column, distribution.value, stride).to_json()], output)
