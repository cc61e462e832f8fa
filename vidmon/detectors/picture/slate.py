"""A card that stands in for the programme, however its background is animated.

It is a graphic whose lettering stays in place for `still_allowed`, while nobody speaks over it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.content import Content
from vidmon.detectors.declaration import Decision, Detector, Fault, Observation, Tolerances
from vidmon.detectors.features.blank import is_black
from vidmon.detectors.features.outline import SAME_CARD, Outline

# Seconds for which its edges may be hidden, as by a glint or by lettering that pulses.
_LONGEST_HIDDEN = 3.0
# Seconds before it would fire from which light decoding watches it, and for how long it must.
# Between two key frames, a presenter may have come before the same backdrop.
_WATCHED_FROM, _WATCHED_FOR = 12.0, 8.0


@dataclass(frozen=True)
class Parameters:
    least_card: float = 0.6
    """Share of the time. An animated background makes a card look like footage now and then."""
    most_speech: float = 0.3
    """Share of the time. Music with rests in it passes for speech now and then."""


class Features(NamedTuple):
    since: float | None
    """When the middle of the picture took its present outline."""
    is_shown: bool
    content: Content
    follows_lapse: bool = False


class _Meter:
    def __init__(self) -> None:
        self._outline: Outline | None = None
        self._since = self._last_seen = 0.0

    def __call__(self, observation: Observation) -> Features:
        now, scene, content = observation.time, observation.scene, observation.content
        may_be_hidden = min(_LONGEST_HIDDEN, self._last_seen - self._since)
        if self._outline and self._outline.share_kept_in(scene.points) >= SAME_CARD:
            self._last_seen = now
        elif self._outline is None or now - self._last_seen > may_be_hidden:
            is_card = content.is_card and not is_black(scene)
            self._outline = Outline.of(scene.points) if is_card else None
            self._since = self._last_seen = now
        return Features(
            self._since if self._outline else None,
            self._last_seen == now,
            content,
            observation.follows_lapse,
        )


class _Tally:
    def __init__(self, since: float = -math.inf) -> None:
        self.since = since
        self.samples = self.cards = self.spoken = 0

    def add(self, content: Content) -> None:
        self.samples += 1
        self.cards += content.is_card
        self.spoken = 0 if content.has_announcement else self.spoken + content.has_speech

    def is_of_a_slate(self, limits: Parameters) -> bool:
        is_card = self.cards >= limits.least_card * self.samples
        return is_card and self.spoken <= limits.most_speech * self.samples


class _Slate(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._is_on = False
        self._all, self._since_lapse = _Tally(), _Tally()

    def decide(self, time: float, features: Features) -> float:
        since, is_shown, content, follows_lapse = features
        if since != self.began:
            self.began, self._is_on, self._all, self._since_lapse = since, False, _Tally(), _Tally()
        if follows_lapse:
            self._since_lapse = _Tally(time)
        for tally in (tallies := (self._all, self._since_lapse)):
            tally.add(content)
        if since is None:
            self.is_in_doubt = False
            return 0
        is_likely = content.profile != "slides" and all(
            t.is_of_a_slate(self._limits) for t in tallies
        )
        left = self._tolerances.still + self._tolerances.hold - (time - since)
        self.is_in_doubt = is_likely and left < _WATCHED_FROM
        self._is_on |= is_likely and left <= 0 and time - self._since_lapse.since >= _WATCHED_FOR
        return float(self._is_on and is_shown)


DETECTOR = Detector("slate", _Meter, _Slate, Parameters())
FAULT = Fault(
    "slate",
    "slate",
    "A card stands in for the programme",
    "Read the card: it comes from the provider or from playout",
    "critical",
    DETECTOR,
    instead_of=("frozen", "looping", "stutter", "blurry", "smeared"),
    may_be_a_still=True,
    experience=5,
    since_format_1=False,
)
