"""Chooses the key frames that are decoded alone, and the runs of frames after some of them.

Blockiness changes through a GOP, so runs must reach all of it. Each is twice as long as the next
shorter and half as frequent, and a frame stands for all those of its age that no run reached.
"""

import math
from collections import deque

from vidmon.coding_facts import PacketFacts

# Seconds between key frames that are decoded: at least, and at most where the GOP allows.
_CLOSEST_KEYS, _FURTHEST_KEYS = 1.9, 2.6
# The same at most, for a still view whose key frames have been coded alike for that long. Then the
# octaves of size, and of the quantiser's step, by which rate control moves them.
_FURTHEST_STILL_KEYS, _SAME_SIZE, _SAME_STEP = 6.1, 0.2, 0.35
# Share of the bytes since the last that a key frame takes, from which it is most of the cost.
_STILL_VIEW = 0.25
# Seconds. It gives the detectors several pairs of samples, and shows a stutter's halts.
_SHORTEST_RUN = 1.0
# Share of the time that runs take. More would not fit in a third of the cost of decoding.
_SHARE = 0.09
# The same for a still view, whose scores hardly move. Then the most seconds between two runs.
_STILL_SHARE, _FURTHEST_RUNS = 0.05, 36.0
# Seconds by which timestamps may fall short of a round figure.
_SLACK = 0.1
_GOPS_REMEMBERED = 5


class RunPlanner:
    """Times are those of packets, in seconds."""

    def __init__(self) -> None:
        self._gops: deque[float] = deque(maxlen=_GOPS_REMEMBERED)
        self._key, self._last_look = -math.inf, PacketFacts(-math.inf, "", True, 0, None)
        self._keys = self._runs = self._bytes = 0
        self._still_since = 0.0
        self._unsampled = 0.0
        """Seconds since the last run began, leaving out those that were decoded whole."""
        self._run: tuple[float, float, float] | None = None
        """Its start, its length, and how many of its first frames each stands for."""

    @property
    def gop(self) -> float:
        """The longest of the recent ones, since cuts shorten the others."""
        return max(self._gops, default=_SHORTEST_RUN)

    def key_frame(self, facts: PacketFacts) -> int:
        """How many key frames this one stands for, or 0 if it is passed over."""
        self._still_since = self._still_since if self._is_of_a_still_view(facts) else facts.time
        time, is_unchanged = facts.time, facts.time - self._still_since > _FURTHEST_STILL_KEYS
        self._bytes = 0
        if math.isfinite(self._key):
            self._gops.append(time - self._key)
        self._key, self._keys, since = time, self._keys + 1, time - self._last_look.time
        if self._run and time - self._run[0] >= _SHORTEST_RUN - _SLACK:
            self._run = None
        furthest = _FURTHEST_STILL_KEYS if is_unchanged else _FURTHEST_KEYS
        if (is_unchanged or since < _CLOSEST_KEYS) and since + self.gop <= furthest:
            return 0
        share = _STILL_SHARE if is_unchanged else _SHARE
        # The first comes soon, since it shows how key frames differ from the rest.
        due = min(_mean_length(self.gop) / share, _FURTHEST_RUNS) if self._runs else _SHORTEST_RUN
        if not self._run and self._unsampled >= due:
            self._runs += 1
            # 2, 1, 4, 1, 2, 1, 8: a longer one comes first, since a watch may be short.
            length = _SHORTEST_RUN * ((self._runs + 1) & -(self._runs + 1))
            self._run = time, length, max(self._unsampled / max(self.gop, _SHORTEST_RUN), 1)
            self._unsampled = 0
        keys, self._keys, self._last_look = self._keys, 0, facts
        return keys

    def frame(self, facts: PacketFacts, step: float) -> float:
        """How many frames this one stands for, or 0 if it is in no run."""
        self._unsampled += step
        self._bytes += facts.size
        if self._run is None or (age := facts.time - self._key) >= self._run[1]:
            return 0
        return self._run[2] * 2.0 ** max(
            math.floor(math.log2(max(age / _SHORTEST_RUN, 0.5))) + 1, 0
        )

    def decoded_whole(self, step: float) -> None:
        self._unsampled = max(self._unsampled - step, 0)

    def _is_of_a_still_view(self, key: PacketFacts) -> bool:
        last = self._last_look
        sizes = math.log2((key.size + 1) / (last.size + 1))
        steps = math.log2((key.quantiser_step or 1) / (last.quantiser_step or 1))
        is_alike = abs(sizes) <= _SAME_SIZE and abs(steps) <= _SAME_STEP
        return is_alike and key.size >= _STILL_VIEW * self._bytes * max(_CLOSEST_KEYS / self.gop, 1)


def _mean_length(gop: float) -> float:
    total = reached = _SHORTEST_RUN
    while reached < gop:
        total += (min(gop, 2 * reached) - reached) * _SHORTEST_RUN / (2 * reached)
        reached *= 2
    return total
