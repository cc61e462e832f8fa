"""Where results go, and in which format."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

import click

from vidmon.errors import ConfigError


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"


PATH = click.Path(readable=False, path_type=Path)
format_option = click.option(
    "--format",
    "-f",
    "form",
    type=click.Choice(Format, case_sensitive=False),
    help="Default: text, or what the ending of --output says.",
)
output_option = click.option(
    "--output", "-o", type=PATH, metavar="FILE", help="Write here, not to standard output."
)


def chosen_format(given: Format | None, output: Path | None) -> Format:
    ending = output.suffix[1:].lower() if output else ""
    return given or (Format(ending) if ending in list(Format) else Format.TEXT)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Before any work is done, and without touching what the files hold."""
    taken = {_identity(path) for path in inputs if path is not None}
    for path in outputs:
        if path is None or str(path) == "-" or path.is_fifo() or path.is_char_device():
            continue
        if _identity(path) in taken:
            raise ConfigError(f"{path}: it is also an input or another output; choose another name")
        taken.add(_identity(path))
        try:
            existed = os.path.lexists(path)
            path.open("a").close()
            if not existed:
                path.unlink()
        except OSError as error:
            raise _unwritable(path, error) from None


def write(pieces: Iterable[str], path: Path | None) -> None:
    try:
        if path is not None and str(path) != "-":
            with path.open("w", encoding="utf-8") as file:
                file.writelines(pieces)
            return
        encoding = sys.stdout.encoding
        with suppress(BrokenPipeError):  # `| head` has seen enough
            for piece in pieces:
                sys.stdout.write(piece.encode(encoding, "replace").decode(encoding))
            sys.stdout.flush()
    except OSError as error:
        raise _unwritable(path or "standard output", error) from None


def _identity(path: str | Path) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.abspath(path)
    return status.st_dev, status.st_ino


def _unwritable(path: Path | str, error: OSError) -> ConfigError:
    return ConfigError(f"{path}: it cannot be written: {(error.strerror or 'error').lower()}")
