"""A codec, size, frame rate or channel layout that has changed, and stayed so."""

import math
from typing import NamedTuple

from vidmon.ancillary.breaks import LONGEST_BREAK, BreakState
from vidmon.audio.state import layout_name
from vidmon.detectors.declaration import (
    NOW_USUAL,
    Decision,
    Detector,
    Fault,
    Observation,
    StreamObservation,
    Tolerances,
)

LONGEST_ADVERTISING = 300
"""Seconds. A break of advertisements, which may have another format, is shorter."""
# Seconds for which the first format must last to be the usual. Decoders take a moment to settle.
_SETTLED = 3.0
# Seconds after the alert at which the change becomes the usual. Every scrape has seen it by then.
_USUAL_AFTER = 60.0
# Seconds of a change that lasts to the end of a recording, which is as long as it can.
_TO_THE_END = 10.0
# Seconds between a cue and the change that it explains.
_AT_A_CUE = 3.0
# Share by which a steady frame rate strays as measured, and by which another one differs.
_SAME_RATE, _OTHER_RATE = 0.03, 0.1
# Frames a second. A lower rate is a still picture or lost video, and no format.
_LOWEST_RATE = 5.0
_FRAME_RATE = "frame rate"

Format = dict[str, str | float]
"""By the words for each property. One that is not known is left out."""


class _Features(NamedTuple):
    format: Format
    breaks: BreakState
    is_end: bool


class _Formats:
    def __init__(self) -> None:
        self._steady = 0.0, math.inf
        """A frame's duration, and since when it has been that."""

    def __call__(self, observation: StreamObservation) -> _Features:
        found: Format = {}
        if isinstance(observation, Observation):
            found["video codec"] = observation.coding.codec
            found["size"] = f"{observation.size[1]}x{observation.size[0]}"
            if rate := self._frame_rate(observation):
                found[_FRAME_RATE] = rate
        for place, state in enumerate(observation.audio.tracks):
            if state.format:
                which = f" of the {state.track.key} track" if place else ""
                found[f"audio codec{which}"] = state.format.codec
                found[f"channel layout{which}"] = layout_name(len(state.format.channels))
        return _Features(found, observation.ancillary.breaks, observation.is_end)

    def _frame_rate(self, observation: Observation) -> float | None:
        """Only while it is steady. That of a screen capture follows what happens on it."""
        duration, time = observation.totals.frame_duration, observation.time
        if abs(duration - self._steady[0]) > _SAME_RATE * duration:
            self._steady = duration, time
        is_steady = time - self._steady[1] >= _SETTLED and observation.content.profile != "slides"
        return 1 / duration if is_steady and 0 < duration < 1 / _LOWEST_RATE else None


class _FormatChanged(Decision[_Features, None]):
    def __init__(self, tolerances: Tolerances, limits: None) -> None:
        super().__init__(tolerances, limits)
        self._usual: Format = {}
        self._first: dict[str, tuple[str | float, float]] = {}
        self._since: float | None = None
        self._watched_from: float | None = None
        self._has_seen_a_break = self._is_end = False

    def decide(self, time: float, features: _Features) -> float:
        found, breaks, self._is_end = features
        self._watched_from = time if self._watched_from is None else self._watched_from
        is_in_a_break, since = breaks.began is not None, self._since
        lasted, self._since = 0 if since is None else time - since, None
        self._has_seen_a_break |= is_in_a_break
        # A cue that returns from a break which was never seen to begin: the watch began in it.
        was_advertising = breaks.last_kind == "in" and not self._has_seen_a_break
        was_advertising &= (
            time - breaks.last_splice < _AT_A_CUE and time - self._watched_from < LONGEST_BREAK
        )
        if was_advertising:
            self._usual, self._first = {}, {}
        is_told = since is not None and lasted >= self._tolerances.hold + _USUAL_AFTER * (
            not is_in_a_break
        )
        self.resolution = NOW_USUAL if is_told else None
        if is_told:
            self._usual = {}
        if is_in_a_break:
            return 0
        self._learn(time, found)
        if not (changes := [name for name in found if self._differs(name, found[name])]):
            return 0
        self.began = self._since = time if since is None else since
        self.reason = "; ".join(
            f"the {name} changed from {_words(self._usual[name])} to {_words(found[name])}"
            for name in changes
        )
        if abs(breaks.last_splice - self.began) < _AT_A_CUE:
            self.reason += f", where {breaks.last_words}"
        return 1

    def hold(self, usual: float) -> float:
        return min(usual, _TO_THE_END) if self._is_end else usual

    def _learn(self, time: float, found: Format) -> None:
        for name in found.keys() - self._usual.keys():
            value, since = self._first.get(name, ("", time))
            if name == _FRAME_RATE or (value == found[name] and time - since >= _SETTLED):
                self._usual[name] = found[name]
                self._first.pop(name, None)
            elif value != found[name]:
                self._first[name] = found[name], time

    def _differs(self, name: str, value: str | float) -> bool:
        usual = self._usual.get(name, value)
        if isinstance(value, str) or isinstance(usual, str):
            return value != usual
        return abs(value - usual) > _OTHER_RATE * usual


def _words(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.0f}"


DETECTOR = Detector(
    "format_changed", _Formats, _FormatChanged,
    judges_the_end=True, outlives_outages=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "format_changed",
    "format_changed",
    "The format has changed",
    "If nobody meant it, look for a spare encoder or feed that has taken over",
    "info",
    DETECTOR,
    hold=LONGEST_ADVERTISING,
    is_damage=False,
    becomes_usual=True,
    since_format_1=False,
)
