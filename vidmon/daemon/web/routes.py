"""The HTTP interface. It only reads. Links are relative, so it works behind a proxy's prefix."""

import asyncio
import base64
import hmac
from collections import Counter
from importlib.resources import files

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest

from vidmon.daemon.overview import Fleet, StreamOverview
from vidmon.daemon.web import status
from vidmon.daemon.web.collector import StreamCollector
from vidmon.daemon.web.history_routes import HistoryRoutes
from vidmon.daemon.web.responses import media, page

_HEALTH = "/-/healthy"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'"
    ),
}
_EXPOSITION = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}


def application(fleet: Fleet) -> web.Application:
    history_routes = HistoryRoutes(fleet)
    routes = _Routes(fleet, history_routes)
    app = web.Application(middlewares=[routes.guard])
    for path, handler in {
        "/": routes.wall,
        "/stream": routes.stream_page,
        r"/{script:refresh|wall}.js": routes.script,
        "/incidents": history_routes.timeline,
        "/incident": history_routes.incident,
        "/api/incidents": history_routes.incidents,
        "/api/history": history_routes.points,
        "/metrics": routes.metrics,
        _HEALTH: routes.healthy,
        "/api/": routes.streams,
        "/api/streams": routes.streams,
        "/api/stream": routes.stream,
        "/api/alerts": routes.alerts,
        r"/api/{picture:thumbnail\.jpg|frame\.jpg|heat\.png}": routes.picture,
        "/api/evidence/{file}": routes.evidence,
    }.items():
        app.router.add_get(path, handler)
    return app


class _Routes:
    def __init__(self, fleet: Fleet, history_routes: HistoryRoutes) -> None:
        self._fleet, self._history_routes = fleet, history_routes

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        response: web.StreamResponse
        if request.path != _HEALTH and not self._is_allowed(request):
            challenge = {"WWW-Authenticate": 'Basic realm="vidmon", charset="UTF-8"'}
            response = web.Response(status=401, text="A password is needed.\n", headers=challenge)
        else:
            try:
                response = await handler(request)
            except web.HTTPException as refusal:
                allow = {"Allow": "GET, HEAD"} if refusal.status == 405 else {}
                response = web.Response(status=refusal.status, text=refusal.text, headers=allow)
        response.headers.update(_HEADERS)
        response.force_close()
        return response

    async def healthy(self, _: web.Request) -> web.Response:
        return web.Response(text="vidmon is healthy.\n")

    async def metrics(self, _: web.Request) -> web.Response:
        text = generate_latest(StreamCollector(self._fleet))
        return web.Response(body=text, headers=_EXPOSITION)

    async def wall(self, _: web.Request) -> web.Response:
        streams = status.describe_all(self._fleet)
        groups = status.grouped(streams, self._fleet.unwatched())
        return page("wall.html", groups=groups, counts=Counter(s["state"] for s in streams))

    async def stream_page(self, request: web.Request) -> web.Response:
        state = self._fleet.stream(request.query.get("name", ""))
        if state is None:
            return page("stream.html", 404, stream=None)
        return page(
            "stream.html",
            stream=status.describe_one(state),
            alerts=list(state.history),
            evidence=self._fleet.router.evidence,
            **await self._history_routes.of_stream(request, state.stream.name),
        )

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
        alerts = {"alerts": list(state.history)}
        return web.json_response({"schema": status.SCHEMA} | status.describe_one(state) | alerts)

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

    def _is_allowed(self, request: web.Request) -> bool:
        credentials = self._fleet.config.credentials
        if credentials is None:
            return True
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        given = token.strip().encode(errors="replace")
        matches = hmac.compare_digest(given, base64.b64encode(credentials.encode()))
        return matches and scheme.lower() == "basic"
