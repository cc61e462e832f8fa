"""Frames that have at once become far simpler, or far more coarsely quantised.

The first is how a freeze, a stutter or black begins, and the second a collapse of the bit rate.
"""

import math
from collections import deque
from statistics import fmean
from typing import NamedTuple

from vidmon.coding_facts import PacketFacts
from vidmon.detectors.declaration import Screen
from vidmon.detectors.screens.complexity import complexity

# Seconds: the latest frames, and those that they are compared with, from and to so long ago.
# An encoder goes on refining a frozen picture in between.
_LATEST, _EARLIER = 1.25, (3.0, 2.0)
# Seconds between comparisons.
_EVERY = 0.19
# Octaves by which complexity falls. Nearly every freeze gives more, and so do some cuts.
_LEAST_FALL = 1.5
# Octaves by which the quantiser's step rises: 7 of H.264's levels. Shots differ by less.
_LEAST_RISE = 1.2
# Quantiser steps from which a rise matters. They are H.264's level 36, and MPEG-2's scale 20.
_COARSE_STEP = {"h264": 40, "mpeg2video": 20, "mpeg1video": 20}
# Frames. Fewer have no steady mean.
_FEWEST = 2
# Seconds more that are decoded. The detectors have doubts of their own by then.
_TO_CONFIRM = 0.6
# Seconds after one suspicion in which the same change raises no other.
_REST = 1.5


class _Frame(NamedTuple):
    time: float
    complexity: float
    step: float
    """In octaves."""


class SuddenChange(Screen):
    def __init__(self) -> None:
        self._frames: deque[_Frame] = deque()
        self._due = 0.0

    def packet(self, facts: PacketFacts) -> float | None:
        now, frames = facts.time, self._frames
        if facts.is_key:
            return None
        frames.append(_Frame(now, complexity(facts), math.log2(facts.quantiser_step or 1)))
        if now < self._due:
            return None
        while frames[0].time < now - _EARLIER[0]:
            frames.popleft()
        self._due = now + _EVERY
        latest = [frame for frame in frames if frame.time > now - _LATEST]
        earlier = [frame for frame in frames if frame.time <= now - _EARLIER[1]]
        if min(len(latest), len(earlier)) < _FEWEST:
            return None
        (_, simple, step), (_, before, step_before) = (
            map(fmean, zip(*each, strict=True)) for each in (latest, earlier)
        )
        has_fallen = before - simple > _LEAST_FALL
        is_coarse = 2**step >= _COARSE_STEP.get(facts.codec, math.inf)
        if not (has_fallen or (is_coarse and step - step_before > _LEAST_RISE)):
            return None
        self._due = now + _REST
        return now + _TO_CONFIRM
