"""What to open, and how."""

import re
from dataclasses import dataclass, field

from vidmon.errors import InputError
from vidmon.text.redaction import redact_address

DEFAULT_TIMEOUT = 8.0
NETWORK_SCHEMES = (
    "http", "https", "rtmp", "rtmps", "rtp", "rtsp", "rtsps", "srt", "rist", "tcp", "udp",
)  # fmt: skip
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*)://")


@dataclass(frozen=True)
class InputSpec:
    address: str = field(repr=False)
    """A path, a URL, or `-` for standard input."""
    program: str | None = None
    """A programme's number or name in a multiplex, or a variant in a master playlist."""
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    options: dict[str, str] = field(default_factory=dict, repr=False)
    timeout: float = DEFAULT_TIMEOUT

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
        """The path of a local file, or the URL with its scheme in lower case."""
        match = _SCHEME.match(self.address)
        rest = self.address[match.end() :] if match else self.address
        return f"{self.scheme}://{rest}" if self.remote else rest

    @property
    def suffix(self) -> str:
        path = re.split("[?#]", self.location)[0] if self.remote else self.location
        return path.rpartition(".")[2].lower()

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
