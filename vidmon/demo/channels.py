"""Writes each channel as a transport stream, which the daemon plays in a loop at its own pace."""

import io
import logging
import random
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import av

from vidmon.config.model import Config, Stream
from vidmon.demo.footage import FRAME_RATE, ROUND_SECONDS, pan
from vidmon.source.spec import InputSpec

_LOOP, _FAULT = 42, range(6, 24)  # seconds; what follows the fault lets every alert resolve
_TS_PACKET, _LOSS = 188, 0.01
_GOOD, _BAD = {"crf": "19"}, {"crf": "42", "x264-params": "no-deblock=1"}


class _Second(NamedTuple):
    """One closed group of pictures. Each is encoded once, however often it is shown."""

    photo: str
    number: int
    blocky: bool = False
    frozen: bool = False


_CHANNELS: dict[str, tuple[str, Callable[[_Second], _Second]]] = {
    "healthy": ("ascent", lambda second: second),
    "blocky": ("camera", lambda second: second._replace(blocky=True)),
    "pumping": ("aero", lambda second: second._replace(blocky=second.number % 2 == 0)),
    "frozen": ("aero", lambda second: second._replace(number=0, frozen=True)),
    "packet-loss": ("ascent", lambda second: second),
}


@contextmanager
def demo_config() -> Iterator[Config]:
    logging.getLogger(__name__).info("encoding the demo's channels")
    with tempfile.TemporaryDirectory(prefix="vidmon-demo-") as folder:
        streams = []
        for name in _CHANNELS:
            path = Path(folder, f"{name}.ts")
            path.write_bytes(_channel(name))
            streams.append(Stream(name, InputSpec(str(path))))
        _encoded.cache_clear()
        yield Config(streams=tuple(streams))


def _channel(name: str) -> bytes:
    photo, fault = _CHANNELS[name]
    written = io.BytesIO()
    with av.open(written, "w", format="mpegts") as container:
        track = container.add_mux_stream("h264", rate=FRAME_RATE, width=640, height=360)
        for time in range(_LOOP):
            second = _Second(photo, time % ROUND_SECONDS)
            for index, data in enumerate(_encoded(fault(second) if time in _FAULT else second)):
                packet = av.Packet(data)
                packet.stream, packet.time_base = track, Fraction(1, FRAME_RATE)
                packet.pts = packet.dts = time * FRAME_RATE + index
                packet.is_keyframe = index == 0
                container.mux(packet)
    return _with_losses(written.getvalue()) if name == "packet-loss" else written.getvalue()


@cache
def _encoded(second: _Second) -> list[bytes]:
    encoder = av.VideoCodecContext.create("libx264", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = 640, 360, "yuv420p"
    encoder.time_base, encoder.framerate = Fraction(1, FRAME_RATE), Fraction(FRAME_RATE)
    encoder.options = {"preset": "veryfast", "bf": "0", **(_BAD if second.blocky else _GOOD)}
    packets = []
    for index in range(FRAME_RATE):
        frame = pan(second.photo, second.number * FRAME_RATE + (0 if second.frozen else index))
        frame.pts = index
        packets += encoder.encode(frame)
    return [bytes(packet) for packet in [*packets, *encoder.encode(None)]]


def _with_losses(stream: bytes) -> bytes:
    chance = random.Random(0)
    first, last = (len(stream) * time / _LOOP for time in (_FAULT.start, _FAULT.stop))
    return b"".join(
        stream[at : at + _TS_PACKET]
        for at in range(0, len(stream), _TS_PACKET)
        if not first < at < last or chance.random() > _LOSS
    )
