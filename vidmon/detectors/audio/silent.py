"""Audio that has stopped. A stream that never had any is not silent, unless audio is required."""

import math

from vidmon.audio.state import AudioState
from vidmon.detectors.declaration import (
    Decision,
    Detector,
    Fault,
    Observation,
    StreamObservation,
    Tolerances,
)

# Seconds of audible audio before a stream counts as having any. A click on connecting is shorter.
_HAD_AUDIO = 0.5
# Seconds by which audio may arrive unevenly against the video. A longer hold covers that anyway.
_JITTER = 2.5
# Seconds of silence after which returning audio gets the recovery time below.
_LONG_SILENCE = 5.0
# Seconds for which returning audio counts as present, so that pauses in speech let it resolve.
_RECOVERY = 2.6
HOLD = 10
"""Seconds. Programmes pause on purpose for less."""


def _measure(observation: StreamObservation) -> AudioState:
    if isinstance(observation, Observation):
        return observation.audio
    return observation.audio._replace(audible_seconds=math.inf)  # radio must have some


class _Silent(Decision[AudioState, None]):
    def __init__(self, tolerances: Tolerances, limits: None) -> None:
        super().__init__(tolerances, limits)
        self._required, self._grace = tolerances.audio_required, max(_JITTER - tolerances.hold, 0)
        self._quiet_since: float | None = None
        self._back_until = -math.inf

    def decide(self, time: float, audio: AudioState) -> float | None:
        has_had_audio = audio.audible_seconds >= _HAD_AUDIO
        self.reason = "the audio is scrambled" if audio.trouble == "scrambled" else None
        is_unread = audio.trouble == "unreadable" or (audio.trouble and not has_had_audio)
        if is_unread or not (has_had_audio or self._required):
            self._quiet_since = None
            return None
        if audio.is_audible:
            if self._quiet_since is not None and time - self._quiet_since >= _LONG_SILENCE:
                self._back_until = time + _RECOVERY
            self._quiet_since = None
        elif self._quiet_since is None:
            self._quiet_since = None if audio.is_late else time
        elif audio.is_late and time - self._quiet_since < _LONG_SILENCE:
            self._quiet_since = None  # a pause in speech does not last for as long as audio is late
        if self._quiet_since is None or time < self._back_until:
            return 0
        return float(time - self._quiet_since >= self._grace)


DETECTOR = Detector("silent", lambda: _measure, _Silent, needs_audio=True, needs_picture=False)
FAULT = Fault(
    "silent",
    "silent",
    "The audio has stopped",
    "Look at the source's audio, and at which track the encoder sends",
    "critical",
    DETECTOR,
    hold=HOLD,
    experience=25,
    since_format_1=False,
)
