"""What equipment shows when it has lost its input: one flat colour, colour bars or snow."""

from typing import NamedTuple

import numpy as np

from vidmon.detectors.declaration import Decision, Detector, Fault, Observation
from vidmon.detectors.features.blank import is_blank
from vidmon.detectors.probes.colour_bars import NEUTRAL
from vidmon.detectors.probes.colours import COLOURS
from vidmon.detectors.screens.sudden_change import SuddenChange
from vidmon.temporal.scenes import Points, Scene
from vidmon.temporal.similarity import correlation

# Points on a side. A smaller picture has too few to judge by.
_FEWEST_POINTS = 16
# Share of a line that is black in a letterbox or pillarbox bar. A logo may lie on the rest.
_DARK_LINE = 0.7
# Points by which two opposite bars may differ, through rounding.
_BAR_ASYMMETRY = 2

# Share of the picture that a flat colour covers at least. The rest may be overlays.
_FLAT_SHARE = 0.62
# Levels by which coding moves a flat colour, in luma or in chroma.
_FLAT_SPREAD = 2
# Luma levels, in the middle. It is stricter, because a clear sky or a wall has a gradient.
_MIDDLE_SPREAD = 1
# Share of the middle that must be so flat. A ticker may cross it.
_FLAT_MIDDLE_SHARE = 0.6
# Shares of the height, for luma and for chroma: the middle, which overlays leave free.
_LUMA_ROWS, _CHROMA_ROWS = (0.3, 2 / 3), (0.33, 0.7)
# Columns of the chroma lattice that lie in the middle half.
_MIDDLE_COLUMNS = slice(12, 36)
# Chroma levels from neutral. A dark picture with less colour than this is left to `black`.
_GREY = 12

# Shares of the height in which snow is looked for, clear of overlays.
_SNOW_ROWS = (0.28, 0.68)
# Correlation with the sample before. Snow has none but what the encoder gives it.
_SNOW_CORRELATION = 0.35
# Standard deviation in levels. Weaker noise is a dark or flat scene's grain.
_SNOW_SPREAD = 9
# Tiles down and across, each large enough for snow to average out in it.
_SNOW_TILES = (4, 8)
# Share of the deviation by which the tiles' means may differ. A scene's structure makes it more.
_SNOW_STRUCTURE = 0.15
# Share of the deviation, and of the points. In snow most points change so much at each sample.
_SNOW_CHANGE, _SNOW_CHANGED_SHARE = 0.3, 0.45
# Seconds for which snow still counts. An encoder runs out of bits, and leaves some frames grey.
_SNOW_MEMORY = 0.6


class Features(NamedTuple):
    is_lost: bool
    may_be_snow: bool


class _Meter:
    def __init__(self) -> None:
        self._last: Points | None = None
        self._last_snow = float("-inf")

    def __call__(self, observation: Observation) -> Features:
        last, points = self._last, _without_borders(observation.scene)
        self._last = points
        if min(points.shape) < _FEWEST_POINTS:
            return Features(False, False)
        may_be_snow = _is_snow(points, last)
        if may_be_snow and not observation.follows_lapse:  # any texture has moved on by then
            self._last_snow = observation.time
        is_snow = observation.time - self._last_snow < _SNOW_MEMORY
        is_lost = is_snow or _is_flat(observation, points) or COLOURS.of(observation).are_bars
        return Features(is_lost, may_be_snow)


class _NoSignal(Decision[Features, None]):
    def decide(self, time: float, features: Features) -> float:
        self.is_in_doubt = features.may_be_snow
        return float(features.is_lost)


def _without_borders(scene: Scene) -> Points:
    """Without its letterbox or pillarbox bars."""
    if scene.dark_share < _DARK_LINE / max(scene.dark.shape):  # not even one line is black
        return scene.points
    spans = []
    for axis in (1, 0):
        lit = np.flatnonzero(scene.dark.sum(axis, np.int16) < _DARK_LINE * scene.dark.shape[axis])
        length = scene.dark.shape[1 - axis]
        first, end = (int(lit[0]), int(lit[-1]) + 1) if len(lit) else (0, 0)
        is_centred = abs(first - (length - end)) <= _BAR_ASYMMETRY
        is_boxed = first and is_centred and end - first >= length / 2
        spans.append(slice(first + 1, end - 1) if is_boxed else slice(None))
    return scene.points[spans[0], spans[1]]


def _is_flat(observation: Observation, points: Points) -> bool:
    counts = np.bincount(points[::2, ::2].ravel())
    level = int(counts.argmax())
    near = counts[max(level - _FLAT_SPREAD, 0) : level + _FLAT_SPREAD + 1]
    if near.sum() < _FLAT_SHARE * counts.sum():
        return False
    blue, red, _ = COLOURS.of(observation)
    chroma = [plane[_rows(plane, _CHROMA_ROWS), _MIDDLE_COLUMNS] for plane in (blue, red)]
    is_grey = all(abs(np.median(plane) - NEUTRAL) < _GREY for plane in chroma)
    if is_grey and observation.scene.dark_share > _FLAT_SHARE:
        return False
    flat = [np.abs(points[_rows(points, _LUMA_ROWS)] - level) <= _MIDDLE_SPREAD]
    flat += [np.abs(plane - np.median(plane)) <= _FLAT_SPREAD for plane in chroma]
    return all(each.mean() > _FLAT_MIDDLE_SHARE for each in flat) and is_blank(points, level)


def _is_snow(points: Points, last: Points | None) -> bool:
    """Strong noise, with no structure and no likeness to the sample before."""
    if last is None or last.shape != points.shape:
        return False
    rows = _rows(points, _SNOW_ROWS)
    middle, earlier = points[rows].astype(np.float32), last[rows].astype(np.float32)
    if correlation(middle, earlier) >= _SNOW_CORRELATION or (spread := middle.std()) < _SNOW_SPREAD:
        return False
    down, across = _SNOW_TILES
    height, width = len(middle) // down, middle.shape[1] // across
    tiles = middle[: down * height, : across * width].reshape(down, height, across, width)
    means = tiles.mean(axis=(1, -1))
    # Medians, so that a caption over the snow changes nothing.
    if np.median(np.abs(means - np.median(means))) > _SNOW_STRUCTURE * spread:
        return False
    return bool(np.mean(np.abs(middle - earlier) > _SNOW_CHANGE * spread) > _SNOW_CHANGED_SHARE)


def _rows(points: Points, shares: tuple[float, float]) -> slice:
    return slice(*(int(len(points) * share) for share in shares))


DETECTOR = Detector("no_signal", _Meter, _NoSignal, probes=(COLOURS,), screens=(SuddenChange,))
FAULT = Fault(
    "no_signal",
    "no_signal",
    "The picture is one flat colour, test bars or snow",
    "Some equipment upstream has lost its input",
    "critical",
    DETECTOR,
    instead_of=(
        "black", "frozen", "stutter", "blurry", "smeared", "blocky", "low_quality", "fluctuating",
        "slate", "looping", "audio_distorted", "audio_dropouts",
    ),
    may_be_a_still=True,
    experience=0,
    since_format_1=False,
)  # fmt: skip
