"""RTP that a session description announces."""

import io

from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.segmented.documents import first_document
from vidmon.source.protocols.visit import Visit


def connect(visit: Visit) -> Connection:
    description = io.BytesIO(first_document(visit).text.encode())
    return connection_to(open_network(visit, description, ROOMY_SOCKET, "sdp"), visit, live=True)
