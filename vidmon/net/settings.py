"""How requests are made. Users say so with the names of FFmpeg's options."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

_LINE_END = re.compile(r"\r?\n|\\r\\n|\\n")  # as FFmpeg takes it, or typed out in one line
_COOKIE_ATTRIBUTES = frozenset({"path", "domain", "expires", "max-age", "samesite"})


@dataclass(frozen=True)
class GivenCookie:
    name: str
    value: str = field(repr=False)
    domain: str = ""
    path: str = "/"


@dataclass(frozen=True)
class Tls:
    verify: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None


@dataclass(frozen=True)
class WebSettings:
    timeout: float
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    cookies: tuple[GivenCookie, ...] = ()
    proxy: str | None = field(default=None, repr=False)
    tls: Tls = Tls()
    header_hosts: tuple[str, ...] = ()

    @classmethod
    def from_options(
        cls, options: Mapping[str, str], headers: Mapping[str, str], timeout: float
    ) -> "WebSettings":
        named = {"user_agent": "User-Agent", "referer": "Referer"}
        pairs = [(header, options[name]) for name, header in named.items() if name in options]
        pairs += headers.items()
        for line in _LINE_END.split(options.get("headers", "")):
            name, colon, value = line.partition(":")
            pairs += [(name.strip(), value.strip())] if colon else []
        merged = {name.title(): value for name, value in pairs}
        lines = [*_LINE_END.split(options.get("cookies", "")), merged.pop("Cookie", "")]
        return cls(
            timeout,
            merged,
            tuple(cookie for line in lines for cookie in _cookies(line)),
            options.get("http_proxy"),
            tls_of(options),
        )


def tls_of(options: Mapping[str, str]) -> Tls:
    verify = options.get("tls_verify", options.get("verify", "0"))
    return Tls(
        verify.lower() not in ("0", "false", "no", "off"),
        options.get("ca_file", options.get("cafile")),
        options.get("cert_file"),
        options.get("key_file"),
    )


def _cookies(line: str) -> Iterator[GivenCookie]:
    """A line as in `Set-Cookie`, or several pairs as in `Cookie`."""
    parts = [part.strip().partition("=") for part in line.split(";")]
    attributes = {name.lower(): value for name, _, value in parts[1:]}
    domain, path = attributes.get("domain", "").lstrip(".").lower(), attributes.get("path", "/")
    for index, (name, equals, value) in enumerate(parts):
        if equals and (index == 0 or name.lower() not in _COOKIE_ATTRIBUTES):
            yield GivenCookie(name, value, domain, path)
