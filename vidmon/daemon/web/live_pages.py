"""The pages of the present state: the wall, one stream, and what holds messages back."""

import time
from collections import Counter
from typing import Any

from aiohttp import web

from vidmon.daemon.overview import Fleet
from vidmon.daemon.web import status
from vidmon.daemon.web.day_strips import DayStrips
from vidmon.daemon.web.history_routes import HistoryRoutes
from vidmon.daemon.web.responses import page

_AHEAD = 366 * 86400  # seconds in which the next maintenance is looked for


class LivePages:
    def __init__(self, fleet: Fleet, past: HistoryRoutes) -> None:
        self._fleet, self._past, self._strips = fleet, past, DayStrips(fleet)

    async def wall(self, request: web.Request) -> web.Response:
        await self._strips.renew()
        streams, now = status.describe_all(self._fleet), time.time()
        for stream in streams:
            stream["tone"] = _tone(stream)
            stream["strip"] = self._strips.of(stream["name"], stream["tone"], now)
            stream["firing_seconds"] = status.firing_seconds(self._fleet, stream["name"], now)
        return page(
            request,
            "wall.html",
            groups=status.grouped(streams, self._fleet.unwatched()),
            counts=Counter(stream["tone"] for stream in streams),
            held=sum(stream["muted"] for stream in streams),
        )

    async def stream(self, request: web.Request) -> web.Response:
        fleet = self._fleet
        if (state := fleet.stream(request.query.get("name", ""))) is None:
            return page(request, "stream.html", 404, stream=None)
        name, controls = state.stream.name, fleet.router.controls
        return page(
            request,
            "stream.html",
            stream=status.describe_one(fleet, state),
            alerts=list(state.history),
            evidence=fleet.router.evidence,
            open_incidents=[incident for incident, _ in fleet.router.open_incidents(name)],
            alert_names=[rule.name for rule in state.stream.settings.active_rules],
            mutes=controls.mutes_of(state.stream),
            window=controls.maintenance.of(state.stream),
            lessons=controls.lessons_of(name),
            **await self._past.of_stream(request, name),
        )

    async def mutes(self, request: web.Request) -> web.Response:
        fleet, now = self._fleet, time.time()
        await fleet.router.controls.ready()
        streams = [each.stream for each in fleet.streams()]
        rules = (rule for stream in streams for rule in stream.settings.rules)
        return page(
            request,
            "mutes.html",
            mutes=list(fleet.router.controls.mutes),
            lessons=list(fleet.router.controls.lessons.values()),
            plans=[(each, each.next_span(now, now + _AHEAD)) for each in fleet.config.maintenance],
            stream_names=sorted(stream.name for stream in streams),
            group_names=sorted({stream.group for stream in streams} - {""}),
            alert_names=list(dict.fromkeys(rule.name for rule in rules)),
            is_kept=fleet.router.history.settings.path is not None,
            reload_failed=not fleet.last_reload_successful,
            reloaded=fleet.last_reload_time,
        )


def _tone(stream: dict[str, Any]) -> str:
    if stream["firing"]:
        return str(stream["firing"][0]["severity"])
    return {"down": "critical", "ok": "good"}.get(stream["state"], "neutral")
