"""One container that FFmpeg reads. Errors give the cause and never the address."""

import errno
import re
import time
from collections.abc import Iterator
from typing import Any, Protocol

import av
from av.stream import Discard, Stream

from vidmon.demux.items import BesideItem, NoVideoError, Packet
from vidmon.demux.other_tracks import OtherTracks
from vidmon.demux.pyav_versions import open_container
from vidmon.demux.tracks import NOT_VIDEO
from vidmon.errors import InputError

ENCRYPTED = "it is encrypted (Common Encryption, as DRM uses), and vidmon has no key"
NO_PROTOCOLS = {"protocol_whitelist": "none"}
"""For bytes that vidmon fetched: whatever they hold, FFmpeg opens no file or address for it."""
QUICK_START = {"analyzeduration": "1500000"}


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class FfmpegError(InputError):
    def __init__(self, text: str, number: int | None) -> None:
        super().__init__(text)
        self.number = number


class Container:
    def __init__(
        self,
        target: str | Readable,
        options: dict[str, str],
        form: str | None = None,
        timeout: float | None = None,
    ) -> None:
        """`timeout` is for a live target, which may go on sending without its video."""
        self._timeout, self._asked = timeout, time.monotonic()
        self._reader = None if isinstance(target, str) else _GuardedReader(target)
        try:
            self.av = open_container(self._reader or target, form, options, timeout)
        except av.FFmpegError as error:
            raise self._explain(error, opening=True) from None

    def close(self) -> None:
        self.av.close()

    @property
    def duration(self) -> float | None:
        return self.av.duration / av.time_base if self.av.duration else None

    def check_reader(self) -> None:
        """Raises the reader's error, which FFmpeg saw as the end of the input."""
        if self._reader and self._reader.failure:
            raise self._reader.failure

    def packets(self, stream: Any, what: str = "video") -> Iterator[Packet]:
        return self._demux(stream, set(), what)

    def with_others(self, stream: Stream, others: OtherTracks) -> "Iterator[Packet | BesideItem]":
        """For a radio service, `stream` is among the `others` too."""
        index, beside = stream.index, {*others.audio, *others.captions}
        protectable = self.av.format.name.startswith("mov")
        for packet in self._demux(stream, beside, stream.type):
            if (own := packet.stream_index) == index:
                yield packet
            if own in beside:
                is_encrypted = protectable and packet.has_sidedata("encryption_info")
                yield others.item_of(packet, is_encrypted)

    def _demux(self, stream: Any, beside: set[int], what: str) -> Iterator[Packet]:
        """Only packets of `stream` reset the timeout."""
        index, wanted = stream.index, {stream.index, *beside}
        if self._timeout is None:  # when live, keep all tracks: each resets FFmpeg's timeout
            for other in self.av.streams:
                other.discard = Discard.default if other.index in wanted else Discard.all
        protectable = self.av.format.name.startswith("mov")
        if "enc_key_id" in stream.metadata:
            raise InputError(ENCRYPTED)
        self._asked = time.monotonic()
        try:
            for packet in self.av.demux():
                if self._has_timed_out():  # FFmpeg then returns a truncated last packet
                    raise InputError(f"no {what} for {self._timeout:g} s")
                if not packet.size or packet.stream_index not in wanted:
                    continue
                if packet.stream_index == index:
                    if protectable and packet.has_sidedata("encryption_info"):
                        raise InputError(ENCRYPTED)
                    yield packet
                    self._asked = time.monotonic()
                else:
                    handed_over = time.monotonic()
                    yield packet
                    self._asked += time.monotonic() - handed_over
        except av.FFmpegError as error:
            raise self._explain(error, opening=False, what=what) from None
        except IndexError:  # PyAV 18, at the end of an input in which a new track turned up
            pass
        self.check_reader()

    def _has_timed_out(self) -> bool:
        return self._timeout is not None and time.monotonic() - self._asked >= self._timeout

    def _explain(self, error: av.FFmpegError, opening: bool, what: str = "data") -> Exception:
        if self._reader and self._reader.failure:
            return self._reader.failure
        # Some demuxers report a timeout as invalid data, or as the end of the input.
        if self._timeout and (
            isinstance(error, av.ExitError | TimeoutError) or self._has_timed_out()
        ):
            return InputError(f"no {what} for {self._timeout:g} s")
        if isinstance(error, av.InvalidDataError | av.EOFError):
            if self._timeout and not opening:
                return NoVideoError("the stream broke off")
            return NoVideoError(NOT_VIDEO if opening else "the rest is truncated or damaged")
        if self._timeout and not opening and error.errno == errno.EIO:
            return FfmpegError("the stream broke off", error.errno)
        reason = re.sub(r"^Server returned", "the server answered", error.strerror or "error")
        return FfmpegError(reason[0].lower() + reason[1:], error.errno)


class ChunkReader:
    """An iterator of bytes as a file. FFmpeg takes a hint from the ending of `name`."""

    def __init__(self, chunks: Iterator[bytes], name: str = "") -> None:
        self._chunks, self.name = chunks, name
        self._chunk, self._at = b"", 0
        self.latest = b""
        """The last chunk that has come."""

    def read(self, size: int) -> bytes:
        if self._at >= len(self._chunk):
            self._chunk, self._at = next(filter(None, self._chunks), b""), 0
            self.latest = self._chunk or self.latest
        self._at += size
        return self._chunk[self._at - size : self._at]


class _GuardedReader:
    """Keeps a reader's exception from crossing FFmpeg, which would lose the packets it holds."""

    def __init__(self, reader: Any) -> None:
        self._reader = reader
        self.failure: Exception | None = None
        self.name: str = getattr(reader, "name", "")
        if getattr(reader, "seekable", bool)():
            self.seek, self.tell = reader.seek, reader.tell

    def read(self, size: int) -> bytes:
        try:
            return b"" if self.failure else bytes(self._reader.read(size))
        except Exception as error:
            self.failure = error
            return b""
