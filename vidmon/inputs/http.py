"""A file on a web server, or a stream that comes as one endless response."""

from contextlib import closing

from vidmon.demux import probing
from vidmon.demux.container import NO_PROTOCOLS
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.openers.byte_stream import open_byte_stream
from vidmon.inputs.openers.container_file import open_container_file
from vidmon.net.ranged import RemoteFile

_ENDLESS = 1 << 40  # servers of live streams give such a length to please players
_CHUNK = 1 << 18


def connect(attempt: ReadAttempt) -> Connection:
    response, head = attempt.response, attempt.head
    if response.size is None or response.size >= _ENDLESS:
        return open_byte_stream(attempt, response)
    remote = attempt.cleanup.enter_context(closing(RemoteFile(attempt.web, response)))
    if not head or (probing.is_transport_stream(head) and not attempt.spec.is_raw):
        return open_byte_stream(attempt, iter(lambda: remote.read(_CHUNK), b""), response.size)
    remote.name = attempt.spec.format_hint
    return open_container_file(
        attempt, remote, attempt.spec.options | NO_PROTOCOLS, head, response.size
    )
