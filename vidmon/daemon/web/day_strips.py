"""The last day of every stream, for the wall. It is kept for a while, so no load waits long."""

import asyncio
import math
import time
from contextlib import suppress

from aiohttp import web

from vidmon.daemon.overview import Fleet
from vidmon.daemon.web.responses import query_history
from vidmon.history.queries import History
from vidmon.pages import day_strip

_RENEW_EVERY, _LONGEST_WAIT = 20.0, 0.3  # seconds


class DayStrips:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._renewed = fleet, -math.inf
        self._strips: dict[str, str] = {}
        self._last_slot = 0
        self._reading: asyncio.Task[None] | None = None

    async def renew(self) -> None:
        if time.monotonic() - self._renewed > _RENEW_EVERY:
            self._renewed, self._reading = math.inf, asyncio.create_task(self._read())
            await asyncio.wait([self._reading], timeout=_LONGEST_WAIT)

    def of(self, name: str, tone: str, now: float) -> list[tuple[str, str]]:
        """`tone` is the stream's present one."""
        passed = day_strip.slot_of(now) - self._last_slot
        return day_strip.paths(day_strip.moved_on(self._strips.get(name, ""), passed, tone))

    async def _read(self) -> None:
        def read(history: History) -> tuple[int, dict[str, str]]:
            last = day_strip.slot_of(history.now)
            found = history.stream_histories((history.now - day_strip.SECONDS, history.now))
            return last, {each.name: day_strip.slots(each, last) for each in found}

        try:
            with suppress(web.HTTPServiceUnavailable):
                self._last_slot, self._strips = await query_history(self._fleet, read)
        finally:
            self._renewed = time.monotonic()
