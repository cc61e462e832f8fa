"""The table of routes, and those that give the present state.

Links are relative, so the pages work behind a proxy's prefix.
"""

import asyncio
import logging
from importlib.resources import files

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest

from vidmon.daemon.controls.refusals import NotPossibleError, UnknownError
from vidmon.daemon.overview import Fleet, StreamOverview
from vidmon.daemon.web import bodies, guard, status
from vidmon.daemon.web.collector import StreamCollector
from vidmon.daemon.web.control_routes import ControlRoutes, Reload
from vidmon.daemon.web.history_routes import HistoryRoutes
from vidmon.daemon.web.live_pages import LivePages
from vidmon.daemon.web.responses import FLEET, media
from vidmon.text.redaction import redact

log = logging.getLogger(__name__)

_HEALTH = "/-/healthy"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'"
    ),
}
_EXPOSITION = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
_READING = ("GET", "HEAD")


def application(fleet: Fleet, reload: Reload) -> web.Application:
    past, controls, present = HistoryRoutes(fleet), ControlRoutes(fleet, reload), _Routes(fleet)
    pages = LivePages(fleet, past)
    app = web.Application(middlewares=[present.guard], client_max_size=bodies.MOST_BYTES)
    app[FLEET] = fleet
    app.add_routes([
        web.get("/", pages.wall),
        web.get("/stream", pages.stream),
        web.get("/mutes", pages.mutes),
        web.get(r"/{script:refresh|wall|controls}.js", present.script),
        web.get("/incidents", past.timeline),
        web.get("/incident", past.incident),
        web.get("/availability", past.availability),
        web.get("/api/incidents", past.incidents),
        web.get("/api/history", past.points),
        web.get("/metrics", present.metrics),
        web.get(_HEALTH, present.healthy),
        web.get("/api/", present.streams),
        web.get("/api/streams", present.streams),
        web.get("/api/stream", present.stream),
        web.get("/api/alerts", present.alerts),
        web.get(r"/api/{picture:thumbnail\.jpg|frame\.jpg|heat\.png}", present.picture),
        web.get("/api/evidence/{file}", present.evidence),
        web.get("/api/mutes", controls.mutes),
        web.post("/api/mutes", controls.mute),
        web.delete("/api/mutes/{id}", controls.unmute),
        web.post("/api/incidents/{id}/ack", controls.acknowledge),
        web.post("/api/incidents/{id}/feedback", controls.incident_feedback),
        web.post("/api/stream/feedback", controls.picture_feedback),
        web.get("/api/lessons", controls.lessons),
        web.get("/api/lessons/{id}/frame.jpg", controls.lesson_picture),
        web.delete("/api/lessons/{id}", controls.forget),
        web.post("/-/reload", controls.reload),
    ])  # fmt: skip
    return app


class _Routes:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        response: web.StreamResponse
        if request.path != _HEALTH and not guard.has_password(request, self._fleet.config):
            challenge = {"WWW-Authenticate": 'Basic realm="vidmon", charset="UTF-8"'}
            response = web.Response(status=401, text="A password is needed.\n", headers=challenge)
        elif request.method not in _READING and request.match_info.http_exception is None:
            response = await self._change(request, handler)
        else:
            try:
                response = await handler(request)
            except web.HTTPException as refusal:
                allow = {"Allow": refusal.headers["Allow"]} if refusal.status == 405 else {}
                response = web.Response(status=refusal.status, text=refusal.text, headers=allow)
            except Exception:  # aiohttp's own log is off
                log.exception("%s failed", request.path[:80])
                raise
        response.headers.update(_HEADERS)
        response.force_close()
        return response

    async def _change(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            guard.check_change(request, self._fleet.config)
            return await handler(request)
        except web.HTTPException as refusal:
            code, why = refusal.status, (refusal.text or "").strip()
        except (UnknownError, NotPossibleError) as refusal:
            code, why = 404 if isinstance(refusal, UnknownError) else 409, str(refusal)
        asked = f"{request.method} {request.path[:80]}"
        log.warning("refused %s from %s: %s", asked, request.remote, why)
        return web.json_response({"schema": status.SCHEMA, "error": redact(why)}, status=code)

    async def healthy(self, _: web.Request) -> web.Response:
        return web.Response(text="vidmon is healthy.\n")

    async def metrics(self, _: web.Request) -> web.Response:
        text = generate_latest(StreamCollector(self._fleet))
        return web.Response(body=text, headers=_EXPOSITION)

    async def script(self, request: web.Request) -> web.Response:
        name = f"templates/{request.match_info['script']}.js"
        script = files("vidmon.pages").joinpath(name).read_text("utf-8")
        return web.Response(text=script, content_type="text/javascript")

    async def streams(self, _: web.Request) -> web.Response:
        streams = status.describe_all(self._fleet)
        others = [vars(each) for each in self._fleet.unwatched()]
        return web.json_response({"schema": status.SCHEMA, "streams": streams, "unwatched": others})

    async def stream(self, request: web.Request) -> web.Response:
        state = self._named(request)
        described = status.describe_one(self._fleet, state)
        alerts = {"alerts": list(state.history)}
        return web.json_response({"schema": status.SCHEMA} | described | alerts)

    async def alerts(self, _: web.Request) -> web.Response:
        alerts = status.recent_alerts(self._fleet)
        return web.json_response({"schema": status.SCHEMA, "alerts": alerts})

    async def picture(self, request: web.Request) -> web.Response:
        kind = request.match_info["picture"]
        name = self._named(request).stream.name
        snapshot = await self._fleet.picture(name, large=kind != "thumbnail.jpg")
        if kind == "heat.png":
            return media(request, snapshot.heat_map if snapshot else None, "png")
        return media(request, snapshot.jpeg if snapshot else None, "jpg")

    async def evidence(self, request: web.Request) -> web.Response:
        name, read = request.match_info["file"], self._fleet.router.evidence.read
        return media(request, await asyncio.to_thread(read, name), name.rpartition(".")[2])

    def _named(self, request: web.Request) -> StreamOverview:
        state = self._fleet.stream(request.query.get("name", ""))
        if state is None:
            raise web.HTTPNotFound(text="There is no such stream; give ?name=NAME.\n")
        return state
