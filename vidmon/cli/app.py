"""The `vidmon` command."""

import logging
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

import click

import vidmon
from vidmon.cli.analyze import analyze
from vidmon.cli.compare import compare
from vidmon.cli.fit_bliinds import fit_bliinds
from vidmon.cli.monitor import check, demo, monitor
from vidmon.cli.report import report
from vidmon.cli.terminal import BAD_INPUT, INTERRUPTED, complain
from vidmon.errors import VidmonError


@click.group(
    commands=[analyze, monitor, report, check, compare, demo, fit_bliinds],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(vidmon.__version__, message="vidmon %(version)s")
def app() -> None:
    """Tells you when viewers can see or hear a fault in video, with no reference copy."""
    from vidmon.pipeline.precompiling import compile_together

    compile_together()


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
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    except VidmonError as error:
        complain(str(error))
    except click.ClickException as error:  # it may quote a URL with its password
        complain(f"vidmon: {error.format_message().rstrip('.')}; see --help")
    return BAD_INPUT
