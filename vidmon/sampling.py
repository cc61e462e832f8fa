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

    def pass_to(self, time: float) -> None:
        """The frames up to this time were passed over, and a new slot begins here.

        Counting the slots between would lock evenly spaced runs onto the same few frames of a GOP.
        """
        if not isinstance(self._rate, str):
            self._slot += 1
            self._start = time - self._slot / self._rate

    def will_want(self, time: float, step: float) -> bool:
        """Ahead of `wants`, and in any order, if frames lie `step` apart."""
        if isinstance(self._rate, str) or self._start is None or self._rate * step > 0.9:
            return True
        # Two slots may fall to one frame, and then the next serves the second.
        rate, slack = self._rate, step / 16
        due = _slots_due((time + slack - self._start) * rate)
        return any(
            due - _slots_due((time - slack - frames * step - self._start) * rate) >= frames
            for frames in (1, 2, 3)
        )


def _slots_due(position: float) -> int:
    slot = math.floor(position)
    return slot + (position >= slot + slot * _GOLDEN % 1)
