"""Writes each channel as a transport stream, which the daemon plays in a loop at its own pace."""

import io
import logging
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import av

from vidmon.alerts.builtin import RULES
from vidmon.config.model import Config, Stream
from vidmon.demo import faults
from vidmon.demo.audio import SAMPLE_RATE, SAMPLES_IN_A_PACKET, chord
from vidmon.demo.footage import FRAME_RATE, HEIGHT, ROUND_SECONDS, WIDTH, pan
from vidmon.incidents.mutes import Mute
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.settings import Settings

_LOOP, _FAULT = 42, range(6, 24)  # seconds; what follows the fault lets every alert resolve
_TS_PACKET, _LOSS, _TICK = 188, 0.01, Fraction(1, 90_000)
_LIGHT = Settings(metrics=("blockiness", "coding_quality"))  # so that a laptop carries them all
_STILL_ALLOWED = 8  # seconds, since the slate stands for only 18
_MUTED = 3600  # seconds
_AT_ONCE = NotifyAfter(0, 0)  # its faults are brief, and recur so as to be seen
_GOOD, _BAD = {"crf": "19"}, {"crf": "42", "x264-params": "no-deblock=1"}


class _Second(NamedTuple):
    """One closed group of pictures. Each is encoded once, however often it is shown."""

    photo: str
    number: int
    blocky: bool = False
    look: Callable[[str, int], av.VideoFrame] = pan
    ticker: bool = False


class _Channel(NamedTuple):
    photo: str
    fault: Callable[[_Second], _Second] = lambda second: second
    ticker: bool = False
    muted: range = range(0)
    missing: range = range(0)
    lossy: bool = False


_CHANNELS = {
    "healthy": _Channel("ascent"),
    "blocky": _Channel("camera", lambda second: second._replace(blocky=True)),
    "pumping": _Channel("aero", lambda second: second._replace(blocky=second.number % 2 == 0)),
    "frozen": _Channel("aero", lambda second: second._replace(look=faults.frozen), ticker=True),
    "packet-loss": _Channel("ascent", lossy=True),
    "gap": _Channel("camera", missing=range(6, 8)),
    "black": _Channel("aero", lambda second: second._replace(look=faults.black), ticker=True),
    "no-signal": _Channel("camera", lambda second: _Second("", 0, look=faults.bars)),
    "silent": _Channel("aero", muted=_FAULT),
    "smeared": _Channel("ascent", lambda second: second._replace(look=faults.smeared)),
    "stutter": _Channel("camera", lambda second: second._replace(look=faults.stuttering)),
    "blurry": _Channel("ascent", lambda second: second._replace(look=faults.enlarged)),
    "slate": _Channel("aero", lambda second: _Second("", 0, look=faults.card)),
    "looping": _Channel("camera"),
    # Its card goes before `still_allowed` is up, so it is a slate only once that is taught.
    "notice": _Channel("ascent", lambda second: _Second("", 0, look=faults.notice)),
}


@contextmanager
def demo_config() -> Iterator[Config]:
    logging.getLogger(__name__).info("encoding the demo's channels")
    with tempfile.TemporaryDirectory(prefix="vidmon-demo-") as folder:
        streams = []
        for name, channel in _CHANNELS.items():
            path = Path(folder, f"{name}.ts")
            path.write_bytes(_stream(channel))
            settings = Settings() if name in ("healthy", "blocky") else _LIGHT
            # Every channel's footage goes round and round, and one is enough to show the alert.
            rules = (rule for rule in RULES.values() if rule.name != "looping" or name == "looping")
            still_allowed = _STILL_ALLOWED if name == "slate" else settings.still_allowed
            settings = replace(settings, rules=tuple(rules), still_allowed=still_allowed)
            streams.append(Stream(name, InputSpec(str(path)), settings, notify_after=_AT_ONCE))
        _encoded.cache_clear()
        yield Config(streams=tuple(streams), is_demo=True)


def demo_mute() -> Mute:
    now = time.time()
    return Mute("demo", now, now + _MUTED, "the demo", "its link is being repaired", "gap")


def _stream(channel: _Channel) -> bytes:
    written = io.BytesIO()
    with av.open(written, "w", format="mpegts") as container:
        video = container.add_mux_stream("h264", rate=FRAME_RATE, width=WIDTH, height=HEIGHT)
        audio = container.add_mux_stream("mp2", rate=SAMPLE_RATE)
        coded = [(*each, video) for each in _pictures(channel)]
        for number, data in enumerate(chord(_LOOP, channel.muted)):
            coded.append((Fraction(number * SAMPLES_IN_A_PACKET, SAMPLE_RATE), data, True, audio))
        for at, data, is_key, track in sorted(coded, key=lambda each: each[0]):
            packet = av.Packet(data)
            packet.stream, packet.time_base, packet.is_keyframe = track, _TICK, is_key
            packet.pts = packet.dts = round(at / _TICK)
            container.mux(packet)
    return _with_losses(written.getvalue()) if channel.lossy else written.getvalue()


def _pictures(channel: _Channel) -> Iterator[tuple[Fraction, bytes, bool]]:
    for at in (at for at in range(_LOOP) if at not in channel.missing):
        second = _Second(channel.photo, at % ROUND_SECONDS, ticker=channel.ticker)
        for index, data in enumerate(_encoded(channel.fault(second) if at in _FAULT else second)):
            yield at + Fraction(index, FRAME_RATE), data, index == 0


@cache
def _encoded(second: _Second) -> list[bytes]:
    encoder = av.VideoCodecContext.create("libx264", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = WIDTH, HEIGHT, "yuv420p"
    encoder.time_base, encoder.framerate = Fraction(1, FRAME_RATE), Fraction(FRAME_RATE)
    encoder.options = {"preset": "veryfast", "bf": "0", **(_BAD if second.blocky else _GOOD)}
    packets = []
    for index in range(FRAME_RATE):
        number = second.number * FRAME_RATE + index
        frame = second.look(second.photo, number)
        frame = faults.with_ticker(frame, number) if second.ticker else frame
        frame.pts = index
        packets += encoder.encode(frame)
    return [bytes(packet) for packet in [*packets, *encoder.encode(None)]]


def _with_losses(stream: bytes) -> bytes:
    chance = random.Random(0)
    first, last = (len(stream) * at / _LOOP for at in (_FAULT.start, _FAULT.stop))
    return b"".join(
        stream[at : at + _TS_PACKET]
        for at in range(0, len(stream), _TS_PACKET)
        if not first < at < last or chance.random() > _LOSS
    )
