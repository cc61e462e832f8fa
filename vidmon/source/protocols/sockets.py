"""UDP, RTP and plain TCP. FFmpeg holds the socket, and drains it in a thread of its own."""

import re
import time
from collections.abc import Iterator
from itertools import chain

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import rtp
from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.streams import open_stream
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit

_AS_THEY_COME = {"raw_packet_size": "65536", "fflags": "-genpts"}
_BATCH_BYTES, _BATCH_SECONDS = 1 << 16, 0.1  # each batch costs the same, whatever its size


def connect(visit: Visit) -> Connection:
    address, scheme = with_sources(visit.spec.location), visit.spec.scheme
    usual = {} if scheme == "tcp" else ROOMY_SOCKET
    socket = open_network(visit, address, usual, "data", _AS_THEY_COME)
    chunks: Iterator[bytes] = map(bytes, socket.packets(socket.av.streams[0], "data"))
    if scheme != "tcp":
        first = next((datagram for datagram in chunks if not rtp.is_control(datagram)), b"")
        chunks = chain([first], chunks)
        if rtp.carries_transport_stream(first):
            chunks = rtp.payloads(chunks)
        elif scheme == "rtp" and rtp.is_rtp(first):  # a codec that FFmpeg unpacks
            socket.close()
            return connection_to(open_network(visit, address, usual), visit, live=True)
    connection = open_stream(visit, _batched(chunks))
    connection.live = True
    return connection


def with_sources(address: str) -> str:
    """VLC's `udp://SOURCE@GROUP`, as FFmpeg wants it."""
    match = re.fullmatch(r"((?:udp|rtp)://)([^@/?]*)@([^?]*)(?:\?(.*))?", address)
    if not match:
        return address
    source = re.sub(r"^\[(.*)\](:\d*)?$|^([^:]*):\d*$", r"\1\3", match[2])
    query = "&".join(filter(None, [match[4], source and f"sources={source}"]))
    return match[1] + match[3] + (query and f"?{query}")


def _batched(chunks: Iterator[bytes]) -> Iterator[bytes]:
    batch, due = bytearray(), 0.0
    try:
        for chunk in chunks:
            batch += chunk
            if len(batch) >= _BATCH_BYTES or time.monotonic() >= due:
                yield bytes(batch)
                batch, due = bytearray(), time.monotonic() + _BATCH_SECONDS
    except InputError:
        yield bytes(batch)
        raise
    yield bytes(batch)
