"""The routes that query the history."""

import time
from datetime import datetime, timedelta
from typing import Any

from aiohttp import web

from vidmon.daemon.controls import teaching
from vidmon.daemon.overview import Fleet
from vidmon.daemon.web import status
from vidmon.daemon.web.responses import FLEET, page, query_history, zone_of
from vidmon.errors import ConfigError
from vidmon.history.database import MEASURES
from vidmon.history.queries import History, as_plain
from vidmon.history.stream_history import Span, StreamHistory
from vidmon.pages import charts, history_charts, incident_charts
from vidmon.report.availability import Availability, reported_streams
from vidmon.text.timestamps import parse_span, timestamp
from vidmon.text.zones import Zone, local, moment_of

_MOST_INCIDENTS, _MOST_LISTED, _MOST_LANES = 10_000, 100, 100
_NIGHT = (timedelta(hours=-6), timedelta(hours=8))  # from the last midnight
_DOWNLOADS = {"html": "text/html", "csv": "text/csv", "json": "application/json"}


class HistoryRoutes:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet

    async def incidents(self, request: web.Request) -> web.Response:
        span, stream = _span(request, float("inf")), request.query.get("stream") or None

        def respond(history: History) -> web.Response:
            until = span[1] if request.query.get("until") else history.latest()
            found = history.incidents((span[0], until), stream, _MOST_INCIDENTS + 1)
            plain = [as_plain(incident) for incident in found[:_MOST_INCIDENTS]]
            more = {"truncated": len(found) > _MOST_INCIDENTS}
            return web.json_response({"schema": status.SCHEMA, "incidents": plain} | more)

        return await query_history(self._fleet, respond)

    async def points(self, request: web.Request) -> web.Response:
        span, name = _span(request, history_charts.RANGES["hour"]), request.query.get("name", "")
        is_known = await query_history(self._fleet, lambda history: history.knows(name))
        if not (is_known or self._fleet.stream(name)):
            raise web.HTTPNotFound(text="There is no such stream; give ?name=NAME.\n")
        step, rows = await query_history(self._fleet, lambda history: history.points(name, span))
        points = [
            {"time": timestamp(at)} | dict(zip(MEASURES, row, strict=True)) for at, *row in rows
        ]
        return web.json_response({"schema": status.SCHEMA, "step": step, "points": points})

    async def timeline(self, request: web.Request) -> web.Response:
        chosen, since = _range(request, "day")

        def respond(history: History) -> web.Response:
            span = since, history.latest()
            stream_histories = [
                stream_history
                for stream_history in history.stream_histories(span)
                if stream_history.outlines
            ]
            shown = history_charts.watched_part(stream_histories, span)
            return page(
                request,
                "incidents.html",
                range=chosen,
                span=shown,
                lanes=[
                    history_charts.lane(stream_history, shown)
                    for stream_history in stream_histories[:_MOST_LANES]
                ],
                streams=len(stream_histories),
                total=sum(len(stream_history.outlines) for stream_history in stream_histories),
                incidents=history.incidents(span, None, _MOST_LISTED),
                evidence=self._fleet.router.evidence,
            )

        return await query_history(self._fleet, respond)

    async def incident(self, request: web.Request) -> web.Response:
        identity, router = request.query.get("id", ""), self._fleet.router
        current = router.open_incident(identity)

        def read(history: History) -> dict[str, Any]:
            incident = current[0] if current else history.incident(identity)
            explained = incident and incident_charts.explain(incident, history)
            return {"incident": incident, "explained": explained}

        found = await query_history(self._fleet, read)
        if (incident := found["incident"]) is None:
            return page(request, "incident.html", 404, incident=None)
        state, lessons = self._fleet.stream(incident.stream), router.controls.lessons.values()
        rules = state.stream.settings.active_rules if state else ()
        return page(
            request,
            "incident.html",
            **found,
            evidence=router.evidence,
            stream=state and status.describe(self._fleet, state),
            rules=[rule for rule in rules if rule.name in incident.alerts],
            alert_names=[rule.name for rule in rules],
            mutes=router.controls.mutes_of(state.stream) if state else [],
            window=state and router.controls.maintenance.of(state.stream),
            lessons=[lesson for lesson in lessons if lesson.incident == identity],
            is_about_a_still=teaching.is_about_a_still(incident),
            is_about_a_level=teaching.is_about_a_level(incident),
        )

    async def availability(self, request: web.Request) -> web.Response:
        zone, form = zone_of(request), request.query.get("format", "").lower()
        if form and form not in _DOWNLOADS:
            raise web.HTTPBadRequest(text=f"The formats are {', '.join(_DOWNLOADS)}.\n")
        chosen, span = _reported_span(request, zone)
        configured, evidence = self._fleet.config.reported_names, self._fleet.router.evidence

        def respond(history: History) -> web.Response:
            streams = reported_streams(history, span, None, configured)
            report = Availability(history, span, None, streams, evidence.read, zone)
            if not form:
                asked = {
                    key: request.query[key] for key in ("since", "until") if key in request.query
                }
                query = {"range": chosen} if chosen else asked
                values = report.figures() | {"range": chosen, "query": query, "evidence": evidence}
                return page(request, "availability_page.html", 200, **values)
            parts = {"html": report.as_html, "csv": report.as_csv, "json": report.as_json}[form]()
            name = f"vidmon-{chosen or 'report'}-{local(span[1], zone):%Y-%m-%d}.{form}"
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            return web.Response(text="".join(parts), content_type=_DOWNLOADS[form], headers=headers)

        return await query_history(self._fleet, respond)

    async def of_stream(self, request: web.Request, name: str) -> dict[str, Any]:
        """For a stream's page, which must open even if the history does not."""
        chosen, since = _range(request, "hour")

        def respond(history: History) -> dict[str, Any]:
            span = since, history.latest()
            stream_history = next(iter(history.stream_histories(span, name)), StreamHistory(name))
            shown = history_charts.watched_part([stream_history], span)
            step, rows = history.points(name, span)
            tracks = history_charts.track_curves(step, history.track_loudness(name, span), shown)
            return {
                "breaks": charts.break_bars(history.breaks(name, span), *shown),
                "lane": history_charts.lane(stream_history, shown),
                "span": shown,
                "curves": [*history_charts.curves(step, rows, shown), *tracks],
                "incidents": history.incidents(span, name, _MOST_LISTED // 4),
            }

        try:
            found = await query_history(self._fleet, respond)
        except web.HTTPServiceUnavailable as refusal:
            found = {"failure": refusal.text}
        return {"range": chosen, "past": found}


def _span(request: web.Request, usual: float) -> Span:
    since, until = request.query.get("since"), request.query.get("until")
    try:
        return parse_span(since, until, usual, time.time(), request.app[FLEET].config.zone)
    except ConfigError as error:
        raise web.HTTPBadRequest(text=f"{error}\n") from None


def _range(request: web.Request, usual: str) -> tuple[str, float]:
    """Its name, and when it begins."""
    chosen = given if (given := request.query.get("range", "")) in history_charts.RANGES else usual
    return chosen, time.time() - history_charts.RANGES[chosen]


def _reported_span(request: web.Request, zone: Zone) -> tuple[str | None, Span]:
    """Its name, unless it was given by its times."""
    now = time.time()
    if request.query.get("since") or request.query.get("until"):
        return None, _span(request, history_charts.RANGES["day"])
    if request.query.get("range") == "night":
        midnight = datetime.combine(local(now, zone), datetime.min.time())
        start, end = (moment_of(midnight + offset, zone) for offset in _NIGHT)
        return "night", (start, min(end, now))
    chosen, since = _range(request, "day")
    return chosen, (since, now)
