"""Who may read, and which requests may change something."""

import base64
import hmac
import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import web

from vidmon.config.model import Config

_PORTS = {"http": 80, "https": 443}
NEEDS_AUTH = "changes need 'auth' in the configuration, since vidmon listens beyond loopback"


def has_password(request: web.Request, config: Config) -> bool:
    """Or needs none."""
    if config.credentials is None:
        return True
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    given = token.strip().encode(errors="replace")
    matches = hmac.compare_digest(given, base64.b64encode(config.credentials.encode()))
    return matches and scheme.lower() == "basic"


def takes_changes(config: Config) -> bool:
    return config.credentials is not None or config.listen.is_loopback


def check_change(request: web.Request, config: Config) -> None:
    """A page of another site can make the operator's browser send a request, with the password."""
    if not takes_changes(config):
        raise web.HTTPForbidden(text=NEEDS_AUTH)
    host = _place(f"//{request.headers.get('Host', '')}")
    if host is None or not _is_own_name(host[0], config):
        raise web.HTTPForbidden(
            text="the request's Host is not this vidmon's; give its address as 'external_url'"
        )
    if not _is_same_origin(request, host, config):
        raise web.HTTPForbidden(text="the request comes from another site")
    is_typed = "Content-Type" in request.headers or request.body_exists
    if is_typed and request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="send JSON, as Content-Type: application/json")


def _is_own_name(name: str, config: Config) -> bool:
    """Another site can point a name of its own at this address, but cannot own an address."""
    external = _place(config.external_url or "")
    if name in ("localhost", config.listen.host.lower()) or (external and name == external[0]):
        return True
    with suppress(ValueError):
        return ipaddress.ip_address(name).is_loopback or not config.listen.is_loopback
    return name == socket.gethostname().lower() and not config.listen.is_loopback


def _is_same_origin(request: web.Request, host: tuple[str, int | None], config: Config) -> bool:
    if request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        return False
    if "Origin" not in request.headers:
        return True
    origin, own = _place(request.headers["Origin"]), (host[0], host[1] or _PORTS[request.scheme])
    return origin is not None and origin in (own, _place(config.external_url or ""))


def _place(url: str) -> tuple[str, int | None] | None:
    """Its host and port."""
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.username is None:
            return parts.hostname, parts.port or _PORTS.get(parts.scheme)
    return None
