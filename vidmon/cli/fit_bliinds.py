"""`vidmon fit-bliinds`."""

from pathlib import Path
from typing import Literal

from click import Choice, IntRange, argument, command, option

from vidmon.cli import output as outputs
from vidmon.cli.output import PATH, output_option

_DENSITIES = Choice(["gaussian", "laplacian"], case_sensitive=False)


@command()
@argument("scores", type=PATH, metavar="CSV")
@output_option
@option("--column", metavar="NAME", help="The column of scores, if not dmos or score.")
@option("--distribution", type=_DENSITIES, default="gaussian", show_default=True)
@option(
    "--stride", type=IntRange(1, 64), default=6, show_default=True, help="Pixels between patches."
)
def fit_bliinds(
    scores: Path,
    output: Path | None,
    column: str | None,
    distribution: Literal["gaussian", "laplacian"],
    stride: int,
) -> None:
    """Fit a BLIINDS model to your own scored pictures.

    The columns of CSV are file, and dmos (0-100, worse when higher).
    """
    from vidmon.analysis.bliinds_fitting import fit

    outputs.check_outputs([output], [scores])
    outputs.write([fit(scores, column, distribution, stride).to_json()], output)
