"""The routes that ask the history. Each asks in a thread, for a disk may be slow."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, TypeVar

from aiohttp import web

from vidmon.daemon.overview import Fleet
from vidmon.daemon.web import status
from vidmon.daemon.web.answers import page
from vidmon.errors import ConfigError
from vidmon.history.database import MEASURES
from vidmon.history.questions import Account, History, HistoryError, Span, as_plain
from vidmon.pages import charts, past
from vidmon.text.timestamps import parse_span, timestamp

Answer = TypeVar("Answer")
_MOST_INCIDENTS, _MOST_LISTED, _MOST_LANES = 10_000, 100, 100


class PastRoutes:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet

    async def incidents(self, request: web.Request) -> web.Response:
        span, stream = _span(request, float("inf")), request.query.get("stream") or None

        def answer(history: History) -> web.Response:
            found = history.incidents(span, stream, _MOST_INCIDENTS + 1)
            plain = [as_plain(incident) for incident in found[:_MOST_INCIDENTS]]
            more = {"truncated": len(found) > _MOST_INCIDENTS}
            return web.json_response({"schema": status.SCHEMA, "incidents": plain} | more)

        return await self._ask(answer)

    async def points(self, request: web.Request) -> web.Response:
        span, name = _span(request, past.RANGES["hour"]), request.query.get("name", "")
        is_known = await self._ask(lambda history: history.knows(name))
        if not (is_known or self._fleet.stream(name)):
            raise web.HTTPNotFound(text="There is no such stream; give ?name=NAME.\n")
        step, rows = await self._ask(lambda history: history.points(name, span))
        points = [
            {"time": timestamp(at)} | dict(zip(MEASURES, row, strict=True)) for at, *row in rows
        ]
        return web.json_response({"schema": status.SCHEMA, "step": step, "points": points})

    async def timeline(self, request: web.Request) -> web.Response:
        chosen, span = _range(request, "day")

        def answer(history: History) -> web.Response:
            accounts = [account for account in history.accounts(span) if account.outlines]
            shown = past.watched_part(accounts, span)
            return page(
                "incidents.html",
                range=chosen,
                ticks=charts.clock_ticks(*shown),
                lanes=[past.lane(account, shown) for account in accounts[:_MOST_LANES]],
                streams=len(accounts),
                total=sum(len(account.outlines) for account in accounts),
                incidents=history.incidents(span, None, _MOST_LISTED),
                evidence=self._fleet.desk.evidence,
            )

        return await self._ask(answer)

    async def incident(self, request: web.Request) -> web.Response:
        found = await self._ask(lambda history: history.incident(request.query.get("id", "")))
        evidence = self._fleet.desk.evidence
        return page("incident.html", 200 if found else 404, incident=found, evidence=evidence)

    async def of_stream(self, request: web.Request, name: str) -> dict[str, Any]:
        """For a stream's page, which must open even if the history does not."""
        chosen, span = _range(request, "hour")

        def answer(history: History) -> dict[str, Any]:
            account = next(iter(history.accounts(span, name)), Account(name))
            shown = past.watched_part([account], span)
            return {
                "lane": past.lane(account, shown),
                "ticks": charts.clock_ticks(*shown),
                "curves": list(past.curves(*history.points(name, span), shown)),
                "incidents": history.incidents(span, name, _MOST_LISTED // 4),
            }

        try:
            found = await self._ask(answer)
        except web.HTTPServiceUnavailable as refusal:
            found = {"failure": refusal.text}
        return {"range": chosen, "past": found}

    async def _ask(self, question: Callable[[History], Answer]) -> Answer:
        def asked() -> Answer:
            with self._fleet.desk.history.reading() as history:
                return question(history)

        try:
            return await asyncio.to_thread(asked)
        except HistoryError as error:
            raise web.HTTPServiceUnavailable(text=f"{str(error).capitalize()}.\n") from None


def _span(request: web.Request, usual: float) -> Span:
    try:
        return parse_span(
            request.query.get("since"), request.query.get("until"), usual, time.time()
        )
    except ConfigError as error:
        raise web.HTTPBadRequest(text=f"{error}\n") from None


def _range(request: web.Request, usual: str) -> tuple[str, Span]:
    chosen = given if (given := request.query.get("range", "")) in past.RANGES else usual
    return chosen, (time.time() - past.RANGES[chosen], time.time())
