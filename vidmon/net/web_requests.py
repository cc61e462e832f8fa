"""HTTP requests from URLs as people write them, with the password inside."""

import base64
import ssl
import urllib.request
from urllib.parse import quote, unquote, urlsplit

_ALREADY_FINE = "%/:=&?~#+!$,;'@()*[]"


def request_for(url: str, headers: dict[str, str]) -> urllib.request.Request:
    parts = urlsplit(url)
    user, _, host = parts.netloc.rpartition("@")
    request = urllib.request.Request(quote(parts._replace(netloc=host).geturl(), _ALREADY_FINE))
    for name, value in {"User-Agent": "vidmon", **headers}.items():
        request.add_header(name, value)
    if user:
        token = base64.b64encode(unquote(user).encode()).decode()
        request.add_unredirected_header("Authorization", f"Basic {token}")
    return request


def http_only_opener(
    follow_redirects: bool, context: ssl.SSLContext | None = None
) -> urllib.request.OpenerDirector:
    """Unlike urllib's own, it cannot be sent to a `file:` or `ftp:` address."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(context=context),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    if follow_redirects:
        opener.add_handler(urllib.request.HTTPRedirectHandler())
    return opener
