"""Loads every kernel or, the first time, compiles it, so that forked workers inherit them."""

from collections.abc import Callable
from functools import partial

import av
import numpy as np

from vidmon.alerts.builtin import RULES
from vidmon.audio.track_meter import TrackMeter
from vidmon.components import AudioTrack, Components
from vidmon.decode.frame import AudioSamples, Frame, Totals
from vidmon.decode.video.coding_meter import Sizes
from vidmon.metrics import table
from vidmon.mpegts.analyzer import TransportAnalyzer
from vidmon.mpegts.elementary.audio import AudioComponent
from vidmon.mpegts.elementary.audio_filter import AudioFilter
from vidmon.mpegts.packets import Framer
from vidmon.pipeline.frame_selector import FrameSelector, SampledFrame
from vidmon.pipeline.loop import Pipeline
from vidmon.pipeline.settings import Settings

_TONE = AudioSamples(0, "aac", 8000, ("FC",), np.sin(np.arange(8000, dtype=np.float32))[:, None])
_TRACK = AudioTrack(_TONE.track)


def warm_up() -> None:
    """It also lets Python specialise its bytecode once, in pages that all workers share."""
    _read_transport()
    table.warm_up(table.select("all"))
    _measure(Settings(rules=tuple(RULES.values())))


def parts() -> list[Callable[[], None]]:
    """Together they need the same kernels, and each needs few of them."""
    metrics = [partial(table.warm_up, [metric]) for metric in table.select("all")]
    settings = [Settings(metrics=(table.HEADLINE,), rules=(rule,)) for rule in RULES.values()]
    return [*metrics, _read_transport, _measure_audio, *(partial(_measure, s) for s in settings)]


def _read_transport() -> None:
    packets = b"\x47\x1f\xff\x10".ljust(188) * 5
    list(TransportAnalyzer().feed(packets))
    list(AudioFilter().pick(Framer().feed(packets), [AudioComponent(32, "aac", _TRACK)]))


def _measure_audio() -> None:
    TrackMeter(_TRACK).add(_TONE)


def _measure(settings: Settings) -> None:
    selector, pipeline = FrameSelector(settings, may_skip=True), Pipeline(settings)
    selector.note(Components((_TRACK,)))
    selector.note(_TONE)
    chance = np.random.default_rng(0)
    for number in range(75):
        image = av.VideoFrame.from_ndarray(chance.integers(0, 256, (144, 128), np.uint8), "yuv420p")
        sampled = selector.take(Frame(number / 25, image, "h264", Sizes(1, 1), 0, Totals()))
        if isinstance(sampled, SampledFrame):
            pipeline.process(sampled)
    pipeline.summaries()
