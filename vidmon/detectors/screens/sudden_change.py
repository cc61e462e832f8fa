"""Frames that have at once become far simpler, or far more coarsely quantised.

The first is how a freeze, a stutter or a blur begins, and the second a collapse of the bit rate.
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
# Octaves by which complexity falls. Nearly every freeze gives more, and so do many cuts.
_LEAST_FALL = 1.5
# The same just after a cut, where key frames come often enough to show all but a stutter.
_LEAST_FALL_AT_A_CUT = 3.0
# Seconds. The key frames of a longer GOP come too late to show how a fault began.
_SHORT_GOP = 2.6
# Share of the GOP before which a key frame is a cut, and the GOPs that give its usual length.
_EARLY, _RECENT_GOPS = 0.9, 5
# Octaves under the key frame's complexity within which any other frame is a cut.
_NEAR_THE_KEY = 1.0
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
        self._gops: deque[float] = deque(maxlen=_RECENT_GOPS)
        self._last_key: float | None = None
        self._due, self._key = 0.0, math.inf
        self._cuts: deque[float] = deque(maxlen=2)

    def packet(self, facts: PacketFacts) -> float | None:
        now, frames = facts.time, self._frames
        if facts.is_key:
            self._note_key_frame(now)
            self._key = complexity(facts)
            return None
        frames.append(_Frame(now, complexity(facts), math.log2(facts.quantiser_step or 1)))
        if frames[-1].complexity > self._key - _NEAR_THE_KEY:
            self._cuts.append(now)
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
        is_coarse = 2**step >= _COARSE_STEP.get(facts.codec, math.inf)
        has_collapsed = is_coarse and step - step_before > _LEAST_RISE
        if not (has_collapsed or self._is_suspect(before - simple, now)):
            return None
        self._due = now + _REST
        return now + _TO_CONFIRM

    def _note_key_frame(self, time: float) -> None:
        if self._last_key is not None:
            self._gops.append(time - self._last_key)
            if self._gops[-1] < _EARLY * max(self._gops):
                self._cuts.append(time)
        self._last_key = time

    def _is_suspect(self, fall: float, now: float) -> bool:
        if not _LEAST_FALL < fall <= _LEAST_FALL_AT_A_CUT:
            return fall > _LEAST_FALL
        # The jumps of a stutter may be as large as cuts, but there are several.
        is_at_a_cut = sum(cut > now - _EARLIER[0] for cut in self._cuts) == 1
        return max(self._gops, default=math.inf) > _SHORT_GOP or not is_at_a_cut
