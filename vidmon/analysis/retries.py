"""Channels that a provider refused while others were open are tried again, one at a time."""

import re
import time
from collections.abc import Callable

from vidmon.analysis.result import Analysis

# Providers refuse a connection too many with any of a dozen statuses, or hang up, or stay silent.
_LASTING = re.compile("answered (404|410)|DRM|not advance|connection refused|no video track")
_PAUSES = (1.0, 3.0)  # seconds, in which a provider notices that the last connection has closed
_SLOW, _MOST_SLOW_FAILURES = 2.0, 3  # seconds; in a row, after which a host is taken for dead


def may_have_been_refused(analysis: Analysis) -> bool:
    return analysis.error is not None and not _LASTING.search(analysis.error)


class SingleRetries:
    """For one host, once nothing else is open on it."""

    def __init__(self, stopped: Callable[[], bool]) -> None:
        self._stopped, self._slow_failures = stopped, 0
        self._was_in_use = True

    def again(self, first: Analysis, read: Callable[[], list[Analysis]]) -> list[Analysis]:
        best, pauses = [first], iter(_PAUSES if self._was_in_use else ())
        while self._slow_failures < _MOST_SLOW_FAILURES and not self._stopped():
            began, results = time.monotonic(), read()
            self._was_in_use = any(result.service for result in results)
            if self._was_in_use:
                self._slow_failures = 0
                return best if self._stopped() and first.service else results
            self._slow_failures += time.monotonic() - began >= _SLOW
            if time.monotonic() - began >= _SLOW or (pause := next(pauses, None)) is None:
                break
            time.sleep(pause)
        return best
