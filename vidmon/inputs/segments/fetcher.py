"""The bytes of a segment: fetched, tried again if need be, and decrypted."""

import base64
import binascii
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from urllib.parse import unquote_to_bytes

from vidmon.demux.container import Readable
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.documents import is_remote, read_file
from vidmon.inputs.segments.sample_aes import decrypt_blocks
from vidmon.inputs.segments.segment import Key, Part, Segment
from vidmon.net.failures import StatusError, TooLargeError, WebError
from vidmon.net.ranged import RemoteFile

MOST_SEGMENT_BYTES, MOST_KEY_BYTES = 256 << 20, 4096
_BLOCK = 16
_PAUSES = (0.2, 0.5)
_PAUSES_WHEN_LIVE = (0.2, 0.5, 1.0, 1.5)  # a segment can be listed before it reaches the cache


class LostError(InputError):
    """One segment cannot be had. The next may."""

    def __init__(self, text: str, unreachable: bool = False, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status
        self.unreachable = unreachable
        """Whether the server gave no response at all."""


class Fetcher:
    def __init__(self, attempt: ReadAttempt, live: bool) -> None:
        self._attempt, self._pauses = attempt, _PAUSES_WHEN_LIVE if live else _PAUSES
        self._init: tuple[Part, bytes] | None = None
        self._key: tuple[str, bytes] | None = None
        self.retries, self.has_retried = True, False
        self.final_statuses: tuple[int, ...] = ()
        """They are not tried again."""
        self.download_seconds: float | None = None
        """Of the last segment's last try. `None` for a file on disk."""

    def forget(self) -> None:
        """An encoder that begins again may write a new header under the old name."""
        self._init = self._key = None

    def init_of(self, segment: Segment) -> bytes:
        if segment.init is None:
            return b""
        if self._init is None or self._init[0] != segment.init:
            what = f"the header of segment {segment.number}"
            self._init = segment.init, self._plain(segment.init, what, segment.seconds)
        return self._init[1]

    def media_of(self, segment: Segment) -> bytes:
        return self._plain(segment.media, f"segment {segment.number}", segment.seconds)

    def secret_of(self, key: Key, segment: Segment) -> bytes:
        return self._secret(key, f"segment {segment.number}", segment.seconds)

    @contextmanager
    def opened(self, part: Part) -> Iterator[tuple[Readable, int | None]]:
        """A file of any size, and that size."""
        if is_remote(part.address):
            web = self._attempt.web
            with closing(RemoteFile(web, web.get(part.address))) as remote:
                yield remote, remote.size
        else:
            read_file(part.address, 0, 0)  # raises a clear error if the file cannot be read
            with open(part.address, "rb") as file:
                yield file, os.path.getsize(part.address)

    def _plain(self, part: Part, what: str, seconds: float) -> bytes:
        data = self._fetch(part, what, MOST_SEGMENT_BYTES, seconds)
        if part.key is None or part.key.is_by_sample:
            return data
        cached = self._key is not None and self._key[0] == part.key.address
        plain = decrypt_blocks(data, self._secret(part.key, what, seconds), part.key.iv)
        if cached and not _is_padded(plain):  # the key may have changed under the same address
            self._key = None
            plain = decrypt_blocks(data, self._secret(part.key, what, seconds), part.key.iv)
        return plain[: -plain[-1]] if _is_padded(plain) else plain

    def _secret(self, key: Key, what: str, seconds: float) -> bytes:
        if self._key is None or self._key[0] != key.address:
            if key.address.lower().startswith("data:"):
                secret = _inline(key.address)
            else:
                secret = self._fetch(
                    Part(key.address), f"the key of {what}", MOST_KEY_BYTES, seconds
                )
            if len(secret) != _BLOCK:
                raise LostError(f"the key of {what} is not {_BLOCK} bytes long")
            self._key = key.address, secret
        return self._key[1]

    def _fetch(self, part: Part, what: str, limit: int, seconds: float) -> bytes:
        if (part.length or 0) > limit:
            raise TooLargeError(what, limit)
        if not is_remote(part.address):
            return _read(part, what, limit)
        began, pauses = time.monotonic(), iter(self._pauses if self.retries else ())
        for tries in range(1, len(self._pauses) + 2):
            asked, self.has_retried = time.monotonic(), self.has_retried or tries > 1
            try:
                data = self._download(part, what, limit, seconds)
            except WebError as error:
                failure, pause = error, next(pauses, None)
            else:
                if limit == MOST_SEGMENT_BYTES:
                    self.download_seconds = time.monotonic() - asked
                return data
            late = tries > 1 and time.monotonic() - began > max(seconds, 1)
            is_final = isinstance(failure, StatusError) and failure.status in self.final_statuses
            if pause is None or late or is_final or self._attempt.stop.wait(pause):
                break
        if isinstance(failure, StatusError):
            raise LostError(
                f"{what} {str(failure).removeprefix('the server ')}", status=failure.status
            )
        raise LostError(f"{what}: {failure}", unreachable=True)

    def _download(self, part: Part, what: str, limit: int, seconds: float) -> bytes:
        with self._attempt.web.get(part.address, part.start, part.length) as response:
            response.allow(4 * seconds)
            if part.start is None:
                return response.whole(what, limit)
            return response.part(part.start, limit if part.length is None else part.length)


def _read(part: Part, what: str, limit: int) -> bytes:
    try:
        data = read_file(part.address, part.start or 0, part.length or limit + 1)
    except InputError as error:
        raise LostError(f"{what}: {error}") from None
    if len(data) > limit:
        raise TooLargeError(what, limit)
    return data


def _inline(address: str) -> bytes:
    kind, _, data = address.partition(",")
    try:
        raw = unquote_to_bytes(data)
        return base64.b64decode(raw) if kind.endswith(";base64") else raw
    except binascii.Error:
        return b""


def _is_padded(plain: bytes) -> bool:
    return bool(plain) and 0 < plain[-1] <= _BLOCK and plain.endswith(plain[-1:] * plain[-1])
