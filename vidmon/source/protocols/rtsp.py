"""RTSP, over TCP where the camera allows it: UDP loses packets that the camera did send."""

import errno

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing.container import Container, FfmpegError
from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit

_USUAL = ROOMY_SOCKET | {"allowed_media_types": "video"}


def connect(visit: Visit) -> Connection:
    given = visit.spec.options.get("rtsp_transport", "auto")
    for transport in ("tcp", "udp") if given == "auto" else (given,):
        if container := _open(visit, transport):
            return connection_to(container, visit, live=True)
    if given == "auto":
        raise InputError("the camera refuses both TCP and UDP transport")
    other = "tcp" if given == "udp" else "udp"
    raise InputError(f"the camera refuses {given.upper()} transport; try 'transport: {other}'")


def _open(visit: Visit, transport: str) -> Container | None:
    try:
        return open_network(visit, visit.spec.location, _USUAL, fixed={"rtsp_transport": transport})
    except FfmpegError as error:
        if error.number != errno.EPROTONOSUPPORT:
            raise
    return None
