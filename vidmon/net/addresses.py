"""Web addresses: where a reference leads, and whether that is a host that the user named."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

_PARTS = re.compile(r"(?:([a-zA-Z][a-zA-Z0-9+.-]*):)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?")


def joined(base: str, reference: str) -> str:
    """By RFC 3986, section 5.2. `urljoin` would drop a path's empty segments."""
    base_scheme, base_host, base_path, base_query = _parts(base)
    scheme, host, path, query = _parts(reference)
    if scheme and (host or scheme.lower() != base_scheme.lower()):
        return reference
    if not host:
        if not path:
            path, query = base_path, query or base_query
        elif not path.startswith("/"):
            path = f"{base_path.rpartition('/')[0]}/{path}"
    return f"{base_scheme}:{host or base_host}{_without_dots(path)}{query}"


def is_on(address: str, hosts: Iterable[str]) -> bool:
    """A host may have a port, and may begin with `*.` for any name under a domain."""
    url = urlsplit(address)
    for host in hosts:
        named = urlsplit(f"//{host}")
        name, port = named.hostname or "", named.netloc.rpartition("]")[2].partition(":")[2]
        is_under = name.startswith("*") and (url.hostname or "").endswith(name[1:])
        own_port = url.port or (443 if url.scheme == "https" else 80)
        if (is_under or name == url.hostname) and port in ("", str(own_port)):
            return True
    return False


def _parts(address: str) -> tuple[str, ...]:
    match = _PARTS.match(address)
    assert match, "every part is optional"
    return match.groups("")


def _without_dots(path: str) -> str:
    if "/." not in path:
        return path
    kept, segments = list[str](), path.split("/")[1:]
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    return "/" + "/".join([*kept, ""] if segments[-1] in (".", "..") else kept)
