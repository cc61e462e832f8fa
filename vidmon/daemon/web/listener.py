"""The listening socket, with TLS if asked for. Slow clients are cut off, oldest first."""

import asyncio
import logging
import os
import socket
import ssl
from dataclasses import replace

from aiohttp import web

from vidmon.config.model import Config
from vidmon.errors import ConfigError

LONGEST_CONNECTION = 30.0
MOST_CONNECTIONS = 512


class Listener:
    """Each connection serves one request, so its age is that request's."""

    def __init__(self, application: web.Application) -> None:
        # aiohttp would log each malformed request with its bytes, which may hold a password.
        quiet = logging.Logger("requests", logging.CRITICAL)
        self._runner = web.AppRunner(application, access_log=None, logger=quiet)
        self._deadlines: dict[web.RequestHandler, asyncio.TimerHandle] = {}

    async def start(self, config: Config) -> str:
        """Gives the status page's address."""
        await self._runner.setup()
        self._listen = listen = config.listen
        self._tls = config.tls.context() if config.tls else None
        try:
            self._server = await asyncio.get_running_loop().create_server(
                self._accept, listen.host, listen.port, ssl=self._tls, backlog=MOST_CONNECTIONS,
                ssl_handshake_timeout=10 if self._tls else None,
            )  # fmt: skip
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number).lower() if number > 0 else "no such host"
            raise ConfigError(f"cannot listen on {listen}: {cause}; try --listen") from None
        bound = replace(listen, port=self._server.sockets[0].getsockname()[1])
        scheme, is_any = "https" if self._tls else "http", listen.host in ("0.0.0.0", "::")
        named = replace(bound, host=socket.gethostname()) if is_any else bound
        self.url_for_links = f"{scheme}://{named}"
        return f"{scheme}://{bound}/"

    def reload(self, config: Config) -> None:
        """Takes a renewed certificate."""
        if config.listen != self._listen or bool(config.tls) != bool(self._tls):
            raise ConfigError("a new 'listen', or turning 'tls' on or off, needs a restart")
        if self._tls and config.tls:
            try:
                self._tls.load_cert_chain(config.tls.cert_file, config.tls.key_file, password="")
            except (OSError, ssl.SSLError):
                raise ConfigError("the certificate or key cannot be read") from None

    def close(self) -> None:
        self._server.close()
        for connection in list(self._deadlines):
            self._cut(connection)

    def _accept(self) -> asyncio.Protocol:
        assert self._runner.server
        if len(self._deadlines) >= MOST_CONNECTIONS:
            self._cut(next(iter(self._deadlines)))
        connection, loop = self._runner.server(), asyncio.get_running_loop()
        self._deadlines[connection] = loop.call_later(LONGEST_CONNECTION, self._cut, connection)
        return connection

    def _cut(self, connection: web.RequestHandler) -> None:
        self._deadlines.pop(connection).cancel()
        if connection.transport:
            connection.transport.abort()
