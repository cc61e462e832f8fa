"""A camera that speaks HTTP: an endless run of JPEG pictures, or a new one for each request."""

import time
from collections.abc import Iterator
from contextlib import closing

from vidmon.net.failures import WebError
from vidmon.net.reply import Reply
from vidmon.source.protocols.demuxing import jpegs
from vidmon.source.protocols.interface import Cadence, Connection, Item, Track
from vidmon.source.protocols.visit import Visit

_POLL_EVERY = 0.5


def connect(visit: Visit) -> Connection:
    return Connection(_items(visit), live=True, timeout=visit.spec.timeout)


def _items(visit: Visit) -> Iterator[Item]:
    reply = visit.reply
    if reply.size is None and not visit.head.startswith((b"\x89PNG", b"BM", b"RIFF")):
        pictures = 0
        with closing(jpegs.on_arrival(reply, visit)) as arrivals:
            for item in jpegs.picture_items(arrivals, Cadence.LOOSE):
                pictures += not isinstance(item, Track)
                yield item
        if pictures != 1 or not visit.watching:
            return
    yield from jpegs.picture_items(_snapshots(visit), Cadence.FREE)


def _snapshots(visit: Visit) -> Iterator[jpegs.Arrival]:
    due = time.monotonic()
    picture = _body(visit.reply)
    while True:
        if picture:
            yield time.monotonic(), picture
        due = max(due + _POLL_EVERY, time.monotonic())
        if visit.stop.wait(due - time.monotonic()):
            return
        try:
            picture = _body(visit.web.get(visit.spec.location))
        except WebError:  # cameras close idle connections, and refuse while they are busy
            picture = _body(visit.web.get(visit.spec.location))


def _body(reply: Reply) -> bytes:
    with reply:
        return reply.whole("the picture", jpegs.MOST_BYTES)
