"""What to open, and how."""

import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from urllib.parse import quote

from vidmon.errors import InputError
from vidmon.text.redaction import redact_address

DEFAULT_TIMEOUT = 8.0
NETWORK_SCHEMES = (
    "http", "https", "rtmp", "rtmps", "rtp", "rtsp", "rtsps", "srt", "rist", "tcp", "udp",
)  # fmt: skip
_WITH_PASSWORDS = ("http", "https", "rtmp", "rtmps", "rtsp", "rtsps")
_RAW_SUFFIXES = frozenset({"yuv", "y", "rgb", "raw", "gray", "nv12", "i420", "uyvy", "yuyv"})
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*)://")
_HOST_AND_PORT = re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:[0-9]{0,5})?")
_SOME_HOST = re.compile(_HOST_AND_PORT.pattern + "([/?]|$)")
_PLAINLY_A_HOST = re.compile(
    r"(localhost|\[[0-9a-fA-F:.]+\]|[0-9]+(\.[0-9]+){3}|[\w.-]+:[0-9]+|[\w-]+(\.[\w-]+)+(?=/))"
    r"(:[0-9]+)?([/?]|$)"
)


@dataclass(frozen=True)
class InputSpec:
    address: str = field(repr=False)
    """A path, a URL, or `-` for standard input."""
    program: str | None = None
    """A programme's number or name in a multiplex, or a variant in a master playlist."""
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    options: dict[str, str] = field(default_factory=dict, repr=False)
    timeout: float = DEFAULT_TIMEOUT
    shared_multiplex: Callable[[threading.Event], Iterator[bytes]] | None = None
    """Gives the bytes of a multiplex that is received elsewhere, until the event is set."""
    header_hosts: tuple[str, ...] = ()
    """Hosts beside the address's own that may have `headers` and cookies."""
    may_be_radio: bool | None = None
    """Whether audio without video is a service to watch. By default, only if it is `program`."""

    @property
    def takes_all(self) -> bool:
        return (self.program or "").lower() == "all"

    @property
    def scheme(self) -> str:
        """In lower case; `file` for a plain path."""
        match = _SCHEME.match(self.address)
        return match[1].lower() if match else "file"

    @property
    def remote(self) -> bool:
        return self.scheme != "file"

    @property
    def location(self) -> str:
        """The path of a local file, or the URL with its scheme and password in standard form."""
        match = _SCHEME.match(self.address)
        rest = self.address[match.end() :] if match else self.address
        rest = _with_password_escaped(rest) if self.scheme in _WITH_PASSWORDS else rest
        return f"{self.scheme}://{rest}" if self.remote else rest

    @property
    def host(self) -> str:
        """With its port. Empty for a file."""
        authority = re.split("[/?#]", self.location.partition("://")[2], maxsplit=1)[0]
        return authority.rpartition("@")[2].lower() if self.remote else ""

    @property
    def suffix(self) -> str:
        path = re.split("[?#]", self.location)[0] if self.remote else self.location
        name = path.partition("://")[2].partition("/")[2] if self.remote else path
        _, dot, suffix = name.rpartition("/")[2].rpartition(".")
        return suffix.lower() if dot else ""

    @property
    def format_hint(self) -> str:
        """A name for FFmpeg to guess from. It has a format that ends in `cgi`, as scripts do."""
        return "" if self.suffix == "cgi" else f"input.{self.suffix}"

    @property
    def is_raw(self) -> bool:
        """Whether it is named like video with no header."""
        return self.suffix in _RAW_SUFFIXES

    @property
    def shown(self) -> str:
        return redact_address(self.address)

    def check_scheme(self) -> None:
        if self.remote and self.scheme not in NETWORK_SCHEMES:
            known = ", ".join(NETWORK_SCHEMES)
            raise InputError(f"unknown protocol '{self.scheme}'; use a file or one of {known}")

    def check_for_monitoring(self) -> None:
        self.check_scheme()
        if self.address == "-":
            raise InputError("standard input cannot be opened again; use a URL or a named pipe")


def _with_password_escaped(rest: str) -> str:
    """People type `/`, `?`, `#` and `@` in passwords as they are. Paths hold `@` too."""
    authority = re.split("[/?#]", rest, maxsplit=1)[0]
    host = authority.rpartition("@")[2]
    end, is_valid = authority.rfind("@"), _HOST_AND_PORT.fullmatch(host) is not None
    if ":" in authority and not (is_valid and _is_surely_a_host(host, "@" in authority)):
        later = [at.start() for at in re.finditer("@", rest[:2048]) if at.start() > len(authority)]
        if is_valid:  # it parses as it is, so another reading must be clearly better
            later = [at for at in later if not re.search(r"/$|\?.*=", rest[:at])]
        plain = (at for at in later if _PLAINLY_A_HOST.match(rest, at + 1))
        possible = (at for at in later if not is_valid and _SOME_HOST.match(rest, at + 1))
        end = next(chain(plain, possible), end)
    if end < 0:
        return rest
    user, colon, password = rest[:end].partition(":")
    return f"{_escaped(user)}{colon}{_escaped(password)}{rest[end:]}"


def _is_surely_a_host(host: str, after_a_user: bool) -> bool:
    return "." in host or "[" in host or (after_a_user and ":" in host)


def _escaped(text: str) -> str:
    return quote(re.sub("%(?![0-9a-fA-F]{2})", "%25", text), safe="%", errors="surrogateescape")
