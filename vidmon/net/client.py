"""Requests for one source or one receiver, with its cookies and its kept connections."""

from contextlib import closing, suppress
from functools import partial

import httpx

from vidmon.errors import InputError
from vidmon.net.addresses import joined
from vidmon.net.connections import Connections
from vidmon.net.credentials import Credentials
from vidmon.net.failures import StatusError, WebError, explain
from vidmon.net.response import Response
from vidmon.net.settings import WebSettings

_MOST_REDIRECTS = 10
_USUAL_HEADERS = {"User-Agent": "vidmon", "Accept": "*/*", "Accept-Encoding": "gzip, deflate"}
_SHORT_BODY = 1 << 16


class WebClient:
    def __init__(self, settings: WebSettings) -> None:
        self.timeout = settings.timeout
        self._connections, self._credentials = Connections(settings), Credentials(settings)

    def close(self) -> None:
        self._connections.close()

    def get(
        self, address: str, start: int | None = None, length: int | None = None, timeout: float = 0
    ) -> Response:
        """With a `start`, it asks for a range of bytes."""
        headers, timeout = dict(_USUAL_HEADERS), timeout or self.timeout
        if start is not None:
            last = "" if length is None else start + length - 1
            headers |= {"Range": f"bytes={start}-{last}", "Accept-Encoding": "identity"}
        url = _checked(address)
        for _ in range(_MOST_REDIRECTS + 1):
            response = self._send("GET", url, headers, timeout)
            if response.is_success:
                return Response(response, timeout)
            self._discard(response)
            if not response.has_redirect_location:
                raise StatusError(response.status_code)
            url = _checked(response.headers["Location"], response.request.url)
        raise WebError(f"the server redirects more than {_MOST_REDIRECTS} times")

    def post(self, address: str, body: bytes, media_type: str) -> None:
        headers = _USUAL_HEADERS | {"Content-Type": media_type}
        response = self._send("POST", _checked(address), headers, self.timeout, body)
        self._discard(response)
        if not response.is_success:
            raise StatusError(response.status_code, response.headers.get("Retry-After"))

    def _send(
        self,
        method: str,
        url: httpx.URL,
        headers: dict[str, str],
        timeout: float,
        body: bytes | None = None,
    ) -> httpx.Response:
        send = partial(self._connections.send, timeout=timeout)
        try:
            return self._credentials.send(method, url, headers, body, send)
        except httpx.LocalProtocolError:
            raise InputError("a header or cookie holds characters that HTTP forbids") from None
        except httpx.TransportError as error:
            raise explain(error, timeout) from None
        except (UnicodeError, OverflowError):  # from the look-up of a name or port that cannot be
            raise InputError("an address is not valid") from None

    def _discard(self, response: httpx.Response) -> None:
        """A connection can be used again only once its response has been read."""
        with closing(Response(response, self.timeout)) as reply, suppress(InputError):
            if reply.size is not None:
                reply.whole("a response", _SHORT_BODY)


def _checked(address: str, base: httpx.URL | None = None) -> httpx.URL:
    try:
        url = httpx.URL(joined(str(base), address) if base else address)
        if url.scheme not in ("http", "https"):
            raise InputError("it points outside HTTP, which is refused")
        if url.host:
            return url
    except (httpx.InvalidURL, ValueError):
        pass
    raise InputError("an address is not valid")
