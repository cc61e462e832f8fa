"""The one list of protocols. The first that claims an input reads it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from typing import NamedTuple, cast

from vidmon.source.protocols.demuxing import sniffing
from vidmon.source.protocols.demuxing.streams import open_stream
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit
from vidmon.text.redaction import remember_settings

_WEB, _ANYWHERE = ("http", "https"), ("file", "http", "https")


class Protocol(NamedTuple):
    module: str
    """It has a function `connect(visit) -> Connection`, and is imported when first needed."""
    schemes: tuple[str, ...]
    claims: Callable[[Visit], bool] = lambda visit: True

    def load(self) -> Callable[[Visit], Connection]:
        module = import_module(f"{__package__}.{self.module}")
        return cast(Callable[[Visit], Connection], module.connect)


PROTOCOLS = (
    Protocol("hls", _ANYWHERE, lambda visit: sniffing.is_playlist(visit.head)),
    Protocol("dash", _ANYWHERE, lambda visit: sniffing.is_manifest(visit.head)),
    Protocol("sdp", _ANYWHERE, lambda visit: sniffing.is_session(visit.head)),
    Protocol("file", ("file",)),
    Protocol("camera", _WEB, sniffing.is_camera),
    Protocol("http", _WEB),
    Protocol("rtsp", ("rtsp", "rtsps")),
    Protocol("rtmp", ("rtmp", "rtmps")),
    Protocol("sockets", ("udp", "rtp", "tcp")),
    Protocol("child", ("srt", "rist")),
)


@contextmanager
def connect(visit: Visit) -> Iterator[Connection]:
    spec = visit.spec
    spec.check_scheme()
    remember_settings(spec.headers, spec.options)
    with visit.cleanup:
        if spec.tap:
            connection = open_stream(visit, spec.tap(visit.stop))
        else:
            protocol = next(p for p in PROTOCOLS if spec.scheme in p.schemes and p.claims(visit))
            connection = protocol.load()(visit)
        if isinstance(connection.items, Generator):
            visit.cleanup.enter_context(closing(connection.items))
        yield connection
