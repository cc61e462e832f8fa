"""The packager's time, by which a live manifest's segments come due."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress

from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.dash.manifest import TimeSource, moment
from vidmon.inputs.segments.documents import Document, date_of, is_remote, resolve

_WRONG_CLOCK = 2.0  # seconds; a server's `Date` has whole ones
_ASKS_EVERY = 600.0  # seconds, in which a poor clock drifts by a tenth of one
_PATIENCE, _MOST_SOURCES = 2.0, 2  # seconds for each; a dead time server must not cost the stream
_MOST_BYTES = 256
_SCHEMES = ("http-xsdate", "http-iso", "http-head", "direct")


class PackagerClock:
    """By the manifest's `UTCTiming`, or else by its server's `Date`."""

    def __init__(self, attempt: ReadAttempt) -> None:
        self._attempt, self._asked = attempt, -math.inf
        self._by_date = 0.0
        self._by_source: float | None = None

    def now(self) -> float:
        return time.time() + (self._by_date if self._by_source is None else self._by_source)

    def set(self, document: Document, sources: Sequence[TimeSource]) -> None:
        """`document` has just come."""
        now = time.time()
        earliest, latest = document.server_time or (now, now)
        is_right = earliest - _WRONG_CLOCK <= now <= latest + _WRONG_CLOCK
        self._by_date = 0 if is_right else earliest - now  # too early costs only delay
        if time.monotonic() - self._asked < _ASKS_EVERY or not is_remote(document.address):
            return
        self._asked = time.monotonic()
        usable = [source for source in sources if source.scheme in _SCHEMES]
        for source in sorted(usable, key=lambda each: each.scheme == "direct")[:_MOST_SOURCES]:
            with suppress(InputError):
                self._by_source = self._lead_of(source, document)
                return

    def _lead_of(self, source: TimeSource, document: Document) -> float:
        """Seconds by which it is ahead of this machine."""
        if source.scheme == "direct":  # as old as the copy, so an earlier lead may be the truer
            lead = moment(source.value, "UTCTiming") - time.time()
            return lead if self._by_source is None else max(lead, self._by_source)
        address = resolve(document.address, (*source.value.split(), "")[0])
        with self._attempt.web.get(address, timeout=_PATIENCE) as response:
            if source.scheme != "http-head":
                text = response.whole("the time", _MOST_BYTES).decode("utf-8-sig", "replace")
                return moment(text, "UTCTiming") - time.time()
            if (sent := date_of(response)) is None:
                raise InputError("the time server sends no date")
            return sent - time.time()
