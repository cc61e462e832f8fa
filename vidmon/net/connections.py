"""Kept connections, each made directly or through its proxy, and the TLS that they use."""

import os
import ssl
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

import httpx

from vidmon.errors import InputError
from vidmon.net.settings import Tls, WebSettings

# Longer than any segment, or each would need a new connection.
_LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=8, keepalive_expiry=130)


class Connections:
    def __init__(self, settings: WebSettings) -> None:
        self._settings = settings
        # Only the environment is asked: on macOS, asking the system can crash a forked worker.
        self._proxies = getproxies_environment()
        self._pools: dict[tuple[str | None, bool], httpx.HTTPTransport] = {}

    def send(self, request: httpx.Request, timeout: float) -> httpx.Response:
        proxy = self._proxy_for(request.url)
        secure = request.url.scheme == "https"
        if (proxy, secure) not in self._pools:
            context = _context(self._settings.tls if secure else Tls())
            try:
                pool = httpx.HTTPTransport(verify=context, proxy=proxy, limits=_LIMITS)
            except (ValueError, ImportError, httpx.InvalidURL):
                raise InputError("the proxy's address must be like http://host:3128") from None
            self._pools[proxy, secure] = pool
        request.extensions["timeout"] = httpx.Timeout(timeout).as_dict()
        # Not through `httpx.Client`, which logs each address and reads redirects without a bound.
        response = self._pools[proxy, secure].handle_request(request)
        response.request = request
        return response

    def close(self) -> None:
        while self._pools:
            self._pools.popitem()[1].close()

    def _proxy_for(self, url: httpx.URL) -> str | None:
        proxy = self._settings.proxy
        if proxy is None and not proxy_bypass_environment(url.netloc.decode(), self._proxies):
            proxy = self._proxies.get(url.scheme)
        return proxy if not proxy or "://" in proxy else f"http://{proxy}"


def _context(tls: Tls) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not tls.verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    elif tls.ca_file is None:
        import truststore

        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    else:
        try:
            context.load_verify_locations(os.path.expanduser(tls.ca_file))
        except OSError:
            raise InputError("'ca_file' is missing, or holds no PEM certificate") from None
    if tls.cert_file:
        try:
            context.load_cert_chain(tls.cert_file, tls.key_file, password="")
        except OSError:
            raise InputError("'cert_file' and 'key_file' are not a certificate and key") from None
    return context
