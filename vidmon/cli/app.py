"""The `vidmon` command."""

import logging
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

import vidmon
from vidmon.cli.analyze import analyze
from vidmon.cli.compare import compare
from vidmon.cli.fit_bliinds import fit_bliinds
from vidmon.cli.monitor import check, demo, monitor
from vidmon.cli.report import report
from vidmon.cli.terminal import BAD_INPUT, INTERRUPTED, complain
from vidmon.errors import VidmonError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"vidmon {vidmon.__version__}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Tells you when viewers can see or hear a fault in video, with no reference copy."""


app = typer.Typer(
    callback=_before_any_command,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (analyze, monitor, report, check, compare, demo, fit_bliinds):
    app.command()(_command)


def main() -> NoReturn:
    # vidmon's matrices are tiny; a pool of threads for them only takes cores from decoding.
    for pool in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(pool, "1")
    logging.basicConfig(format="vidmon: %(message)s")
    logging.getLogger("vidmon").setLevel(logging.INFO)
    status = _run(sys.argv[1:] or ["--help"])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Everything is closed by now. A thread may still be blocked in a network read, and taking
    # the interpreter down around it is both slow and unsafe.
    os._exit(status)


def _run(arguments: list[str]) -> int:
    try:
        return int(app(arguments, prog_name="vidmon", standalone_mode=False) or 0)
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 0
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except VidmonError as error:
        complain(str(error))
    except Exception as error:
        # A usage error, whose class Typer does not export. It may quote a URL with its password.
        if not hasattr(error, "format_message"):
            raise
        complain(f"vidmon: {error.format_message().rstrip('.')}; see --help")
    return BAD_INPUT
