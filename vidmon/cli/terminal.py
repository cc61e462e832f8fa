"""Exit statuses, error lines and Ctrl-C."""

import signal
import sys
from collections.abc import Callable
from types import FrameType

from vidmon.text.redaction import printable, redact

ALERT_FIRED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def complain(message: str) -> None:
    print(printable(redact(message)), file=sys.stderr)


def stop_on_interrupt() -> Callable[[], bool]:
    """Turns the first Ctrl-C or SIGTERM into a request to finish early. The second is fatal."""
    received: list[int] = []

    def note(number: int, _: FrameType | None) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, note)
    return lambda: bool(received)
