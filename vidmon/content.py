"""What a stream shows, and which kind of stream that makes it. Several detectors ask."""

import math
from collections import deque
from typing import Literal, NamedTuple

import numpy as np

from vidmon.audio.speech import SpeechDetector
from vidmon.audio.state import AudioState
from vidmon.metrics.lettering import Lettering
from vidmon.temporal.scenes import SAME_SHOT, Scene
from vidmon.temporal.similarity import correlation, similarity

Profile = Literal["broadcast", "camera", "slides"]
ProfileSetting = Literal["auto", "broadcast", "camera", "slides"]

# Sharp edges for each textured place. Cameras reach 0.3, and slides and cards have 0.6 or more.
_CARD_RATIO = 0.45
# The same, under which strokes are more likely leaves or railings than words.
_WORDS_RATIO = 0.3
# Share of the rows that cross a word: one line of small text.
_LETTERED = 0.04
# Shares of textured places and of edges. On so plain a ground, a logo alone makes a card.
_PLAIN_GROUND, _LEAST_EDGES = 0.02, 0.002
# Share of the points that lie within a level of the commonest. A studio's backdrop has under 0.5.
_GROUND = 0.55
# Seconds over which a stream's kind is judged, and before it is first told.
_MEMORY, _FIRST_JUDGEMENT = 300.0, 8.0
# Levels of mean change since a picture came up, within which it stands. A pointer makes far less.
_STANDING = 1.0
# Seconds for which a slide stands at least. A programme's stills are seldom held so long.
_SHORTEST_SLIDE = 4.0
# Shares of the time for which graphics are spoken over, to be slides and to stay so.
_NARRATED, _STILL_NARRATED = 0.4, 0.15
# Slides in a row, and the share of the time that they fill, which need no speech to be a show.
_SLIDES_IN_A_SHOW, _MOSTLY = 2, 0.7
# Share of the time for which a fixed camera shows one view. Passers-by and headlights take some.
_FIXED = 0.8
# Share of the time with speech, from which a fixed view is a lecture or an address.
_SPOKEN = 0.3
# Levels, and the share of the cells within them, which is the background behind a large subject.
_UNCHANGED, _BACKGROUND = 4.0, 0.6
# Seconds after which the view is taken anew, since daylight changes it.
_VIEW_LASTS = 60.0


class Content(NamedTuple):
    profile: Profile = "broadcast"
    is_card: bool = False
    """Lettering or a logo, with little else."""
    is_graphic: bool = False
    """A card, or anything else on a plain ground, such as a slide with pictures."""
    has_words: bool = False
    has_speech: bool = False
    has_announcement: bool = False
    """Speech that is played again and again, which `has_speech` leaves out."""


class ContentWatcher:
    def __init__(self, setting: ProfileSetting) -> None:
        self._setting, self._speech = setting, SpeechDetector()
        self._profile: Profile = "broadcast"
        self._first = self._last = math.nan
        self._shares = dict.fromkeys(("narrated", "slide", "fixed", "spoken"), 0.0)
        self._previous: Scene | None = None
        self._is_graphic = False
        self._view: tuple[float, Scene] | None = None
        self._standing: tuple[float, Scene] | None = None
        self._slides_ended: deque[float] = deque(maxlen=_SLIDES_IN_A_SHOW)

    def listen(self, time: float, audio: AudioState) -> bool:
        """Whether someone speaks. `watch` does it too."""
        return self._speech.hear(time, audio.levels, may_repeat=self._is_graphic)

    def watch(self, time: float, scene: Scene, lettering: Lettering, audio: AudioState) -> Content:
        has_words = lettering.lines >= _LETTERED
        is_card = lettering.edges >= max(_CARD_RATIO * lettering.texture, _LEAST_EDGES)
        is_card &= has_words or lettering.texture <= _PLAIN_GROUND
        is_graphic = self._is_graphic = is_card or _ground(scene) >= _GROUND
        has_speech = self.listen(time, audio)
        has_words &= lettering.edges >= _WORDS_RATIO * lettering.texture
        shown = is_card, is_graphic, has_words, has_speech, self._speech.is_announcement
        if self._setting != "auto":
            return Content(self._setting, *shown)
        if self._speech.is_announcement:  # so it was no lecturer before, either
            self._shares["narrated"] = 0
        stood = self._follow_slides(time, scene)
        self._learn(
            time,
            narrated=is_graphic and has_speech and stood > 0,
            slide=stood > 0,
            fixed=self._is_same_view(time, scene) and not is_card,
            spoken=has_speech,
        )
        return Content(self._choose(time), *shown)

    def _follow_slides(self, time: float, scene: Scene) -> float:
        """For how long this picture has stood."""
        since, first = self._standing or (time, scene)
        is_same = first.cells.shape == scene.cells.shape
        distance = similarity(first.cells, scene.cells).mean_distance if is_same else math.inf
        if distance > _STANDING:
            if time - since >= _SHORTEST_SLIDE and self._has_just_changed(scene):
                self._slides_ended.append(time)
            since, first = time, scene
        self._standing, self._previous = (since, first), scene
        return time - since

    def _has_just_changed(self, scene: Scene) -> bool:
        """All at once and widely, as a slide does. A quiet camera drifts, or someone walks in."""
        before = (self._previous or scene).cells
        return before.shape == scene.cells.shape and correlation(before, scene.cells) < SAME_SHOT

    def _is_same_view(self, time: float, scene: Scene) -> bool:
        since, view = self._view or (time, scene)
        if time - since > _VIEW_LASTS or view.cells.shape != scene.cells.shape:
            since, view = time, scene
        self._view = since, view
        if correlation(view.cells, scene.cells) > SAME_SHOT:
            return True
        return bool(np.mean(np.abs(view.cells - scene.cells) <= _UNCHANGED) >= _BACKGROUND)

    def _learn(self, time: float, **holds: bool) -> None:
        """Each share is a mean since the start, and later of about the last `_MEMORY`."""
        if math.isnan(self._first):
            self._first = time
        elif time > self._last:
            weight = min((time - self._last) / min(time - self._first, _MEMORY), 1)
            for name, is_so in holds.items():
                self._shares[name] += weight * (is_so - self._shares[name])
        self._last = time

    def _choose(self, time: float) -> Profile:
        shares, narrated = self._shares, _STILL_NARRATED if self._profile == "slides" else _NARRATED
        is_show = sum(time - ended < _MEMORY for ended in self._slides_ended) == _SLIDES_IN_A_SHOW
        if time - self._first < _FIRST_JUDGEMENT:
            return self._profile
        if shares["narrated"] >= narrated or (is_show and shares["slide"] >= _MOSTLY):
            self._profile = "slides"
        else:
            self._profile = (
                "camera"
                if shares["fixed"] >= _FIXED and shares["spoken"] < _SPOKEN
                else "broadcast"
            )
        return self._profile


def _ground(scene: Scene) -> float:
    """Black is left out, since bars and night are black too."""
    points = scene.points[::2, ::2]
    counts = np.bincount(points[~scene.dark[::2, ::2]], minlength=1)
    level = int(counts.argmax())
    return float(counts[max(level - 1, 0) : level + 2].sum() / points.size)
