"""Whether a picture may still hold what vidmon's own decoder concealed."""

import math

from vidmon.detectors.declaration import Observation
from vidmon.detectors.delivery.corrupt import MOST_HARMLESS_SIGNS, SPAN
from vidmon.temporal.growth import RecentGrowth

# Seconds. A stream with intra refresh has no key frames, and has renewed its picture by then.
_LONGEST_GOP = 10.0


class OwnDamage:
    """From when `corrupt` fires until the key frame after the last sign of damage."""

    def __init__(self) -> None:
        self._signs, self._counted = RecentGrowth(SPAN), 0
        self._latest = -math.inf
        self._key_bits: float | None = None

    def __call__(self, observation: Observation) -> bool:
        now, key_bits = observation.time, observation.coding.key_bits
        self._signs.add(now, observation.totals.damage_signs)
        if (
            observation.totals.damage_signs > self._counted
            and self._signs.amount > MOST_HARMLESS_SIGNS
        ):
            self._latest, self._key_bits = now, key_bits
        self._counted = observation.totals.damage_signs
        # Key frames fall between the samples, and a new one shows by its size.
        return now - self._latest < (_LONGEST_GOP if key_bits == self._key_bits else SPAN)
