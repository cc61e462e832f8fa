"""Passwords, cookies and headers, and which hosts they may be sent to."""

from collections.abc import Callable

import httpx

from vidmon.net.addresses import is_on
from vidmon.net.failures import WebError
from vidmon.net.settings import GivenCookie, WebSettings

Origin = tuple[str, str, int | None]
Send = Callable[[httpx.Request], httpx.Response]

# Any other header may be a token under a name of the server's own choosing.
_FOR_ANY_HOST = frozenset(
    {"User-Agent", "Referer", "Origin", "Accept", "Accept-Language", "X-Forwarded-For"}
)
_MOST_COOKIES = 200  # a server that names a new one for each segment must not fill memory


class Credentials:
    """Those that the user gave go to the first host that is asked. Others must be named."""

    def __init__(self, settings: WebSettings) -> None:
        self._settings = settings
        self._home: Origin | None = None
        self._login: _Login | None = None
        self._jar = httpx.Cookies()

    def send(self, method: str, url: httpx.URL, headers: dict[str, str], body: bytes | None,
             send: Send) -> httpx.Response:  # fmt: skip
        login = _Login(url.username, url.password) if url.userinfo else None
        if self._home is None:
            self._home, self._login = _origin(url), login
        at_home = self._is_home(url)
        trusted = at_home or is_on(str(url), self._settings.header_hosts)
        given = {k: v for k, v in self._settings.headers.items() if trusted or k in _FOR_ANY_HOST}
        encoded = {name: value.encode() for name, value in (headers | given).items()}
        request = httpx.Request(method, url.copy_with(userinfo=b""), content=body,
                                headers=[(k.encode(), v) for k, v in encoded.items()])  # fmt: skip

        def with_cookies(request: httpx.Request) -> httpx.Response:
            self._add_cookies(request, trusted)
            response = send(request)
            if "Set-Cookie" in response.headers:
                if len(self._jar) >= _MOST_COOKIES:
                    self._jar.clear()
                self._jar.extract_cookies(response)
            return response

        login = (self._login if at_home else None) or login
        return login.send(request, with_cookies) if login else with_cookies(request)

    def _is_home(self, url: httpx.URL) -> bool:
        upgraded = _origin(url) == ("https", url.host, None)
        return _origin(url) == self._home or (upgraded and self._home == ("http", url.host, None))

    def _add_cookies(self, request: httpx.Request, trusted: bool) -> None:
        request.headers.pop("Cookie", None)
        if self._jar:
            self._jar.set_cookie_header(request)
        pairs = request.headers["Cookie"].split("; ") if "Cookie" in request.headers else []
        renewed = {pair.partition("=")[0] for pair in pairs}
        pairs += [
            f"{cookie.name}={cookie.value}"
            for cookie in self._settings.cookies
            if cookie.name not in renewed and _is_for(cookie, request.url, trusted)
        ]
        if pairs:
            request.headers.update({b"Cookie": "; ".join(pairs).encode()})


class _Login:
    def __init__(self, user: str, password: str) -> None:
        self._basic, self._digest = (
            httpx.BasicAuth(user, password),
            httpx.DigestAuth(user, password),
        )
        self._wants_basic = False

    def send(self, request: httpx.Request, send: Send) -> httpx.Response:
        """The password goes as it is only to a server that offers no digest."""
        if not self._wants_basic and request.method == "GET":
            flow = self._digest.auth_flow(request)
            response = send(next(flow))
            try:
                again = flow.send(response)
            except StopIteration:
                if not response.is_client_error or "Authorization" in request.headers:
                    return response
            except (httpx.ProtocolError, KeyError, ValueError, NotImplementedError):
                response.close()
                raise WebError("the server asks for a kind of digest that is not known") from None
            else:
                response.close()
                return send(again)
            response.close()
        response = send(next(self._basic.auth_flow(request)))
        self._wants_basic |= not response.is_client_error
        return response


def _origin(url: httpx.URL) -> Origin:
    return url.scheme, url.host, url.port


def _is_for(cookie: GivenCookie, url: httpx.URL, trusted: bool) -> bool:
    # FFmpeg wants the port in the domain, so users have written it either way.
    hosts = (f".{url.host}", f".{url.netloc.decode()}")
    named = any(host.endswith(f".{cookie.domain}") for host in hosts)
    return (named if cookie.domain else trusted) and url.path.startswith(cookie.path)
