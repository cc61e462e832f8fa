"""A file on a web server, or a stream that comes as one endless answer."""

from contextlib import closing

from vidmon.net.ranged import RemoteFile
from vidmon.source.protocols.demuxing import sniffing
from vidmon.source.protocols.demuxing.container import CLOSED_OFF
from vidmon.source.protocols.demuxing.streams import open_stream
from vidmon.source.protocols.demuxing.whole import open_whole
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit

_ENDLESS = 1 << 40  # servers of live streams give such a length to please players
_CHUNK = 1 << 18


def connect(visit: Visit) -> Connection:
    reply, head = visit.reply, visit.head
    if reply.size is None or reply.size >= _ENDLESS:
        return open_stream(visit, reply)
    remote = visit.cleanup.enter_context(closing(RemoteFile(visit.web, reply)))
    if not head or (sniffing.is_transport_stream(head) and not sniffing.is_raw(visit)):
        return open_stream(visit, iter(lambda: remote.read(_CHUNK), b""), reply.size)
    remote.name = f"input.{visit.spec.suffix}"
    return open_whole(visit, remote, visit.spec.options | CLOSED_OFF, head, reply.size)
