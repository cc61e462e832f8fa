"""Follows a stream's cues: each event once, and whether a break is under way."""

import math
from bisect import insort
from collections import Counter, deque
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from vidmon.components import Cue, CueKind
from vidmon.decode.timing.splices import Splice

MOST_CUES = 10_000
"""That a report lists."""
# Seconds. A break that is never ended, or a blackout, must not excuse faults for hours.
LONGEST_BREAK = 600.0
# Seconds between two announcements of one event: by its id, which may be used again, or without.
_SAME_EVENT, _SAME_MOMENT = 10.0, 1.0
# Seconds by which a list may place a cue before the first segment that is read. More is history.
_JUST_PASSED = 1.0
_MOST_PENDING, _MOST_OPEN, _RECENT = 256, 32, 64


@dataclass(frozen=True)
class CueEvent:
    time: float
    """Of the splice."""
    kind: CueKind
    event_id: int | None
    duration: float | None
    command: str
    segmentation: str | None


class BreakState(NamedTuple):
    began: float | None = None
    """Of the break that is under way."""
    last_splice: float = -math.inf
    """When a break, or a part of one, last began or ended."""
    last_kind: CueKind = "signal"

    @property
    def last_words(self) -> str:
        return f"an SCTE-35 cue marks {'the end of a' if self.last_kind == 'in' else 'a'} break"


class BreakLog:
    def __init__(self) -> None:
        self.counts: Counter[CueKind] = Counter()
        """Of the events whose time has come."""
        self._pending: list[Splice] = []
        self._passed: deque[Splice] = deque(maxlen=MOST_CUES)
        self._recent: deque[Splice] = deque(maxlen=_RECENT)
        self._open: list[tuple[float, Cue]] = []
        self._ended: deque[tuple[float, float]] = deque(maxlen=MOST_CUES)
        self._state = BreakState()

    @property
    def cues(self) -> list[CueEvent]:
        """With those that are announced, and yet to come."""
        return [
            CueEvent(time, cue.kind, cue.event_id, cue.duration, cue.command, cue.segmentation)
            for time, cue in (*self._passed, *filter(_is_news, self._pending))
        ]

    def breaks(self, end: float) -> list[tuple[float, float]]:
        began = self.at(end).began
        return [*self._ended, *([] if began is None else [(began, end)])]

    def add(self, splice: Splice) -> None:
        cue, pending = splice.cue, self._pending
        if cue.kind == "cancel":
            pending[:] = [each for each in pending if each.cue.event_id != cue.event_id]
            return
        for place, known in enumerate(pending):
            if _is_same(known, splice):  # a playlist's tag may say less than the section
                pending[place] = known if known.cue.event_id is not None else splice
                return
        if not any(_is_same(known, splice) for known in self._recent):
            insort(pending, splice, key=attrgetter("time"))
            del pending[_MOST_PENDING:]

    def at(self, time: float) -> BreakState:
        while self._pending and self._pending[0].time <= time:
            splice = self._pending.pop(0)
            self._expire(splice.time)
            self._pass(splice)
        if self._open:
            self._expire(time)
        return self._state

    def _pass(self, splice: Splice) -> None:
        time, cue = splice
        self._recent.append(splice)
        if _is_news(splice):
            self._passed.append(splice)
            self.counts[cue.kind] += 1
        if cue.kind == "out":
            end = time + min(cue.duration or math.inf, LONGEST_BREAK)
            self._open = [*self._open[1 - _MOST_OPEN :], (end, cue)]
            self._state = BreakState(
                time if self._state.began is None else self._state.began, time, "out"
            )
        elif cue.kind == "in":
            # An advertisement may end inside a longer break.
            others = [each for each in self._open if not _ends(cue, each[1])]
            self._open = others if cue.segmentation and len(others) < len(self._open) else []
            self._note_end(time)

    def _expire(self, time: float) -> None:
        if ended := [end for end, _ in self._open if end <= time]:
            self._open = [each for each in self._open if each[0] > time]
            self._note_end(max(ended))

    def _note_end(self, time: float) -> None:
        began = self._state.began
        if began is not None and not self._open:
            self._ended.append((began, max(time, began)))
        self._state = BreakState(began if self._open else None, time, "in")


def _is_news(splice: Splice) -> bool:
    return splice.cue.delay > -_JUST_PASSED


def _is_same(first: Splice, second: Splice) -> bool:
    one, other, apart = first.cue, second.cue, abs(first.time - second.time)
    if one.event_id is None or other.event_id is None:
        return one.kind == other.kind and apart < _SAME_MOMENT
    is_alike = (one.event_id, one.segmentation) == (other.event_id, other.segmentation)
    return one.kind == other.kind and is_alike and apart < _SAME_EVENT


def _ends(end: Cue, start: Cue) -> bool:
    names = [(cue.segmentation or "").rpartition(" ")[0] for cue in (end, start)]
    return names[0] == names[1]
