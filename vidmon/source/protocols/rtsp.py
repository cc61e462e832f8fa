"""RTSP, over TCP where the camera allows it: UDP loses packets that the camera did send."""

import errno
import time

import av

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing.container import Container, FfmpegError
from vidmon.source.protocols.demuxing.network import ROOMY_SOCKET, open_network
from vidmon.source.protocols.demuxing.whole import connection_to
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit

# A second try with a wrong password would only bring the camera nearer to locking its user out.
_HOPELESS = (errno.ECONNREFUSED, errno.EHOSTUNREACH, av.error.tag_to_code(b"\xf8401"))


def connect(visit: Visit) -> Connection:
    given = visit.spec.options.get("rtsp_transport", "auto")
    for transport in ("tcp", "udp") if given == "auto" else (given,):
        if container := _open(visit, transport):
            return connection_to(container, visit, live=True, by_datagrams=transport != "tcp")
    if given == "auto":
        raise InputError("the camera refuses both TCP and UDP transport")
    other = "tcp" if given == "udp" else "udp"
    raise InputError(f"the camera refuses {given.upper()} transport; try 'transport: {other}'")


def _open(visit: Visit, transport: str) -> Container | None:
    # A camera may announce sound that it then refuses to send.
    for kinds in ("video+audio", "video") if visit.sound else ("video",):
        usual, began = ROOMY_SOCKET | {"allowed_media_types": kinds}, time.monotonic()
        try:
            fixed = {"rtsp_transport": transport}
            return open_network(visit, visit.spec.location, usual, fixed=fixed)
        except InputError as error:
            number = error.number if isinstance(error, FfmpegError) else None
            is_hopeless = number in _HOPELESS or time.monotonic() - began >= visit.spec.timeout
            if (kinds == "video" or is_hopeless) and number != errno.EPROTONOSUPPORT:
                raise
    return None
