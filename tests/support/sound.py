"""Audio from arrays, beside a small picture or alone."""

from functools import cache

import numpy as np

import vidmon
from tests.support import media
from vidmon.alerts.builtin import RULES
from vidmon.analysis.run import Job, run
from vidmon.audio.track_meter import TrackMeter
from vidmon.components import AudioTrack, Components
from vidmon.decode.frame import AudioSamples, Totals
from vidmon.detectors.table import FAULTS
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.frame_selector import FrameSelector
from vidmon.pipeline.loop import Pipeline
from vidmon.pipeline.settings import Settings

RATE = 48_000
LAYOUTS = {1: ("FC",), 2: ("FL", "FR"), 6: ("FL", "FR", "FC", "LFE", "SL", "SR")}
_WITHOUT_PICTURE = [n for n, f in FAULTS.items() if f.detector and not f.detector.needs_picture]
SETTINGS = Settings(metrics=("dct_step",), rules=tuple(RULES[name] for name in _WITHOUT_PICTURE))


@cache
def _noise(seconds, channels, rate):
    white = np.random.default_rng(channels).normal(size=(channels, seconds * rate))
    hertz = np.fft.rfftfreq(white.shape[1], 1 / rate)
    pink = np.fft.irfft(np.fft.rfft(white) * (hertz > 60) / (1 + hertz / 400))
    return (pink / pink.std()).T


def programme(seconds, channels=2, rate=RATE):
    """At about -26 dBFS. It swells and fades, and its channels have much in common."""
    own, swell = _noise(seconds, channels, rate), 0.6 + 0.4 * np.sin(5 * times(seconds, rate))
    return ((own[:, :1] + 0.5 * own) * 0.05 * swell).astype(np.float32)


def times(seconds, rate=RATE):
    return np.arange(seconds * rate)[:, None] / rate


def tone(seconds, hertz=1000, level=-18):
    return 10 ** (level / 20) * np.sin(2 * np.pi * hertz * times(seconds)).repeat(2, axis=1)


def after(start, sound, altered, end=np.inf):
    at = times(len(sound) // RATE)
    return np.where((at >= start) & (at < end), altered, sound)


def write(path, *tracks, options="-c:a mp2", languages=("eng", "spa", "fra"), video=True):
    """The picture is tiny, and has 25 frames a second."""
    inputs, maps = [], []
    for number, samples in enumerate(tracks):
        (raw := path.with_name(f"{number}.raw")).write_bytes(samples.astype("f").tobytes())
        inputs += ["-f", "f32le", "-ar", RATE, "-ac", samples.shape[1], "-i", raw]
        maps += ["-map", number, f"-metadata:s:a:{number}", f"language={languages[number]}"]
    if video:
        inputs += ["-f", "lavfi", "-t", len(tracks[0]) / RATE, "-i", "testsrc2=s=96x64"]
        maps = ["-map", len(tracks), "-c:v", "libx264", "-preset", "ultrafast", "-g", 25, *maps]
    return media.ffmpeg(*inputs, *maps, "-aac_coder", "fast", *options.split(), path)


def analysis(address, duration=None, settings=SETTINGS, **spec):
    """With no alert on the picture."""
    return run(Job(InputSpec(str(address), **spec), settings, duration=duration))


def configured(path, config):
    path.with_name("c.yaml").write_text(f"defaults: {config}")
    return vidmon.analyze(path, metrics="dct_step", config=path.with_name("c.yaml"))


def told(result):
    return [(span.alert, span.reason) for span in result.alerts]


def heard(samples, rate=RATE, settings=SETTINGS):
    """What fires on a radio service with these samples, uncoded: its name, time and reason."""
    selector, pipeline, changes = FrameSelector(settings), Pipeline(settings), []
    selector.note(Components((AudioTrack("und"),)))
    for first in range(0, len(samples), rate // 4):
        part = np.ascontiguousarray(samples[first : first + rate // 4], np.float32)
        selector.note(AudioSamples(first / rate, "pcm", rate, LAYOUTS[part.shape[1]], part))
        changes += pipeline.listen(selector.observe(first / rate, Totals()))
    return [(c.rule.name, c.time, c.reason) for c in changes if c.state == "firing"]


def whole(parts, rate=RATE):
    meter = TrackMeter(AudioTrack("und"))
    for part in parts:
        meter.add(AudioSamples(0, "pcm", rate, LAYOUTS[part.shape[1]], part.astype("f", "C")))
    return meter.whole
