"""A picture that has stopped, whether all of it or all but a channel's ticker and clock.

Footage that stops dead is frozen, whatever the audio does. So is footage that repeats exactly,
unless it shows signs of life. A still that was cut to may be meant, and has `still_allowed`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.content import Content
from vidmon.detectors.declaration import Decision, Detector, Fault, Observation, Tolerances
from vidmon.detectors.features.blank import is_black
from vidmon.detectors.freeze.stillness import Stillness, StillnessMeter
from vidmon.detectors.freeze.stops import LONGEST_STILL, Stop, find_stop
from vidmon.detectors.screens.repeated_key_frame import RepeatedKeyFrame
from vidmon.detectors.screens.sudden_change import SuddenChange

# Seconds for which a picture has stood when its stop is looked for.
_STOP_SEARCH = (1.2, 4.0)
# Seconds for which a repeat counts, until key frames come and from then on. They break repeats.
_REPEAT_MEMORY = (1.3, 2.5)
# Seconds for which a picture may have stood before its first repeat is seen.
_FIRST_REPEAT_DELAY = 0.7
# Seconds for which speech shows a still to be meant. A lecturer pauses for less.
_NARRATION_LASTS = 20.0


@dataclass(frozen=True)
class Parameters:
    most_jump: float = 1.0
    """A ratio. A cut brings a new picture in a step several times the usual."""
    most_blend: float = 0.15
    """A share. Motion stays near 0, and a dissolve gives 0.3 or more."""
    most_noise: float = 1.0
    """Levels. A camera that has turned to a preset also stops dead, but its sensor goes on."""
    most_residue: float = 0.06
    """A share. A shot from a tripod keeps more motion than coding gives a frozen picture."""
    wide_extent: float = 0.2
    """Share of the picture. A narrower stop may be one person, so the next two bound it."""
    least_speed: float = 0.5
    """Levels a frame. Exposure that settles is slower."""
    least_abruptness: float = 0.4
    """A share. Whoever comes to rest slows down by more."""
    least_inner: float = 0.3
    """A share. Whoever leaves is last seen at an edge, and a still shot moves nowhere."""
    most_changed_share: float = 0.012
    """Of the points, in an exact repeat. A quiet camera, thinly coded, changes 3% or more."""
    most_key_change: float = 0.3
    """Levels. A sensor's noise makes key frames differ by one or more."""
    least_lived: float = 0.8
    """Seconds of motion that make a view footage. The end of a dissolve gives less."""


class Features(NamedTuple):
    stillness: Stillness | None
    stop: Stop | None
    content: Content
    follows_lapse: bool = False


class _Meter:
    def __init__(self) -> None:
        self._stillness = StillnessMeter()

    def __call__(self, observation: Observation) -> Features:
        stillness, now, stop = self._stillness.measure(observation), observation.time, None
        if stillness is None or is_black(observation.scene):
            return Features(None, None, observation.content)
        if _STOP_SEARCH[0] <= now - stillness.since <= _STOP_SEARCH[1]:
            stop = find_stop(observation.motion_history, now, stillness.last_moved)
        return Features(stillness, stop, observation.content, observation.follows_lapse)


class _Frozen(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._last = self._last_speech = self._last_repeat = -math.inf
        self._repeats_since: float | None = None
        self._stopped: float | None = None
        self._was_brought_in = False

    def decide(self, time: float, features: Features) -> float:
        stillness, stop, content, _ = features
        before, self._last = self._last, time
        self._last_speech = time if content.has_speech else self._last_speech
        if stillness is None:
            self._repeats_since = self._stopped = self.began = None
            self._was_brought_in = self.is_in_doubt = False
            return 0
        self._follow_repeats(time, stillness, before if features.follows_lapse else time)
        if stop and not self._was_brought_in:
            # What follows a transition is the encoder refining the still, which also stops dead.
            self._was_brought_in = self._stopped is None and self._is_transition(stop)
            if not (self._was_brought_in or self._stopped) and self._is_dead(
                stop, stillness, content
            ):
                self._stopped = stop.time
        self.began = self._stopped
        if self.began is None and self._repeats_since is not None:
            self.began = self._overdue_from(time, self._repeats_since, stillness, content)
        may_have_stopped = time - stillness.since < LONGEST_STILL and not features.follows_lapse
        is_quiet = self.is_in_doubt or stillness.noise <= self._limits.most_noise
        self.is_in_doubt = self.began is not None or (may_have_stopped and is_quiet)
        return float(self.began is not None and time >= self.began)

    def _follow_repeats(self, time: float, stillness: Stillness, unseen_from: float) -> None:
        if stillness.changed_share < self._limits.most_changed_share:
            self._last_repeat = time
            if self._repeats_since is None:
                self._repeats_since = max(unseen_from - _FIRST_REPEAT_DELAY, stillness.since)
        elif time - self._last_repeat > _REPEAT_MEMORY[stillness.key_change is not None]:
            self._repeats_since = None

    def _is_transition(self, stop: Stop) -> bool:
        return stop.jump > self._limits.most_jump or stop.blend > self._limits.most_blend

    def _is_dead(self, stop: Stop, stillness: Stillness, content: Content) -> bool:
        limits, is_wide = self._limits, stop.extent >= self._limits.wide_extent
        if stillness.noise > limits.most_noise or (content.profile == "slides" and not is_wide):
            return False
        if content.is_graphic and (
            content.has_speech or content.profile == "slides" or not is_wide
        ):
            return False
        if not (stop.residue <= limits.most_residue and stop.inner >= limits.least_inner):
            return False
        is_sudden = stop.speed >= limits.least_speed and stop.abruptness >= limits.least_abruptness
        return is_sudden or (is_wide and not content.is_graphic)

    def _overdue_from(
        self, time: float, since: float, stillness: Stillness, content: Content
    ) -> float | None:
        """From when a picture that repeats counts as frozen. `None` if it is meant, or alive."""
        is_narrated = time - self._last_speech < _NARRATION_LASTS
        if content.profile == "slides" or content.is_card or self._is_alive(stillness, content):
            return None
        was_footage = stillness.lived >= self._limits.least_lived
        was_footage |= stillness.is_first and not is_narrated
        if was_footage and not content.is_graphic:
            return since
        is_slide = is_narrated and (content.has_words or content.is_graphic)
        return None if is_slide else since + self._tolerances.still

    def _is_alive(self, stillness: Stillness, content: Content) -> bool:
        """An encoder may code a frozen picture anew each time, so this is only for cameras."""
        if stillness.key_change is None:
            return stillness.has_clock or (content.profile == "camera" and not stillness.is_first)
        may_be_a_camera = content.profile == "camera" or stillness.is_first or stillness.has_clock
        return may_be_a_camera and stillness.key_change > self._limits.most_key_change


DETECTOR = Detector(
    "frozen",
    _Meter,
    _Frozen,
    Parameters(),
    screens=(SuddenChange, RepeatedKeyFrame),
    reads_every_frame=True,
)
FAULT = Fault(
    "frozen",
    "frozen",
    "The picture does not move",
    "Look at the encoder's input",
    "critical",
    DETECTOR,
    instead_of=("stutter", "blurry", "smeared", "looping"),
    may_be_a_still=True,
    experience=5,
)
