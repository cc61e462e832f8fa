"""Which frames are measured."""

import math
from typing import Literal

from vidmon.errors import ConfigError

Rate = float | Literal["all", "keyframes"]

DEFAULT_RATE = 4.0
RATE_LIMITS = (0.001, 1000)
_GOLDEN = (math.sqrt(5) - 1) / 2


def parse_rate(value: object) -> Rate:
    text = str(value).strip().lower()
    if text == "all":
        return "all"
    if text == "keyframes":
        return "keyframes"
    try:
        if RATE_LIMITS[0] <= float(text) <= RATE_LIMITS[1]:
            return float(text)
    except ValueError:
        pass
    raise ConfigError(
        f"rate must be samples a second ({RATE_LIMITS[0]} to {RATE_LIMITS[1]}), "
        f"'all' or 'keyframes', not '{text[:40]}'"
    )


class Sampler:
    """Takes one frame from each slot of 1/rate seconds.

    The place within the slot advances by the golden ratio, which no period can lock onto, so
    every picture type of any GOP gets its fair share. Nothing is random.
    """

    def __init__(self, rate: Rate) -> None:
        self._rate = rate
        self._slot = 0
        self._start: float | None = None

    def wants(self, time: float, key: bool) -> bool:
        if isinstance(self._rate, str):
            return key or self._rate == "all"
        if self._start is None:
            self._start = time
        position = (time - self._start) * self._rate + 1e-6
        if position < self._slot + self._slot * _GOLDEN % 1:
            return False
        # One late slot may still be served; those that a gap has skipped are not made up for.
        self._slot = max(self._slot + 1, int(position) - 1)
        return True
