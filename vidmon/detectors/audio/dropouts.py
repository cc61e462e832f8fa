"""Audio that keeps going missing, or is damaged, for less than `silent` needs.

What happens while the video is damaged or spliced is left to the video's own alerts.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.audio.state import TrackState
from vidmon.detectors.audio import silent
from vidmon.detectors.audio.spells import checked_tracks
from vidmon.detectors.declaration import Decision, Detector, Fault, StreamObservation, Tolerances


class _Dropout(NamedTuple):
    kind: str
    track: str
    """The words that say which."""
    seconds: float = 0
    """Damage has none."""


class _Features(NamedTuple):
    dropouts: list[_Dropout]
    disturbances: int
    """Of the video, since the stream was first watched."""


@dataclass(frozen=True)
class Parameters:
    holes: int = 2
    """In the timestamps, within `window`. A single one is a splice or a hiccup."""
    long_hole: float = 1.0
    """Seconds of a hole that is a fault by itself, as it is in the video."""
    others: int = 3
    """Mutes or moments of damage. An edit or a splice can make one or two."""
    window: float = 30.0
    """Seconds in which holes and damage add up."""
    mute_window: float = 15.0
    """Seconds in which mutes do: less than three advertisements, which have silence between."""
    recovery: float = 12.0
    """Seconds without one that end it: longer than the longest dropout."""


_HOLE, _DAMAGE, _MUTE = "is missing", "is damaged", "cuts to digital silence"
# Seconds within which damage is one event, since it spoils the frames that follow.
_SAME_DAMAGE = 1.5
# Seconds to either side of a disturbance of the video. The audio is measured that much later.
_NEAR_THE_VIDEO = 3.0


def _measure(observation: StreamObservation) -> _Features:
    in_a_break, totals = observation.ancillary.breaks.began is not None, observation.totals
    dropouts = [
        dropout
        for state, where in checked_tracks(observation)
        for dropout in _dropouts(state, where, in_a_break)
        if dropout.seconds < silent.HOLD
    ]
    return _Features(
        dropouts, totals.damage_signs + totals.discontinuities + totals.declared_splices
    )


def _dropouts(state: TrackState, where: str, in_a_break: bool) -> list[_Dropout]:
    found = [_Dropout(_HOLE, where, seconds) for seconds in state.holes]
    found += [_Dropout(_DAMAGE, where)] * state.is_damaged
    for second in () if in_a_break else state.seconds:
        found += [_Dropout(_MUTE, where, seconds) for seconds in second.mutes]
    return found


class _Dropouts(Decision[_Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._recent: list[tuple[float, _Dropout]] = []
        self._disturbances: int | None = None
        self._disturbed = self._until = -math.inf

    def decide(self, time: float, features: _Features) -> float:
        if self._disturbances not in (None, features.disturbances):
            self._disturbed = time
            self._recent = [each for each in self._recent if time - each[0] > _NEAR_THE_VIDEO]
        self._disturbances = features.disturbances
        for dropout in features.dropouts if time - self._disturbed > _NEAR_THE_VIDEO else ():
            self._add(time, dropout)
        return float(time < self._until)

    def _add(self, time: float, dropout: _Dropout) -> None:
        limits = self._limits
        self._recent = [
            (at, each)
            for at, each in self._recent
            if time - at < (limits.mute_window if each.kind == _MUTE else limits.window)
        ]
        own = [(at, each) for at, each in self._recent if each.track == dropout.track]
        if dropout.kind == _DAMAGE and any(time - at < _SAME_DAMAGE for at, _ in own):
            return
        own.append((time, dropout))
        self._recent.append(own[-1])
        holes = [each.seconds for _, each in own if each.kind == _HOLE]
        is_fault = len(holes) >= limits.holes or max(holes, default=0) >= limits.long_hole
        if not (is_fault or len(own) >= limits.others or time < self._until):
            return
        if time >= self._until:
            self.began = own[0][0] - own[0][1].seconds
            length = f" for {dropout.seconds:.2g} s" if dropout.seconds else ""
            self.reason = f"the audio{dropout.track} {dropout.kind}{length}"
        self._until = time + limits.recovery


DETECTOR = Detector(
    "audio_dropouts", lambda: _measure, _Dropouts, Parameters(),
    needs_audio=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "audio_dropouts",
    "audio_dropouts",
    "The audio keeps dropping out",
    "Look for loss on the audio's own PID or segments, and at the encoder's audio input",
    "warning",
    DETECTOR,
    hold=0,
    experience=40,
    since_format_1=False,
)
