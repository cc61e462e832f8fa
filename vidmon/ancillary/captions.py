"""Which captions and subtitles a stream declares or carries, and when each last had text."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.components import MOST_CAPTION_TRACKS, CaptionData, CaptionKind, CaptionTrack

_INSIDE_THE_VIDEO: tuple[CaptionKind, ...] = ("cea-608", "cea-708")
_MOST_REMEMBERED = 2 * MOST_CAPTION_TRACKS


@dataclass(frozen=True)
class Captions:
    """One kind and language, over a whole input."""

    kind: CaptionKind
    language: str | None
    present: bool
    """Whether any text came. If not, it was only declared."""


class CaptionState(NamedTuple):
    kind: CaptionKind
    language: str | None
    may_pause: bool = False
    last_data: float = -math.inf
    last_text: float = -math.inf


class CaptionLog:
    def __init__(self) -> None:
        self._declared: tuple[CaptionTrack, ...] = ()
        self._found: dict[str, CaptionTrack] = {}
        """Closed captions need no declaring."""
        self._arrived: dict[str, bool] = {}
        self._times: dict[str, tuple[float, float]] = {}
        self._listed: dict[tuple[CaptionKind, str | None], bool] = {}
        self._states: tuple[CaptionState, ...] | None = ()

    @property
    def whole(self) -> list[Captions]:
        self.at(0)
        named = {kind for kind, language in self._listed if language}
        return [
            Captions(kind, language, present)
            for (kind, language), present in self._listed.items()
            if language or kind not in named or kind not in _INSIDE_THE_VIDEO
        ]

    def declare(self, tracks: tuple[CaptionTrack, ...]) -> None:
        keys = {*_INSIDE_THE_VIDEO, *(track.key for track in tracks)}
        self._declared, self._states = tracks, None
        self._times = {key: times for key, times in self._times.items() if key in keys}

    def add(self, data: CaptionData) -> None:
        self._arrived[data.key] = data.has_text or self._arrived.get(data.key, False)
        for kind in _INSIDE_THE_VIDEO if data.has_text else ():
            if kind == data.key:
                self._found.setdefault(kind, CaptionTrack(kind, kind))

    def at(self, time: float) -> tuple[CaptionState, ...]:
        """What has arrived since the last call counts as of that time."""
        if self._states is not None and not self._arrived:
            return self._states
        for key, has_text in self._arrived.items():
            self._times[key] = time, time if has_text else self._times.get(key, (0, -math.inf))[1]
        self._arrived.clear()
        keys = {track.key for track in self._declared}
        states: dict[tuple[CaptionKind, str | None], CaptionState] = {}
        for track in (*self._declared, *(t for key, t in self._found.items() if key not in keys)):
            name, times = (track.kind, track.language), self._times.get(track.key, ())
            state = CaptionState(*name, track.may_pause, *times)
            states[name] = max(states.get(name, state), state, key=lambda each: each.last_text)
            if name in self._listed or len(self._listed) < _MOST_REMEMBERED:
                self._listed[name] = self._listed.get(name) or state.last_text > -math.inf
        self._states = tuple(states.values())
        return self._states
