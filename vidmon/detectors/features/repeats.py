"""Finds the period with which video repeats, and follows it for as long as it holds."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from vidmon.detectors.declaration import Observation
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.fingerprints import GRID, LAG_STEP, MIDDLE, Fingerprints, least_distance

# Seconds: the periods that are looked for. A shorter one is found by a multiple of it.
SHORTEST_PERIOD, LONGEST_PERIOD = 1.9, 122.0
# Seconds between looks, and how many looks find a period together.
_EVERY, _LOOKS = 0.45, 6
# Seconds by which a repeat may be early or late, since frames are skipped and segments overlap.
_JITTER = 0.2
# Levels by which coding moves a fingerprint.
_CODING_NOISE = 0.5
# Share of the usual distance between frames, within which two of them are the same.
_SAME = 0.3
# Looks in a row that do not match, after which the repeats have ended. A join may spoil two.
_MOST_MISSES = 3
# Levels by which a cell's mean deviates over a period, if something moves in it.
_MOVING = 2.0
# Levels, plus a share of that deviation. A cell that is further from its repeat is live.
_LIVE, _LIVE_SHARE = 1.2, 0.8
# Rows of cells. A ticker or a clock touches no more.
_TALLEST_OVERLAY = 2
# Looks over which each cell's distance from its repeat is averaged.
_AVERAGED = 16
# Seconds of earlier frames that match nothing. One key frame may show a moment that was skipped.
_LONGEST_UNMATCHED = 2.5
# Seconds beyond a period by which a loop is dated back. Packets show one within them.
_SEEN_WITHIN = 24.0


class Repeats(NamedTuple):
    period: float
    since: float
    """When the first repeat began."""
    moving: float
    """The share of the picture that moves, and repeats."""
    has_live_content: bool
    """More than a ticker or a clock does not repeat."""


class RepeatMeter:
    def __init__(self) -> None:
        self._forget(0)

    def _forget(self, replays: int) -> None:
        self._frames, self._replays = Fingerprints(LONGEST_PERIOD), replays
        self._looks: deque[Singles] = deque(maxlen=_LOOKS)
        self._apart: deque[Singles] = deque(maxlen=_AVERAGED)
        self._found: Repeats | None = None
        self._due = self._limit = 0.0
        self._misses, self._last_lapse = 0, -math.inf
        self._round: Luma | None = None
        """The frames of one period, once light decoding no longer gives them all."""

    def __call__(self, observation: Observation) -> Repeats | None:
        if observation.totals.replays != self._replays:  # it is vidmon that plays a file again
            self._forget(observation.totals.replays)
        if observation.follows_lapse:
            self._last_lapse = observation.time
            if self._found and self._round is None:
                self._round = self._last_round(self._found.period).copy()
        for sample in observation.motion_samples:
            self._frames.add(sample.time, sample.points)
        if observation.time >= self._due and len(self._frames.times):
            self._due = observation.time + _EVERY
            self._found = self._follow(self._found) if self._found else self._search()
            self._round = self._round if self._found else None
        return self._found

    def _search(self) -> Repeats | None:
        self._looks.append(self._frames.by_lag())
        if len(self._looks) < _LOOKS:
            return None
        distances = np.sum(self._looks, axis=0) / _LOOKS
        is_known = np.isfinite(distances)
        usual = np.where(is_known, distances, 0).cumsum() / np.maximum(is_known.cumsum(), 1)
        is_repeat = distances + _CODING_NOISE < _SAME * (usual + _CODING_NOISE) + _CODING_NOISE / 2
        is_repeat[: round(SHORTEST_PERIOD / LAG_STEP)] = False
        # One that reaches over a lapse could not be followed.
        is_repeat &= (
            np.arange(len(is_repeat)) * LAG_STEP < self._frames.times[-1] - self._last_lapse
        )
        if not is_repeat.any():
            return None
        step = int(
            np.argmax(is_repeat & (distances <= 2 * distances[is_repeat].min() + _CODING_NOISE))
        )
        step += int(distances[step : step + _LOOKS].argmin())
        self._limit, self._misses = _SAME * float(usual[step]) + _CODING_NOISE, 0
        self._looks.clear()
        self._apart.clear()
        return self._follow(Repeats(step * LAG_STEP, self._first_repeat(step * LAG_STEP), 0, True))

    def _first_repeat(self, period: float) -> float:
        """No further back than one period, for a still that came before would match too."""
        times, misses = self._frames.times, 0
        since = float(times[-1])
        for time in np.arange(times[-1], times[-1] - max(period, _LOOKS * _EVERY), -_EVERY):
            match = self._frames.nearest(int(times.searchsorted(time)), period, _JITTER)
            since, misses = (
                (float(time), 0) if match and match[1] <= self._limit else (since, misses + 1)
            )
            if misses == 2:
                break
        return self._dated_back(since - period, period) + period

    def _dated_back(self, start: float, period: float) -> float:
        """From the start of the first round that was decoded, over the key frames before it."""
        times, prints = self._frames.times, self._frames.prints
        if self._last_lapse < start - _SEEN_WITHIN:
            return start
        one_round, earliest = self._last_round(period), start
        first, end = times.searchsorted((start - period - _SEEN_WITHIN, start)).tolist()
        for earlier in reversed(range(first, end)):
            if least_distance(one_round, prints[earlier]) <= 2 * _CODING_NOISE:
                earliest = float(times[earlier])
            elif earliest - times[earlier] > _LONGEST_UNMATCHED:
                break
        return earliest

    def _last_round(self, period: float) -> Luma:
        times = self._frames.times
        return self._frames.prints[times.searchsorted(times[-1] - period - _EVERY) :]

    def _follow(self, found: Repeats) -> Repeats | None:
        times, prints = self._frames.times, self._frames.prints
        if self._round is not None and least_distance(self._round, prints[-1]) <= self._limit:
            self._misses = 0
            return found
        match = self._frames.nearest(len(times) - 1, found.period, _JITTER)
        if match is None or match[1] > self._limit:
            self._misses += 1
            return found if self._misses < _MOST_MISSES else None
        self._misses = 0
        self._apart.append(np.abs(prints[-1].astype(np.float32) - prints[match[0]]))
        one_round = prints[match[0] :: (len(times) - match[0]) // (2 * _AVERAGED) + 1]
        deviation = np.abs(one_round - one_round.mean(axis=0)).mean(axis=0)
        is_live = np.mean(self._apart, axis=0) > _LIVE + _LIVE_SHARE * deviation
        rows = is_live.reshape(GRID).any(axis=1)
        tallest = max(rows[: MIDDLE.start].sum(), rows[MIDDLE.stop :].sum())
        return found._replace(
            moving=float(np.mean((deviation > _MOVING) & ~is_live)),
            has_live_content=bool(rows[MIDDLE].any() or tallest > _TALLEST_OVERLAY),
        )
