"""UDP, RTP and plain TCP."""

import re
import time
from collections.abc import Iterator
from itertools import chain

from vidmon.errors import InputError
from vidmon.source.protocols import datagrams
from vidmon.source.protocols.demuxing import rtp
from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.streams import open_stream
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection, Packet
from vidmon.source.protocols.visit import Visit

_AS_THEY_COME = {"raw_packet_size": "65536", "fflags": "-genpts"}
_BATCH_BYTES, _BATCH_SECONDS = 1 << 16, 0.1  # each batch costs the same, whatever its size


def connect(visit: Visit) -> Connection:
    address, scheme = with_sources(visit.spec.location), visit.spec.scheme
    usual = {} if scheme == "tcp" else ROOMY_SOCKET
    # Only the daemon has a thread that does nothing but read. FFmpeg brings one of its own.
    own = datagrams.open_socket(visit, address) if visit.watching and scheme != "tcp" else None
    if own:
        bursts, close = datagrams.bursts(own, visit.spec.timeout), own.close
    else:
        socket = open_network(visit, address, usual, "data", _AS_THEY_COME)
        bursts, close = _batched(socket.packets(socket.av.streams[0], "data")), socket.close
    chunks: Iterator[bytes] = map(b"".join, bursts)
    if scheme != "tcp":
        without_control = ([d for d in burst if not rtp.is_control(d)] for burst in bursts)
        first = next(filter(None, without_control), [b""])
        chunks = chain([b"".join(first)], chunks)
        if rtp.carries_transport_stream(first[0]):
            chunks = rtp.payloads(chain([first], bursts))
        elif scheme == "rtp" and rtp.is_rtp(first[0]):  # a codec that FFmpeg unpacks
            close()
            return connection_to(open_network(visit, address, usual), visit, live=True)
    connection = open_stream(visit, chunks)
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


def _batched(packets: Iterator[Packet]) -> Iterator[list[bytes]]:
    batch, size, due = [], 0, 0.0
    try:
        for packet in packets:
            batch.append(bytes(packet))
            size += packet.size
            if size >= _BATCH_BYTES or time.monotonic() >= due:
                yield batch
                batch, size, due = [], 0, time.monotonic() + _BATCH_SECONDS
    except InputError:
        yield batch
        raise
    yield batch
