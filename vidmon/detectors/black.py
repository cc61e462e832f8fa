"""A black picture. A logo may stand on it, but text in the middle makes it a title or credits."""

import numpy as np

from vidmon.detectors.declaration import Detector, Observation
from vidmon.temporal.scenes import Scene

_BLACK_SHARE = 0.985  # leaves room for a channel's logo
_INK = 60  # brighter than noise or coding lifts black
_LEAST_TEXT = 0.0002  # of the picture: one short word
# Top, bottom, left and right. Logos keep to the corners, and subtitles and tickers to the foot.
_PLACES_OF_TEXT = ((0.25, 0.72, 0, 1), (0.12, 0.25, 0.25, 0.75))


def is_black(scene: Scene) -> bool:
    if np.count_nonzero(scene.dark) < _BLACK_SHARE * scene.dark.size:
        return False
    rows, columns = scene.points.shape
    places = (
        scene.points[
            int(top * rows) : int(bottom * rows), int(left * columns) : int(right * columns)
        ]
        for top, bottom, left, right in _PLACES_OF_TEXT
    )
    return sum(int((place > _INK).sum()) for place in places) <= _LEAST_TEXT * scene.dark.size


class _Black:
    def watch(self, seen: Observation) -> float:
        return float(is_black(seen.scene))


DETECTOR = Detector("black", lambda _: _Black())
