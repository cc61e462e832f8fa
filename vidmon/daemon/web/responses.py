"""Pages, pictures, clips and answers from the history, as HTTP responses."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar
from urllib.parse import unquote

from aiohttp import web

from vidmon.daemon.overview import TREND_SECONDS, Fleet
from vidmon.daemon.web import guard
from vidmon.errors import ConfigError
from vidmon.history.queries import History, HistoryError
from vidmon.pages.history_charts import RANGES
from vidmon.pages.rendering import render
from vidmon.text.zones import Zone, zone_named

Result = TypeVar("Result")
FLEET = web.AppKey("fleet", Fleet)
_TONES = {"down": "critical", "alerting": "warning", "connecting": "neutral", "ok": "good"}
_TYPES = {
    "jpg": "image/jpeg", "png": "image/png", "mp4": "video/mp4", "ts": "video/mp2t",
    "mkv": "video/x-matroska",
}  # fmt: skip


def page(request: web.Request, template: str, code: int = 200, **values: object) -> web.Response:
    config = request.app[FLEET].config
    usual = {
        "tones": _TONES,
        "trend_seconds": TREND_SECONDS,
        "ranges": RANGES,
        "read_only": None if guard.takes_changes(config) else guard.NEEDS_AUTH,
        "is_demo": config.is_demo,
    }
    text = render(template, zone_of(request), now=int(time.time()), **usual, **values)
    return web.Response(status=code, text=text, content_type="text/html")


def zone_of(request: web.Request) -> Zone:
    """The viewer's, which the pages' script leaves in a cookie."""
    if name := request.cookies.get("vidmon_zone"):
        with suppress(ConfigError):
            return zone_named(unquote(name))
    return request.app[FLEET].config.zone


async def query_history(fleet: Fleet, query: Callable[[History], Result]) -> Result:
    """In a thread, as a disk may be slow."""
    config = fleet.config

    def run_query() -> Result:
        with fleet.router.history.reading() as history:
            return query(history.with_plans(config.planned()))

    try:
        return await asyncio.to_thread(run_query)
    except HistoryError as error:
        raise web.HTTPServiceUnavailable(text=f"{str(error).capitalize()}.\n") from None


def media(request: web.Request, body: bytes | None, suffix: str) -> web.Response:
    """A browser asks for a clip in ranges."""
    if body is None:
        raise web.HTTPNotFound(text="There is no such picture at the moment.\n")
    headers = {"Accept-Ranges": "bytes", "Content-Type": _TYPES[suffix]}
    try:
        wanted = range(len(body))[request.http_range]
    except ValueError:
        wanted = range(len(body))
    if not wanted:
        return web.Response(status=416, headers={"Content-Range": f"bytes */{len(body)}"})
    if "Range" not in request.headers:
        return web.Response(body=body, headers=headers)
    headers["Content-Range"] = f"bytes {wanted.start}-{wanted.stop - 1}/{len(body)}"
    return web.Response(status=206, body=body[wanted.start : wanted.stop], headers=headers)
