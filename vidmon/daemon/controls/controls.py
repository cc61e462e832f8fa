"""Keeps what operators have decided, writes it to the history, and logs each change."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from vidmon.alerts.builtin import group_of
from vidmon.alerts.lessons import Lesson
from vidmon.config.model import Stream
from vidmon.daemon.controls.acknowledgements import AcknowledgementCarrier
from vidmon.daemon.controls.maintenance import MaintenanceCalendar
from vidmon.daemon.controls.refusals import NotPossibleError, UnknownError
from vidmon.history.backlog import Backlog
from vidmon.history.decisions import Decisions
from vidmon.history.queries import HistoryError
from vidmon.history.writer import HistoryWriter
from vidmon.incidents.incident import Acknowledgement, Incident
from vidmon.incidents.mutes import Mute, MuteSet
from vidmon.incidents.registry import IncidentRegistry
from vidmon.text.timestamps import timestamp

log = logging.getLogger(__name__)

MOST_MUTES, MOST_LESSONS, MOST_LESSONS_OF_A_STREAM = 1000, 2000, 50
_LONGEST_LOADING = 10.0  # seconds for which messages wait for the history's mutes
_RETRY_PAUSE, _WRITE_AGAIN_AFTER = 5.0, 60.0  # seconds


class Controls:
    def __init__(self, history: Callable[[], HistoryWriter], incidents: IncidentRegistry) -> None:
        self._history, self._incidents = history, incidents
        self.mutes, self.maintenance = MuteSet(), MaintenanceCalendar()
        self.lessons: dict[str, Lesson] = {}
        self._by_stream: dict[str, tuple[Lesson, ...]] = {}
        self._began = self._written_whole = time.monotonic()
        self._carrier, self._loaded = AcknowledgementCarrier(self._began), asyncio.Event()
        self._written_to: tuple[HistoryWriter, int] = history(), 0

    @property
    def is_ready(self) -> bool:
        return self._loaded.is_set() or time.monotonic() - self._began > _LONGEST_LOADING

    async def ready(self) -> None:
        with suppress(TimeoutError):
            left = self._began + _LONGEST_LOADING - time.monotonic()
            await asyncio.wait_for(self._loaded.wait(), max(left, 0))

    async def load(self, is_mine: Callable[[str], bool]) -> None:
        while (earlier := await asyncio.to_thread(self._read)) is None:
            await asyncio.sleep(_RETRY_PAUSE)
        self.mutes.add(filter(None, earlier.mutes.values()))
        self.lessons = {each.id: each for each in earlier.lessons.values() if each} | self.lessons
        self._index({lesson.stream for lesson in self.lessons.values()})
        faults = earlier.faults.items()
        self._carrier.resume({key: each for key, each in faults if each and is_mine(each.stream)})
        self._loaded.set()

    def tick(self, now: float, offset: float) -> None:
        self.maintenance.tick(now + offset)
        for mute in self.mutes.expired(now + offset):
            self.mutes.remove(mute.id)
            self._keep(Decisions(mutes={mute.id: None}))
            log.info("the mute of %s has ended", mute.scope)
        self._keep(Decisions(faults=self._carrier.follow(self._incidents, now, offset)))
        # The history may have been moved, or set aside as damaged.
        history = self._history()
        is_due = (
            history is not self._written_to[0] or now - self._written_whole > _WRITE_AGAIN_AFTER
        )
        if is_due and self._written_to != (history, history.failures):
            self._written_to, self._written_whole = (history, history.failures), now
            mutes: dict[str, Mute | None] = {mute.id: mute for mute in self.mutes}
            self._keep(Decisions(mutes, dict(self.lessons), dict(self._carrier.stored)))

    def mutes_of(self, stream: Stream) -> list[Mute]:
        return self.mutes.of(stream.name, stream.parent, stream.group)

    def lessons_of(self, stream: str) -> tuple[Lesson, ...]:
        """The same object until they change."""
        return self._by_stream.get(stream, ())

    def mute(self, mute: Mute) -> None:
        if len(self.mutes) >= MOST_MUTES:
            raise NotPossibleError(f"there are {MOST_MUTES:,} mutes, the limit; end one first")
        self.mutes.add([mute])
        self._keep(Decisions(mutes={mute.id: mute}))
        until, reason = timestamp(mute.end), f": {mute.reason}" if mute.reason else ""
        log.info("%s muted %s until %s%s", mute.by, mute.scope, until, reason)

    def unmute(self, identity: str, by: str) -> Mute:
        if (mute := self.mutes.remove(identity)) is None:
            raise UnknownError("there is no such mute; it may have ended")
        self._keep(Decisions(mutes={identity: None}))
        log.info("%s ended the mute of %s", by, mute.scope)
        return mute

    def acknowledge(self, incident: Incident, by: str, note: str) -> Incident:
        measures = {each.alert: each.measure for each in incident.tracks}
        groups = {group_of(name, measures.get(name, "")) for name in incident.alerts}
        said = Acknowledgement(by, note, time.time(), sorted(groups))
        if tracked := self._incidents.find(incident.id):
            tracked.acknowledgement = said
            now = time.monotonic()
            self._keep(
                Decisions(faults=self._carrier.follow(self._incidents, now, said.time - now))
            )
        self._keep(Decisions(acknowledgements={incident.id: said}))
        about = {"stream": incident.stream}
        log.info("incident %s was %s", incident.id, said.words, extra=about)
        return replace(incident, acknowledgement=said)

    def teach(self, lesson: Lesson) -> None:
        """It replaces an earlier verdict on the same incident or the same still."""
        own, still = self.lessons_of(lesson.stream), lesson.still
        replaced = [
            each
            for each in own
            if (lesson.incident and each.incident == lesson.incident)
            or (still and (other := each.still) and other.is_like(still))
        ]
        if not replaced and (
            len(own) >= MOST_LESSONS_OF_A_STREAM or len(self.lessons) >= MOST_LESSONS
        ):
            raise NotPossibleError(
                f"the limit is {MOST_LESSONS_OF_A_STREAM} lessons for a stream, and "
                f"{MOST_LESSONS:,} in all; undo one first"
            )
        for each in replaced:
            self.forget(each.id, lesson.by)
        self.lessons[lesson.id] = lesson
        self._index({lesson.stream})
        self._keep(Decisions(lessons={lesson.id: lesson}))
        note = f": {lesson.note}" if lesson.note else ""
        log.info("%s taught that %s%s", lesson.by, lesson.words, note, extra=_about(lesson))

    def forget(self, identity: str, by: str) -> Lesson:
        if (lesson := self.lessons.pop(identity, None)) is None:
            raise UnknownError("there is no such lesson; it may have been undone")
        self._index({lesson.stream})
        self._keep(Decisions(lessons={identity: None}))
        log.info("%s undid the lesson that %s", by, lesson.words, extra=_about(lesson))
        return lesson

    def _index(self, streams: set[str]) -> None:
        found: dict[str, list[Lesson]] = {name: [] for name in streams}
        for lesson in (each for each in self.lessons.values() if each.stream in streams):
            found[lesson.stream].append(lesson)
        self._by_stream |= {name: tuple(lessons) for name, lessons in found.items()}

    def _keep(self, decisions: Decisions) -> None:
        self._history().note(Backlog(decisions=decisions))

    def _read(self) -> Decisions | None:
        with suppress(HistoryError), self._history().reading() as stored:
            return stored.decisions()
        return None


def _about(lesson: Lesson) -> dict[str, str]:
    return {"stream": lesson.stream}
