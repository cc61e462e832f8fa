"""Learns a stream's audio tracks and captions, and says which of them are now absent."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.ancillary.captions import CaptionState
from vidmon.audio.state import TrackState
from vidmon.components import caption_words
from vidmon.detectors.declaration import StreamObservation

# Seconds of sound before a track counts as had. A click on connecting is shorter.
_HAS_HAD_SOUND = 2.0
# LUFS. Under it the main track has only ambience, which another mix may leave out.
_PROGRAMME = -50.0
# Seconds over which text must have come before captions count as had: more than a stray packet.
_HAS_HAD_TEXT = 2.0
# Seconds between two samples. A longer lapse was not observed.
_LONGEST_STEP = 15.0
# Tracks that are remembered, however many come and go.
_MOST_KNOWN = 256


class Absence(NamedTuple):
    key: str
    since: float
    seconds: float
    """For which it was due: outside breaks, and for audio while the main track had programme."""
    words: str
    is_audio: bool = False
    is_idle: bool = False
    """It is still carried, and only has no text."""


@dataclass
class _Known:
    evidence: float = 0
    """Seconds of sound."""
    since: float = -math.inf
    missed: float = 0
    """Seconds for which it has been due."""
    is_main: bool = False
    language: str | None = None


class _Steps:
    def __init__(self) -> None:
        self._last: float | None = None

    def since_last(self, observation: StreamObservation) -> float:
        """No time passes in a break."""
        time, last, self._last = observation.time, self._last, observation.time
        is_counted = last is not None and observation.ancillary.breaks.began is None
        return min(time - (last or 0), _LONGEST_STEP) if is_counted else 0


class AudioAbsences:
    def __init__(self) -> None:
        self._known: dict[str, _Known] = {}
        self._steps, self._unsent, self._usual_count = _Steps(), _Known(), 0

    def __call__(self, observation: StreamObservation) -> list[Absence]:
        time, tracks = observation.time, observation.audio.tracks
        step = self._steps.since_last(observation)
        states = {each.track.key: each for each in tracks if each.track.role == "programme"}
        for name, state in states.items():
            if name in self._known or len(self._known) < _MOST_KNOWN:
                known = self._known.setdefault(name, _Known(language=state.track.language))
                known.is_main = state is tracks[0]
                known.evidence += state.audible * (step > 0)
                if state.audible or known.is_main or state.trouble == "unreadable":
                    known.since, known.missed = time, 0
        self._forget_replaced(states)
        main = tracks[0] if tracks else None
        is_due = main and main.audible and (main.loudness is None or main.loudness > _PROGRAMME)
        absences = self._never_sent(time, step, list(states.values()))
        for name, known in self._known.items():
            own = states.get(name)
            if known.since < time and known.evidence >= _HAS_HAD_SOUND:
                known.missed += step * bool(is_due and not (own and own.is_late))
                words = f"the {name} audio track {_what_became_of(own)}"
                absences.append(Absence(name, known.since, known.missed, words, is_audio=True))
        return absences

    def _forget_replaced(self, states: dict[str, TrackState]) -> None:
        """A new label on the main track, or on one that had none, is no loss."""
        if gone := self._known.keys() - states.keys():
            for name in gone if len(states) >= self._usual_count else ():
                if self._known[name].is_main or self._known[name].language is None:
                    del self._known[name]
        else:
            self._usual_count = len(states)

    def _never_sent(self, time: float, step: float, states: list[TrackState]) -> list[Absence]:
        unsent = self._unsent
        unsent.evidence += any(s.format or s.trouble or s.is_damaged for s in states)
        if unsent.evidence or not any(s.track.is_promised and not s.is_late for s in states):
            unsent.since, unsent.missed = -math.inf, 0
            return []
        unsent.since = time if math.isinf(unsent.since) else unsent.since
        unsent.missed += step
        words = "the PMT lists audio, and none is sent"
        return [Absence("", unsent.since, unsent.missed, words, is_audio=True)]


def _what_became_of(state: TrackState | None) -> str:
    if state is None:
        return "is no longer listed"
    if state.trouble:
        return f"is {state.trouble}"
    return "is no longer sent" if state.loudness is None else "is silent"


@dataclass
class _KnownCaptions:
    name: str
    first_text: float
    last_text: float
    last_data: float
    without_text: float = 0
    """Seconds, outside breaks."""
    without_data: float = 0
    """Likewise."""


class CaptionAbsences:
    def __init__(self) -> None:
        self._known: dict[str, _KnownCaptions] = {}
        self._steps = _Steps()

    def __call__(self, observation: StreamObservation) -> list[Absence]:
        step, absences = self._steps.since_last(observation), []
        states = {_key(each): each for each in observation.ancillary.captions if not each.may_pause}
        for key, state in states.items():
            if key in self._known:
                self._note(self._known[key], state)
            elif step and state.last_text == observation.time and len(self._known) < _MOST_KNOWN:
                name = caption_words(state.kind, state.language)
                self._known[key] = _KnownCaptions(name, *(state.last_text,) * 2, state.last_data)
        for key, known in self._known.items():
            known.without_text += step * (known.last_text < observation.time)
            known.without_data += step * (known.last_data < observation.time)
            if known.last_text - known.first_text < _HAS_HAD_TEXT:
                continue
            how = "sent" if key in states else "listed"
            words = f"the {known.name} are no longer {how}"
            absences.append(Absence(key, known.last_data, known.without_data, words))
            if key in states and known.without_data < known.without_text / 2:
                words = f"there has been no text in the {known.name} for hours"
                idle = known.last_text, known.without_text, words
                absences.append(Absence(f"{key} text", *idle, is_idle=True))
        return absences

    def _note(self, known: _KnownCaptions, state: CaptionState) -> None:
        if state.last_text > known.last_text:
            known.last_text, known.without_text = state.last_text, 0
        if state.last_data > known.last_data:
            known.last_data, known.without_data = state.last_data, 0


def _key(state: CaptionState) -> str:
    """Closed captions are found by their kind, whichever language a list gives them."""
    return state.kind if state.kind.startswith("cea") else f"{state.kind} {state.language}"
