"""How often visible blocking has come or gone lately. One blocky spell counts 2 at most."""

from collections import deque

from vidmon.detectors.declaration import Detector, Observation

_SPAN = 15.0
_VISIBLE, _GONE = 48, 36  # far enough apart that a score near the threshold does not swing
_SPARSE = 0.9  # seconds between samples from which one must speak for itself
_SEEN, _SEEN_OFTEN = 0.5, 0.28  # seconds that a level must last; or less, over three samples


class _Swings:
    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._is_visible: bool | None = None
        self._last = float("-inf")
        self._run: tuple[bool | None, float, int] = None, 0, 0
        """The level of the latest samples, since when, and how many."""

    def watch(self, seen: Observation) -> float:
        if (score := seen.values.get("blockiness")) is not None:
            level = True if score > _VISIBLE else False if score < _GONE else None
            _, since, count = self._run if self._run[0] == level else (level, seen.time, 0)
            self._run, lasted = (level, since, count + 1), seen.time - since
            # A frame or two, as in a flash or by picture type, are not seen to come and go.
            is_seen = lasted >= (_SEEN_OFTEN if count >= 2 else _SEEN)
            if level is not None and (is_seen or seen.time - self._last > _SPARSE):
                if self._is_visible not in (None, level):
                    self._times.append(seen.time)
                self._is_visible = level
            self._last = seen.time
        while self._times and self._times[0] < seen.time - _SPAN:
            self._times.popleft()
        return len(self._times)


DETECTOR = Detector("blockiness_swings", lambda _: _Swings())
