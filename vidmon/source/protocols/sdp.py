"""RTP that a session description announces."""

import io

from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.segmented.documents import first_document
from vidmon.source.protocols.visit import Visit


def connect(visit: Visit) -> Connection:
    description = io.BytesIO(first_document(visit).text.encode())
    container = open_network(visit, description, ROOMY_SOCKET, "sdp")
    return connection_to(container, visit, live=True, by_datagrams=True)
