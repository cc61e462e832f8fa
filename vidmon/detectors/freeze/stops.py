"""Describes the moment at which everything but the overlays stopped moving.

Speed is the mean change of the cells that had moved, from one frame to the next, in levels.
"""

import math
from typing import NamedTuple

import numpy as np

from vidmon.detectors.features.overlays import Mask, overlay_mask, points_outside
from vidmon.detectors.freeze.stillness import MOVING
from vidmon.metrics.arrays import Doubles, Luma, Singles
from vidmon.metrics.motion import MotionHistory, cell_means, change_between
from vidmon.temporal.similarity import correlation, similarity

# Seconds of motion before a stop that are judged. A caption's animation is shorter.
_RUN_UP = 1.6
# Seconds since the stop: enough to be sure of it, and the most that the motion history allows.
_SHORTEST_STILL, LONGEST_STILL = 1.9, 2.9
# Seconds at the end in which overlays are told from the picture.
_QUIET = 1.2
# Seconds after the last sample that was followed by plain motion. Slight motion may go on so long.
_STOP_WITHIN = 1.0
# Frames before the stop. Fewer do not show how the speed changed.
_FEWEST_FRAMES = 8
# Frames that give the speed just before a moment.
_FRAMES_BEFORE = 3
# Levels. Speeds under this are all alike, since coding makes them.
_CODING_NOISE = 0.1
# Seconds just before the stop, and those after it in which an encoder still refines the picture.
_LAST_MOMENT, _SETTLING = 0.17, 0.35
# Seconds before the stop at which the last moving picture is taken, since its time is not exact.
_BEFORE = 0.1
# Cells. Fewer that moved may be noise.
_FEWEST_MOVED = 3
# Levels, and a share of the largest changes. A cell that changed less is taken as background.
_LEAST_CHANGE, _LEAST_SHARE_OF_CHANGE = 3.0, 0.3
# Cells. One in so many, at each side, is the picture's edge, where a subject leaves.
_EDGE_ONE_IN = 7
# Levels. It keeps a ratio from dividing by zero.
_TINY = 1e-3


class Stop(NamedTuple):
    time: float
    extent: float
    """The share of the cells that had moved."""
    inner: float
    """The last motion away from the edges, against the strongest before it."""
    speed: float
    """At the last moment."""
    abruptness: float
    """The speed at the last moment, against that shortly before. What comes to rest slows."""
    residue: float
    """The speed since, against that at the last moment."""
    jump: float
    """The last step against those before, in so far as it brought a new picture. A cut does."""
    blend: float
    """Near 0 after motion, and towards 1 at the end of a dissolve or a fade."""


def find_stop(history: MotionHistory, now: float, last_moved: float) -> Stop | None:
    times, changes = history.since(now - LONGEST_STILL - _RUN_UP)
    if (overlay := _overlay(history, changes[times > now - _QUIET], now)) is None:
        return None
    may_be_last = (times >= last_moved) & (times <= last_moved + _STOP_WITHIN)
    may_be_last[:_FEWEST_FRAMES] = False
    if not may_be_last.any():
        return None
    at = _change_point(changes[:, ~overlay].mean(axis=1), may_be_last)
    if not _SHORTEST_STILL <= now - (stopped := float(times[at])) <= LONGEST_STILL:
        return None
    run = [old.points for old in history.kept if -_RUN_UP <= old.time - stopped <= -_BEFORE]
    if not (run and (settled := history.before(stopped + _SETTLING))):
        return None
    distance = np.max([change_between(points, run[-1]) for points in run[::2]], axis=0)
    largest = np.sort(distance[~overlay])[-_FEWEST_MOVED]
    moved = (distance > max(_LEAST_CHANGE, _LEAST_SHARE_OF_CHANGE * largest)) & ~overlay
    if np.count_nonzero(moved) < _FEWEST_MOVED:
        return None

    speed = changes[:, moved].mean(axis=1)
    late, final = (
        _mean(speed, times - stopped, -span) + _TINY for span in (_RUN_UP / 2, _LAST_MOMENT)
    )
    last_two = [run[-1], settled.points]
    novelty = 1 - correlation(*(cell_means(points)[~overlay] for points in last_two))
    step = speed[at - 1 : at + 2].max() / (np.median(speed[at - _FEWEST_FRAMES : at - 1]) + _TINY)
    return Stop(
        stopped,
        extent=float(moved.mean()),
        inner=_inner(changes[at - _FEWEST_FRAMES : at + 1] * ~overlay),
        speed=final,
        abruptness=final / late,
        residue=float(np.median(speed[at + 1 :])) / final,
        jump=novelty * float(step),
        blend=_change_of_contrast(*points_outside(last_two, overlay)),
    )


def _overlay(history: MotionHistory, changes: Singles, now: float) -> Mask | None:
    latest, earlier = history.latest, history.before(now - _QUIET)
    if not (latest and earlier and len(changes)):
        return None
    distance = change_between(earlier.points, latest.points)
    overlay = overlay_mask(np.maximum(changes.max(axis=0), distance) > MOVING)
    return None if overlay is None or np.count_nonzero(~overlay) < _FEWEST_MOVED else overlay


def _change_point(speed: Singles, candidates: Mask) -> int:
    """The frame after which the speed fell by the greatest factor, so a cut counts for little."""
    levels = np.log(speed + _CODING_NOISE)
    sums = np.concatenate([[0], levels.cumsum()])
    ends = np.flatnonzero(candidates) + 1
    before = (sums[ends] - sums[ends - _FRAMES_BEFORE]) / _FRAMES_BEFORE
    later = np.minimum(ends + _FEWEST_FRAMES, len(levels))
    return int(ends[(before - (sums[later] - sums[ends]) / _FEWEST_FRAMES).argmax()] - 1)


def _mean(speed: Singles, times: Doubles, start: float) -> float:
    return float(speed[(times > start) & (times <= 0)].mean())


def _inner(changes: Singles) -> float:
    rows, columns = (max(side // _EDGE_ONE_IN, 1) for side in changes.shape[1:])
    last = changes[-2:, rows:-rows, columns:-columns].max(initial=0)
    return float(last / (np.median(changes.max(axis=(1, 2))) + _TINY))


def _change_of_contrast(before: Luma, still: Luma) -> float:
    """As a share of the change between the two. Motion keeps the contrast, and a blend does not."""
    alike = similarity(before, still)
    was, now = alike.variances
    return abs(now - was) / (2 * math.sqrt(now * max(was + now - 2 * alike.covariance, 0)) + _TINY)
