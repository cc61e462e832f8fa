"""Bytes that can be read only once, from a socket, a pipe or a server, whatever they hold."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain

from vidmon.demux import mjpeg, probing
from vidmon.demux.container import NO_PROTOCOLS, QUICK_START, ChunkReader
from vidmon.demux.items import Cadence
from vidmon.demux.transport_stream import filtered, transport_stream_items
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.openers.container_file import open_container_file
from vidmon.mpegts.joined_segments import HEAD_BYTES, are_joined_segments
from vidmon.mpegts.packets import ENOUGH_TO_LOCK
from vidmon.mpegts.program_filter import ProgramFilter


def open_byte_stream(
    attempt: ReadAttempt, chunks: Iterator[bytes], size: int | None = None
) -> Connection:
    """With a `size`, it is a recording."""
    spec, head, live = attempt.spec, b"", size is None
    while len(head) < ENOUGH_TO_LOCK + 204 and (chunk := next(filter(None, chunks), b"")):
        head += chunk
    if not head:
        raise InputError("the stream has ended" if spec.remote and live else "it is empty")
    chunks, paced = chain([head], chunks), live and spec.remote
    if probing.is_transport_stream(head[:4096]) and not attempt.spec.is_raw:
        ahead, chunks = (b"", chunks) if live else _peek(chunks, HEAD_BYTES)
        joined = are_joined_segments(ahead)
        program_filter = ProgramFilter(
            spec.program, attempt.audio, joined=joined, may_be_radio=attempt.may_be_radio
        )
        outputs = filtered(chunks, program_filter, spec.timeout if paced else None)
        items = transport_stream_items(
            outputs, program_filter, spec.options, attempt.delivery, attempt.longest_hole(live)
        )
        return Connection(items, live, spec.timeout, multiplex=chunks)
    if paced and head.startswith((probing.JPEG_MARK, b"--")):
        arrivals = attempt.cleanup.enter_context(closing(mjpeg.on_arrival(chunks, spec.timeout)))
        return Connection(mjpeg.picture_items(arrivals, Cadence.LOOSE), live, spec.timeout)
    options = (QUICK_START if paced else {}) | spec.options | NO_PROTOCOLS
    return open_container_file(attempt, ChunkReader(chunks, spec.format_hint), options, head, size)


def _peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """So many bytes, and all the chunks. A failure waits until what came before it is read."""
    taken, failure = list[bytes](), None
    try:
        while sum(map(len, taken)) < size and (chunk := next(chunks, b"")):
            taken.append(chunk)
    except InputError as error:
        failure = error

    def all_chunks() -> Iterator[bytes]:
        while taken:
            yield taken.pop(0)
        if failure:
            raise failure
        yield from chunks

    return b"".join(taken), all_chunks()
