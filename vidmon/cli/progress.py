"""A progress bar on standard error, if that is a terminal."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from vidmon.text.redaction import printable, redact_address


@contextmanager
def progress_bar(addresses: Sequence[str]) -> Iterator[Callable[[int, float, float | None], None]]:
    """Gives a function of an input's index, and its seconds done and in all."""
    if not sys.stderr.isatty():
        yield lambda index, done, total: None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task("opening", total=None)

    def advance(index: int, done: float, total: float | None) -> None:
        name = printable(os.path.basename(redact_address(addresses[index])))[-40:]
        if total is None and len(addresses) == 1:
            bar.update(task, description=f"{name} {done:.0f} s")
        else:
            reached = max(index + min(done / total, 1) if total else index, bar.tasks[0].completed)
            bar.update(task, description=name, total=len(addresses), completed=reached)

    with bar:
        yield advance
