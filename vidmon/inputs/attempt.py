"""One attempt to read an input: what is asked for, and what must be closed afterwards."""

import math
import os
import stat
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

from vidmon.errors import InputError
from vidmon.inputs.delivery import Delivery
from vidmon.inputs.spec import InputSpec

if TYPE_CHECKING:
    from vidmon.net.client import WebClient
    from vidmon.net.response import Response

LONGEST_HOLE_IN_A_RECORDING, LONGEST_HOLE_WHEN_LIVE = 61.0, 10.0
"""Seconds. A longer timestamp jump is a discontinuity, unless PCR or audio ran through it."""
HEAD_BYTES = 4096
_CHUNK = 1 << 18


@dataclass
class ResumeState:
    """Outlives a connection, so that the next does not replay old segments as if new."""

    was_live: bool = False
    has_had_video: bool = False
    """Then audio without video is an outage, and no radio service."""
    position: Any = None
    timeout: float = 0
    """Seconds. It replaces the connection's if the segments have since become longer."""
    last_part: float = -math.inf
    """When low-latency HLS last listed a new part of a segment that is not yet whole."""
    part_seconds: float = 0
    """Of that segment's parts so far. A player has them, though vidmon waits for the whole."""
    first_numbers: dict[object, int] = field(default_factory=dict)
    """The lowest `startNumber` that each period of a DASH manifest has had."""


@dataclass
class ReadAttempt:
    spec: InputSpec
    start: float = 0
    """Seconds that are not wanted. A protocol that can skip them may."""
    watching: bool = False
    """Set by the daemon, which reads for as long as the input lasts."""
    audio: bool = False
    """Whether the audio is read too."""
    subtitles: bool = False
    """Whether subtitles with segments of their own are fetched."""
    resume: ResumeState = field(default_factory=ResumeState)
    delivery: Delivery = field(default_factory=Delivery)
    stop: threading.Event = field(default_factory=threading.Event)
    """Ends any wait."""
    cleanup: ExitStack = field(default_factory=ExitStack)
    _web: "WebClient | None" = None
    _response: "Response | None" = None
    _file: BinaryIO | None = None
    _head: bytes | None = None

    def longest_hole(self, live: bool, timeout: float = 0) -> float:
        """In seconds. A live source that pauses beyond its timeout is reconnected anyway."""
        if live and self.spec.remote:
            return max(LONGEST_HOLE_WHEN_LIVE, timeout, self.spec.timeout)
        return LONGEST_HOLE_IN_A_RECORDING

    @property
    def may_be_radio(self) -> bool | None:
        return self.spec.may_be_radio if self.audio and not self.resume.has_had_video else False

    def for_rendition(self) -> "ReadAttempt":
        """For a rendition of the same input. It shares cookies and connections."""
        return ReadAttempt(
            self.spec, watching=self.watching, _web=self.web if self.spec.remote else None
        )

    @property
    def web(self) -> "WebClient":
        if self._web is None:
            from vidmon.net.client import WebClient  # slow to import, and files do without
            from vidmon.net.settings import WebSettings

            spec = self.spec
            settings = WebSettings.from_options(spec.options, spec.headers, spec.timeout)
            settings = replace(settings, header_hosts=spec.header_hosts)
            self._web = self.cleanup.enter_context(closing(WebClient(settings)))
        return self._web

    @property
    def response(self) -> "Response":
        """The response to a request for the input's own address."""
        if self._response is None:
            self._response = self.cleanup.enter_context(self.web.get(self.spec.location))
        return self._response

    @property
    def file(self) -> BinaryIO:
        if self._file is None:
            self._file = self.cleanup.enter_context(_open_file(self.spec))
        return self._file

    @property
    def head(self) -> bytes:
        """The first bytes of a file or a response, which tell what it is."""
        if self._head is None and self.spec.remote:
            self._head = self.response.peek(HEAD_BYTES)[:HEAD_BYTES]
        elif self._head is None:
            self._head = b""
            while len(self._head) < HEAD_BYTES and (more := self._read(HEAD_BYTES)):
                self._head += more
        return self._head

    def file_chunks(self) -> Iterator[bytes]:
        yield self.head
        yield from iter(partial(self._read, _CHUNK), b"")

    def _read(self, size: int) -> bytes:
        try:
            return self.file.read(size)
        except OSError as error:
            raise InputError((error.strerror or "it cannot be read").lower()) from None


def _open_file(spec: InputSpec) -> BinaryIO:
    try:
        if spec.address == "-":
            return open(0, "rb", buffering=0, closefd=False)
        status = os.stat(spec.location)
        if stat.S_ISDIR(status.st_mode):
            raise InputError("it is a folder with no video or picture in it")
        if stat.S_ISREG(status.st_mode) and status.st_size == 0:
            raise InputError("the file is empty")
        return open(spec.location, "rb", buffering=0)
    except (OSError, ValueError) as error:
        raise InputError((getattr(error, "strerror", None) or "not a valid path").lower()) from None
