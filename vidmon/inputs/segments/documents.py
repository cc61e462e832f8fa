"""Playlists and manifests as text, and the addresses that they may name."""

import os
from dataclasses import dataclass, field, replace
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.net.addresses import joined
from vidmon.text.files import decode

if TYPE_CHECKING:
    from vidmon.net.response import Response

MOST_BYTES = 16 << 20
IS_A_LIST = "it is a list of channels, not one stream; in a configuration, give it as 'playlist'"
_WHAT = "the playlist"


@dataclass(frozen=True)
class Document:
    address: str = field(repr=False)
    """Where the redirects led, which is what its own addresses start from."""
    text: str = field(repr=False)
    server_time: tuple[float, float] | None = None
    """When it came, by `Date`, and by `Date` and `Age` together. Either may be right."""
    asked_for: str = field(default="", repr=False)

    @property
    def query(self) -> str:
        """Of its address or, if a redirect dropped that, of the one that was asked for."""
        addresses = filter(is_remote, (self.address, self.asked_for))
        return next(filter(None, (a.partition("#")[0].partition("?")[2] for a in addresses)), "")


class ChannelListError(InputError):
    def __init__(self, document: Document) -> None:
        super().__init__(IS_A_LIST)
        self.document = document


def first_document(attempt: ReadAttempt) -> Document:
    if attempt.spec.remote:
        return _from_response(attempt.response, attempt.spec.location)
    raw = bytearray()
    for chunk in attempt.file_chunks():
        raw += chunk
        if len(raw) > MOST_BYTES:
            break
    return _from_disk(os.path.abspath(attempt.spec.location), bytes(raw))


def fetch_document(attempt: ReadAttempt, address: str) -> Document:
    if is_remote(address):
        return _from_response(attempt.web.get(address), address)
    return read_document(address)


def reload_document(attempt: ReadAttempt, led_to: str, first_asked: str) -> Document:
    """A redirect may open a session that must be kept, or lead to an address that expires."""
    try:
        return replace(fetch_document(attempt, led_to), asked_for=first_asked)
    except InputError:
        if led_to == first_asked:
            raise
    return fetch_document(attempt, first_asked)


def read_document(path: str) -> Document:
    return _from_disk(path, read_file(path, 0, MOST_BYTES + 1))


def is_remote(address: str) -> bool:
    return address[:8].lower().startswith(("http://", "https://"))


def resolve(base: str, reference: str) -> str:
    """A playlist from a server may name only HTTP addresses, never a local file."""
    try:
        if is_remote(reference):
            return reference
        if is_remote(base):
            address = joined(base, reference)
            if not is_remote(address):
                raise InputError("the playlist points outside HTTP, which is refused")
            return address
        if reference.lower().startswith("file:"):
            return unquote(urlsplit(reference).path)
    except ValueError:
        raise InputError("the playlist holds an address that is not valid") from None
    if "://" in reference:
        raise InputError("the playlist points outside HTTP, which is refused")
    # Saved from a server, it may still be escaped and carry a query; from Windows, backslashes.
    spellings = (reference, unquote(reference.partition("?")[0]), reference.replace("\\", "/"))
    paths = [os.path.join(os.path.dirname(base), spelling) for spelling in spellings]
    return next(filter(os.path.exists, paths), paths[0])


def read_file(path: str, start: int, most: int) -> bytes:
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError("it is not a file")
        with open(path, "rb") as file:
            file.seek(start)
            return file.read(max(min(most, os.fstat(file.fileno()).st_size - start), 0))
    except (OSError, ValueError, OverflowError) as error:
        raise InputError((getattr(error, "strerror", None) or "not a valid path").lower()) from None


def date_of(response: "Response") -> float | None:
    try:
        return parsedate_to_datetime(response.headers["Date"]).timestamp()
    except (KeyError, ValueError, OverflowError):
        return None


def _from_disk(path: str, raw: bytes) -> Document:
    if len(raw) > MOST_BYTES:
        raise InputError(f"{_WHAT} is larger than the limit of {MOST_BYTES >> 20} MiB")
    return Document(path, _text(raw))


def _from_response(response: "Response", asked_for: str) -> Document:
    with response:
        text = _text(response.whole(_WHAT, MOST_BYTES))
    sent, age = date_of(response), response.headers.get("Age", "").strip()[:9]
    times = None if sent is None else (sent, sent + (int(age) if age.isdecimal() else 0))
    return Document(response.url, text, times, asked_for)


def _text(raw: bytes) -> str:
    try:
        return decode(raw)
    except UnicodeDecodeError:  # a title saved on Windows must not cost the stream
        encoding = "gb18030" if b"#genre#" in raw else "cp1252"  # a form that Chinese players use
        return raw.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
