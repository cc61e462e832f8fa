"""The body of a response, decompressed in pieces so that its size can be bounded."""

import re
import time
import zlib
from collections.abc import Iterator

import httpx

from vidmon.errors import InputError
from vidmon.net.failures import TooLargeError, WebError, explain

_CHUNK = 1 << 16
_TIMEOUTS_FOR_A_BODY = 3  # a server that drips bytes would never meet the timeout of one read
# Servers also put other words in `Content-Encoding`, such as `aws-chunked`, over a plain body.
_COMPRESSIONS = ("gzip", "x-gzip", "deflate", "br", "zstd", "compress", "x-compress")
_GZIP_MARK = b"\x1f\x8b"


class Response:
    def __init__(self, response: httpx.Response, timeout: float) -> None:
        self._response, self._timeout = response, timeout
        self.url = str(response.request.url)
        """Where the redirects led, without a user or password."""
        self.headers = response.headers
        self.media_type = self.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        codings = self.headers.get("Content-Encoding", "").lower().replace(" ", "").split(",")
        self._packing = next((coding for coding in codings if coding in _COMPRESSIONS), "")
        span = re.match(r"bytes (\d{1,18})-\d+/(\d{1,18})?", self.headers.get("Content-Range", ""))
        span = span if response.status_code == 206 else None
        self.start = int(span[1]) if span else 0
        """Where in the whole this body begins. A server may ignore a range."""
        length = span[2] if span else self.headers.get("Content-Length")
        self.size = int(length) if length and length.isdecimal() and not self._packing else None
        """Of the whole, if the server says."""
        self._chunks, self._ahead = self._unpacked(), b""
        self._allowance = _TIMEOUTS_FOR_A_BODY * timeout

    def __enter__(self) -> "Response":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._response.close()

    def __iter__(self) -> "Response":
        return self

    def __next__(self) -> bytes:
        chunk, self._ahead = self._ahead, b""
        return chunk or next(self._chunks)

    def peek(self, size: int) -> bytes:
        """At least `size` bytes, unless the body is shorter. They stay to be read."""
        while len(self._ahead) < size and (chunk := next(self._chunks, b"")):
            self._ahead += chunk
        return self._ahead

    def allow(self, seconds: float) -> None:
        """`whole` and `part` may take this long, if that is longer than usual."""
        self._allowance = max(self._allowance, seconds)

    def whole(self, what: str, limit: int) -> bytes:
        if (self.size or 0) > limit and "Content-Range" not in self.headers:
            raise TooLargeError(what, limit)
        data = self.part(self.start, limit + 1)
        if len(data) > limit:
            raise TooLargeError(what, limit)
        return data

    def part(self, start: int, length: int) -> bytes:
        """At most `length` bytes from `start` in the whole."""
        if start < self.start:
            raise WebError("the server sent other bytes than were asked for")
        parts, position, deadline = [], self.start, time.monotonic() + self._allowance
        for chunk in self:
            if position + len(chunk) > start:
                parts.append(chunk[max(start - position, 0) : max(start + length - position, 0)])
            position += len(chunk)
            if position > start + length:  # only when there is more, so a connection is kept
                break
            if time.monotonic() > deadline:
                raise WebError(f"the download took more than {self._allowance:g} s")
        return b"".join(parts)

    def _unpacked(self) -> Iterator[bytes]:
        if self._packing not in ("", "gzip", "x-gzip", "deflate"):
            raise InputError("the server compresses its response with neither gzip nor deflate")
        try:
            raw = filter(None, self._response.iter_raw())
            yield from _inflated(raw, self._packing) if self._packing else raw
        except httpx.TransportError as error:
            raise explain(error, self._timeout) from None
        except zlib.error:
            raise WebError("the server's compressed response is damaged") from None


def _inflated(chunks: Iterator[bytes], packing: str) -> Iterator[bytes]:
    first = next(chunks, b"")
    while len(first) < 2 and (more := next(chunks, b"")):
        first += more
    if packing != "deflate" and not first.startswith(_GZIP_MARK):  # it only claims to be packed
        yield from filter(None, [first])
        yield from chunks
        return
    has_header = first.startswith(_GZIP_MARK) or int.from_bytes(first[:2]) % 31 == 0
    inflater, data = zlib.decompressobj(47 if has_header else -15), first
    while not inflater.eof:
        if plain := inflater.decompress(data, _CHUNK):
            yield plain
            data = inflater.unconsumed_tail
        elif not inflater.eof and not (data := next(chunks, b"")):
            raise zlib.error
    next(chunks, None)  # reaching the end frees the connection
