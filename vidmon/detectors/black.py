"""A black picture. Overlays may lie on it, but text in the middle makes it a title or credits."""

import numpy as np

from vidmon.detectors.declaration import Detector, Fault, Observation
from vidmon.detectors.overlays import has_title, is_blank
from vidmon.temporal.scenes import Scene

_ALL_DARK, _MOSTLY_DARK = 0.985, 0.65
_LIT = 60  # brighter than noise or coding lifts black


def is_black(scene: Scene) -> bool:
    if scene.dark_share >= _ALL_DARK:  # however noisy
        return not has_title(scene.points > _LIT)
    if scene.dark_share < _MOSTLY_DARK:
        return False
    return is_blank(scene.points, int(np.bincount(scene.points[scene.dark]).argmax()))


class _Black:
    def watch(self, seen: Observation) -> float:
        return float(is_black(seen.scene))


FAULT = Fault(
    "black",
    "black",
    "The picture is black",
    "Look at the source or the switcher",
    "critical",
    instead_of=("frozen", "stutter", "blurry", "smeared", "blocky", "low_quality", "fluctuating"),
)
DETECTOR = Detector("black", lambda _: _Black(), FAULT)
