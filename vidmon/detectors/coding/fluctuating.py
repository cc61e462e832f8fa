"""Visible blocking keeps coming and going within shots. The signal counts how often, lately."""

from collections import deque

from vidmon.detectors.declaration import Detector, Fault, Observation

# Standard deviations of blockiness, to fire and to clear. Clean scenes seldom pass the second.
_FLUCTUATION, _CLEAR = 12, 8
# Swings. One blocky spell makes two, and has an alert of its own.
_FEWEST_SWINGS = 3
# Seconds for which a swing counts: room for three, even where quality follows a long GOP.
_SPAN = 15.0
# Blockiness. Far enough apart that a score near the threshold of `blocky` does not swing.
_VISIBLE, _GONE = 48, 36
# Seconds that a level must last. Viewers do not see a frame or two come and go.
_SHORTEST_LEVEL = 0.5
# Seconds. Less is enough when three samples in a row agree.
_SHORTEST_CONFIRMED_LEVEL = 0.28
# Seconds between samples. Further apart, each sample counts as a level by itself.
_SPARSE = 0.9

# Multiple of a fluctuation that an operator has called normal. Windows differ by less.
_TIMES_NORMAL = 1.5


class _Swings:
    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._is_visible: bool | None = None
        self._last, self._shot = float("-inf"), 0
        self._run: tuple[bool | None, float, int] = None, 0, 0
        """The level of the latest samples, since when, and how many."""

    def __call__(self, observation: Observation) -> float:
        now = observation.time
        if (
            observation.scene.shot != self._shot
        ):  # one shot may well be harder to code than the last
            self._shot, self._is_visible, self._run = observation.scene.shot, None, (None, 0, 0)
        if observation.follows_lapse:  # how long its level has lasted was not seen
            self._last, self._is_visible, self._run = now, None, (None, 0, 0)
        elif (score := observation.values.get("blockiness")) is not None:
            level = True if score > _VISIBLE else False if score < _GONE else None
            _, since, count = self._run if self._run[0] == level else (level, now, 0)
            self._run = level, since, count + 1
            shortest = _SHORTEST_CONFIRMED_LEVEL if count >= 2 else _SHORTEST_LEVEL
            if level is not None and (now - since >= shortest or now - self._last > _SPARSE):
                if self._is_visible not in (None, level):
                    self._times.append(now)
                self._is_visible = level
            self._last = now
        while self._times and self._times[0] < now - _SPAN:
            self._times.popleft()
        return len(self._times)


DETECTOR = Detector("blockiness_swings", _Swings)
FAULT = Fault(
    "fluctuating",
    "blockiness_fluctuation",
    "The quality keeps rising and falling",
    "Look at the rate control, or at a statistical multiplexer",
    "warning",
    DETECTOR,
    threshold=_FLUCTUATION,
    clear=_CLEAR,
    provided=(DETECTOR.signal, _FEWEST_SWINGS),
    group="coding",
    worst_normal=lambda fluctuation: _TIMES_NORMAL * fluctuation,
)
