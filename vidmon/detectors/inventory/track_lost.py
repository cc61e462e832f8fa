"""An audio track, captions or subtitles that the stream had, and that have gone."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.detectors.declaration import (
    NOW_USUAL,
    Decision,
    Detector,
    Fault,
    Observation,
    StreamObservation,
    Tolerances,
)
from vidmon.detectors.inventory.absences import Absence, AudioAbsences, CaptionAbsences
from vidmon.detectors.inventory.format_changed import LONGEST_ADVERTISING

# Seconds between a splice and the last sound of a track that went with it.
_AT_A_SPLICE = 4.0


class _Features(NamedTuple):
    absences: list[Absence]
    splice: float
    """When the source last declared a discontinuity, or changed the size of its picture."""
    is_end: bool


@dataclass(frozen=True)
class Parameters:
    audio: float = 9.0
    """Seconds. With the pauses of the main track, that is about as long as `silent` takes."""
    captions: float = 360.0
    """Seconds with no packets at all: longer than a break of advertisements, which have none."""
    idle: float = 3 * 3600.0
    """Seconds with packets but no text: longer than a programme without subtitles."""
    usual_after: float = 900.0
    """Seconds after the alert. The loss has then been told, and is how the stream is."""


class _Inventory:
    def __init__(self) -> None:
        self._audio, self._captions = AudioAbsences(), CaptionAbsences()
        self._marks: object = None
        self._splice = -math.inf

    def __call__(self, observation: StreamObservation) -> _Features:
        size = observation.size if isinstance(observation, Observation) else None
        if (marks := (observation.totals.declared_splices, size)) != self._marks:
            self._splice, self._marks = observation.time if self._marks else -math.inf, marks
        absences = self._audio(observation) + self._captions(observation)
        return _Features(absences, self._splice, observation.is_end)


class _TrackLost(Decision[_Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._told: dict[str, tuple[float, float]] = {}
        """By key: when the absence began, and when it was told."""
        self._spliced: dict[str, float] = {}
        self._pausing: set[str] = set()
        """Captions that have come back after a loss, and so stop between programmes."""

    def decide(self, time: float, features: _Features) -> float:
        if not (features.absences or self._told):
            return 0
        absences = {absence.key: absence for absence in features.absences}
        for key, (since, _) in list(self._told.items()):
            if key not in absences or absences[key].since != since:
                self._pausing.add(key)
                del self._told[key]
        shares = {key: each.seconds / self._limit(each, features) for key, each in absences.items()}
        was_raised = bool(self._news(time))
        if any(share >= 1 and key not in self._told for key, share in shares.items()):
            # One alert names all that went at about the same time.
            new = [each for key, each in absences.items() if shares[key] >= 1 / 2]
            new = [each for each in new if each.key not in self._told]
            self._told |= {each.key: (each.since, time) for each in new}
            self.began = min(each.since for each in new)
            self.reason = "; ".join(absences[key].words for key in self._news(time))
            if was_raised:  # it fires again at the next sample, to say what else has gone
                self.resolution = "another track has gone too"
                return 0
        self.resolution = NOW_USUAL if self._told else None
        return float(bool(self._news(time)))

    def _news(self, time: float) -> list[str]:
        return [key for key, (_, at) in self._told.items() if time - at < self._limits.usual_after]

    def _limit(self, absence: Absence, features: _Features) -> float:
        limits = self._limits
        if not absence.is_audio:
            return (
                limits.idle if absence.is_idle or absence.key in self._pausing else limits.captions
            )
        if absence.key and abs(features.splice - absence.since) <= _AT_A_SPLICE:
            self._spliced[absence.key] = absence.since
        may_be_advertising = self._spliced.get(absence.key) == absence.since and not features.is_end
        return LONGEST_ADVERTISING if may_be_advertising else limits.audio


DETECTOR = Detector(
    "track_lost", _Inventory, _TrackLost, Parameters(),
    judges_the_end=True, outlives_outages=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "track_lost",
    "track_lost",
    "An audio track, captions or subtitles have gone",
    "Look at that track's source, and at what the encoder and the packager pass on",
    "warning",
    DETECTOR,
    hold=0,
    becomes_usual=True,
    since_format_1=False,
)
