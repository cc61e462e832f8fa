"""How often visible blocking has come or gone lately. One blocky spell counts 2 at most."""

from collections import deque

from vidmon.detectors.declaration import Detector, Observation

_SPAN = 15.0
_VISIBLE, _GONE = 48, 36  # far enough apart that a score near the threshold does not swing
_SPARSE = 0.9  # seconds between samples from which one must speak for itself


class _Swings:
    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._is_visible: bool | None = None
        self._last = (float("-inf"), 0.0)

    def watch(self, seen: Observation) -> float:
        if (score := seen.values.get("blockiness")) is not None:
            (then, earlier), self._last = self._last, (seen.time, score)
            # One odd frame, as in a flash or at a cut, is not seen.
            came = score > _VISIBLE and (earlier > _VISIBLE or seen.time - then > _SPARSE)
            if came or score < _GONE:
                if self._is_visible not in (None, came):
                    self._times.append(seen.time)
                self._is_visible = came
        while self._times and self._times[0] < seen.time - _SPAN:
            self._times.popleft()
        return len(self._times)


DETECTOR = Detector("blockiness_swings", lambda _: _Swings())
