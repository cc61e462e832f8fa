"""Chooses the key frames that are decoded alone, and the runs of frames after some of them.

Blockiness changes through a GOP, so runs must reach all of it. Each is twice as long as the next
shorter and half as frequent, and a frame stands for all those of its age that no run reached.
"""

import math
from collections import deque

# Seconds between key frames that are decoded: at least, and at most where the GOP allows.
_CLOSEST_KEYS, _FURTHEST_KEYS = 1.9, 2.6
# Seconds. It gives the detectors several pairs of samples, and shows a stutter's halts.
_SHORTEST_RUN = 1.0
# Share of the time that runs take. More would not fit in a third of the cost of decoding.
_SHARE = 0.09
# Seconds by which timestamps may fall short of a round figure.
_SLACK = 0.1
_GOPS_REMEMBERED = 5


class RunPlanner:
    """Times are those of packets, in seconds."""

    def __init__(self) -> None:
        self._gops: deque[float] = deque(maxlen=_GOPS_REMEMBERED)
        self._key = self._last_look = -math.inf
        self._keys = self._runs = 0
        self._unsampled = 0.0
        """Seconds since the last run began, leaving out those that were decoded whole."""
        self._run: tuple[float, float, float] | None = None
        """Its start, its length, and how many of its first frames each stands for."""

    @property
    def gop(self) -> float:
        """The longest of the recent ones, since cuts shorten the others."""
        return max(self._gops, default=_SHORTEST_RUN)

    def key_frame(self, time: float) -> int:
        """How many key frames this one stands for, or 0 if it is passed over."""
        if math.isfinite(self._key):
            self._gops.append(time - self._key)
        self._key, self._keys, since = time, self._keys + 1, time - self._last_look
        if self._run and time - self._run[0] >= _SHORTEST_RUN - _SLACK:
            self._run = None
        if since < _CLOSEST_KEYS and since + self.gop <= _FURTHEST_KEYS:
            return 0
        # The first comes soon, since it shows how key frames differ from the rest.
        due = _mean_length(self.gop) / _SHARE if self._runs else _SHORTEST_RUN
        if not self._run and self._unsampled >= due:
            self._runs += 1
            # 2, 1, 4, 1, 2, 1, 8: a longer one comes first, since a watch may be short.
            length = _SHORTEST_RUN * ((self._runs + 1) & -(self._runs + 1))
            self._run = time, length, max(self._unsampled / max(self.gop, _SHORTEST_RUN), 1)
            self._unsampled = 0
        keys, self._keys, self._last_look = self._keys, 0, time
        return keys

    def frame(self, time: float, step: float) -> float:
        """How many frames this one stands for, or 0 if it is in no run."""
        self._unsampled += step
        if self._run is None or (age := time - self._key) >= self._run[1]:
            return 0
        return self._run[2] * 2.0 ** max(
            math.floor(math.log2(max(age / _SHORTEST_RUN, 0.5))) + 1, 0
        )

    def decoded_whole(self, step: float) -> None:
        self._unsampled = max(self._unsampled - step, 0)


def _mean_length(gop: float) -> float:
    total = reached = _SHORTEST_RUN
    while reached < gop:
        total += (min(gop, 2 * reached) - reached) * _SHORTEST_RUN / (2 * reached)
        reached *= 2
    return total
