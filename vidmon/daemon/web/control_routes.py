"""The routes by which an operator mutes, acknowledges, teaches and reloads."""

import asyncio
import logging
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from vidmon.alerts.lessons import Lesson
from vidmon.config.merging import hint
from vidmon.config.model import Stream
from vidmon.daemon.controls import teaching
from vidmon.daemon.controls.refusals import NotPossibleError, UnknownError
from vidmon.daemon.overview import Fleet
from vidmon.daemon.web import bodies, status
from vidmon.daemon.web.responses import media, query_history
from vidmon.history.queries import as_plain
from vidmon.incidents.incident import Incident
from vidmon.incidents.mutes import Mute
from vidmon.text.patterns import has_wildcard

log = logging.getLogger(__name__)

Reload = Callable[[], Awaitable[str | None]]
_LONGEST_WRITE = 3.0  # seconds that an answer waits for the history


class ControlRoutes:
    def __init__(self, fleet: Fleet, reload: Reload) -> None:
        self._fleet, self._controls, self._reload = fleet, fleet.router.controls, reload

    async def mutes(self, _: web.Request) -> web.Response:
        await self._controls.ready()
        mutes = [status.describe_mute(mute) for mute in self._controls.mutes]
        return web.json_response({"schema": status.SCHEMA, "mutes": mutes})

    async def mute(self, request: web.Request) -> web.Response:
        body, now = await bodies.read(request, bodies.MuteBody), time.time()
        if body.stream is None and body.group is None:
            raise web.HTTPBadRequest(text="give 'stream' or 'group'; '*' is every stream")
        streams = self._known_streams()
        is_pattern = has_wildcard(body.stream or "") and body.stream not in streams
        mute = Mute(
            secrets.token_hex(6), now, now + body.seconds, self._who(request, body), body.reason,
            body.stream, is_pattern, body.group, body.alert,
        )  # fmt: skip
        matching = [s for s in streams.values() if mute.applies_to(s.name, s.parent, s.group)]
        _check_scope(mute, matching, streams)
        self._controls.mute(mute)
        return await self._done(status.describe_mute(mute) | {"matches": len(matching)}, 201)

    async def unmute(self, request: web.Request) -> web.Response:
        by = self._who(request, await bodies.read(request, bodies.Signed))
        await self._controls.ready()
        mute = self._controls.unmute(request.match_info["id"], by)
        return await self._done(status.describe_mute(mute))

    async def acknowledge(self, request: web.Request) -> web.Response:
        body = await bodies.read(request, bodies.AcknowledgementBody)
        incident, _ = await self._incident(request)
        incident = self._controls.acknowledge(incident, self._who(request, body), body.note)
        return await self._done(as_plain(incident))

    async def incident_feedback(self, request: web.Request) -> web.Response:
        body = await bodies.read(request, bodies.FeedbackBody)
        incident, frame = await self._incident(request)
        await self._controls.ready()
        lesson = self._lesson(request, body, incident.stream, incident.id)
        if body.verdict == "fault" and not teaching.may_show_a_slate(incident):
            for each in self._controls.lessons_of(incident.stream):
                if each.levels.keys() & incident.alerts:
                    self._controls.forget(each.id, lesson.by)
            log.info("%s called incident %s a fault", lesson.by, incident.id)
            return await self._done({"id": None})
        if body.verdict == "fault":
            teaching.check_takes_slates(self._watched(incident.stream))
        if frame is None and incident.evidence:
            frame = await asyncio.to_thread(self._fleet.router.evidence.read, incident.evidence)
        lesson = await asyncio.to_thread(teaching.from_incident, lesson, incident, frame)
        self._controls.teach(lesson)
        return await self._done(status.describe_lesson(lesson), 201)

    async def picture_feedback(self, request: web.Request) -> web.Response:
        body = await bodies.read(request, bodies.PictureFeedbackBody)
        stream = self._watched(body.stream)
        if body.verdict == "fault":
            teaching.check_takes_slates(stream)
        shown = await self._fleet.picture(stream.name, large=True)
        lesson, frame = self._lesson(request, body, stream.name), shown.jpeg if shown else None
        lesson = await asyncio.to_thread(teaching.from_picture, lesson, frame)
        await self._controls.ready()
        self._controls.teach(lesson)
        return await self._done(status.describe_lesson(lesson), 201)

    async def lessons(self, _: web.Request) -> web.Response:
        await self._controls.ready()
        lessons = [status.describe_lesson(each) for each in self._controls.lessons.values()]
        return web.json_response({"schema": status.SCHEMA, "lessons": lessons})

    async def lesson_picture(self, request: web.Request) -> web.Response:
        lesson = self._controls.lessons.get(request.match_info["id"])
        return media(request, lesson.jpeg if lesson else None, "jpg")

    async def forget(self, request: web.Request) -> web.Response:
        by = self._who(request, await bodies.read(request, bodies.Signed))
        await self._controls.ready()
        lesson = self._controls.forget(request.match_info["id"], by)
        return await self._done(status.describe_lesson(lesson))

    async def reload(self, request: web.Request) -> web.Response:
        by = self._who(request, await bodies.read(request, bodies.Signed))
        log.info("%s asked for a reload", by)
        if error := await self._reload():
            raise web.HTTPBadRequest(text=f"the old configuration stays: {error}")
        return web.json_response({"schema": status.SCHEMA, "reloaded": True})

    async def _done(self, result: dict[str, Any], code: int = 200) -> web.Response:
        is_kept = await asyncio.to_thread(self._fleet.router.history.is_kept, _LONGEST_WRITE)
        return web.json_response({"schema": status.SCHEMA, **result, "kept": is_kept}, status=code)

    async def _incident(self, request: web.Request) -> tuple[Incident, bytes | None]:
        identity = request.match_info["id"]
        if found := self._fleet.router.open_incident(identity):
            return found
        if stored := await query_history(self._fleet, lambda history: history.incident(identity)):
            return stored, None
        raise UnknownError("there is no such incident")

    def _known_streams(self) -> dict[str, Stream]:
        watched = (each.stream for each in self._fleet.streams())
        return {stream.name: stream for stream in (*self._fleet.config.streams, *watched)}

    def _watched(self, name: str) -> Stream:
        if (state := self._fleet.stream(name)) is None:
            raise NotPossibleError("no stream of that name is watched here")
        return state.stream

    def _lesson(
        self,
        request: web.Request,
        body: bodies.FeedbackBody,
        name: str,
        incident: str | None = None,
    ) -> Lesson:
        by = self._who(request, body)
        return Lesson(
            secrets.token_hex(6), name, body.verdict, time.time(), by, body.note, incident
        )

    def _who(self, request: web.Request, body: bodies.Signed) -> str:
        """There is one account, so those who share it may add their own names."""
        account = (self._fleet.config.credentials or "").partition(":")[0]
        if body.by and account and body.by != account:
            return f"{body.by} as {account}"
        return body.by or account or request.remote or "an operator"


def _check_scope(mute: Mute, matching: list[Stream], streams: dict[str, Stream]) -> None:
    """A mistyped name would mute nothing. A pattern may yet match a stream that comes later."""
    if not matching and not mute.is_pattern:
        kind, names = "stream", list(streams)
        if mute.stream is None or mute.stream in streams:
            kind, names = "group", sorted({stream.group for stream in streams.values()})
        raise web.HTTPBadRequest(text=f"there is no such {kind}{hint(getattr(mute, kind), names)}")
    alerts = {rule.name for stream in matching for rule in stream.settings.rules}
    if mute.alert and matching and mute.alert not in alerts:
        text = f"there is no such alert on it{hint(mute.alert, sorted(alerts))}"
        raise web.HTTPBadRequest(text=text)
