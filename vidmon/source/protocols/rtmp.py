"""RTMP, with or without TLS."""

from vidmon.source.protocols.demuxing.network import open_network
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit


def connect(visit: Visit) -> Connection:
    return connection_to(open_network(visit, visit.spec.location, {}), visit, live=True)
