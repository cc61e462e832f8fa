"""Test media, through real encoders."""

import io
import random
import re
import subprocess
import warnings
from fractions import Fraction
from functools import lru_cache

import av
import numpy as np
import pywt.data
from PIL import Image

from tests.support import needs
from vidmon.demo.footage import pan

RATE = 25
SIZE = (384, 216)
GOOD = {"crf": "18"}
BAD = {"crf": "44", "x264-params": "no-deblock=1"}
CLEAN = {
    "libx264": GOOD,
    "mpeg2video": {"qmin": "2", "qmax": "2"},
    "libx265": {"crf": "16", "preset": "ultrafast", "x265-params": "log-level=none:pools=none"},
}


def photo(name="camera"):
    return getattr(pywt.data, name)().astype(np.uint8)


def jpeg(luma, quality):
    stored = io.BytesIO()
    Image.fromarray(luma).save(stored, "JPEG", quality=quality)
    return np.array(Image.open(stored))


@lru_cache(maxsize=1000)
def _planes(name, number, size):
    return pan(name, number, *size).to_ndarray()


def moving(number, size=SIZE, name="camera"):
    return av.VideoFrame.from_ndarray(_planes(name, number % 150, size).copy(), format="yuv420p")


def grainy(number, size=SIZE):
    planes = _planes("camera", number % 150, size)
    grain = np.random.default_rng(number).integers(-9, 10, planes.shape)
    return av.VideoFrame.from_ndarray((planes + grain).clip(0, 255).astype(np.uint8), "yuv420p")


def snapshot(number):
    stored = io.BytesIO()
    moving(number).to_image().save(stored, "JPEG", quality=92)
    return stored.getvalue()


def black(number, size=SIZE):
    return av.VideoFrame.from_ndarray(np.zeros((size[1], size[0], 3), np.uint8), format="rgb24")


def write(
    path, seconds, options=None, *, codec="libx264", size=SIZE, source=moving, start=0,
    rate=RATE, pixels="yuv420p", muxing=None, keep=lambda number: True,
):  # fmt: skip
    """`start` is the first timestamp, in seconds. Frames that are not to `keep` leave a pause."""
    with av.open(str(path), "w", container_options=muxing or {}) as container:
        speed = {"preset": "veryfast"} if codec == "libx264" else {}
        options = CLEAN.get(codec, {}) if options is None else options
        options = {"g": str(rate), "bf": "2", "threads": "1"} | speed | options
        warnings.filterwarnings("ignore", ".* did not use")  # not every encoder knows them all
        track = container.add_stream(codec, rate=rate, options=options)
        encoder = track.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = *size, pixels
        first = round(start * rate)
        for number in filter(keep, range(first, first + round(seconds * rate))):
            frame = source(number, size)
            frame.pts, frame.time_base = number, Fraction(1, rate)
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    return path


def write_parts(path, *parts):
    """H.264 on one timeline. A part is (seconds, options), or (seconds, options, source)."""
    with av.open(str(path), "w") as container:
        track = container.add_mux_stream("h264", rate=RATE, width=SIZE[0], height=SIZE[1])
        start = 0
        for seconds, options, *source in parts:
            part = path.with_name(f"part-{path.name}.ts")
            write(part, seconds, options | {"bf": "0"}, start=start, source=(*source, moving)[0])
            with av.open(str(part)) as encoded:
                for packet in encoded.demux(video=0):
                    if packet.size:
                        packet.stream = track
                        container.mux(packet)
            part.unlink()
            start += seconds
    return path


def joined(path, *files):
    """Transport streams spliced as they are, with whatever jumps that makes."""
    path.write_bytes(b"".join(file.read_bytes() for file in files))
    return path


def lose_packets(path, start, end, share=0.01):
    """Between two fractions of a transport stream's length."""
    data, chance = path.read_bytes(), random.Random(1)
    kept = (
        data[at : at + 188]
        for at in range(0, len(data), 188)
        if not start < at / len(data) < end or chance.random() > share
    )
    path.write_bytes(b"".join(kept))
    return path


def remux(source, target, change):
    """Copies the video. `change(number, data)` gives each packet's new bytes, or `None`."""
    with av.open(str(source)) as given, av.open(str(target), "w") as container:
        track = container.add_stream_from_template(given.streams.video[0])
        for number, old in enumerate(packet for packet in given.demux(video=0) if packet.size):
            if (data := change(number, bytes(old))) is not None:
                new = av.Packet(data)
                new.stream, new.time_base, new.is_keyframe = track, old.time_base, old.is_keyframe
                new.pts, new.dts, new.duration = old.pts, old.dts, old.duration
                container.mux(new)
    return target


def ffmpeg(*arguments):
    """Gives its last argument, which is the output."""
    subprocess.run([needs.program("ffmpeg"), "-v", "error", "-y", *map(str, arguments)], check=True)
    return arguments[-1]


def write_audio(path, seconds=1):
    with av.open(str(path), "w") as container:
        track = container.add_stream("mp2", rate=48000, layout="mono")
        tone = (3000 * np.sin(np.arange(48000 * seconds) / 20)).astype(np.int16)[None]
        frame = av.AudioFrame.from_ndarray(tone, format="s16", layout="mono")
        frame.sample_rate, frame.pts = 48000, 0
        container.mux([*track.encode(frame), *track.encode(None)])
    return path


def segments(folder, count, seconds, size=SIZE):
    """An HLS rendition on one timeline: the bytes of each segment."""
    folder.mkdir(exist_ok=True)
    playlist = folder / "all.m3u8"
    options = {"hls_time": str(seconds), "hls_list_size": "0"}
    write(playlist, count * seconds, GOOD | {"sc_threshold": "0"}, size=size, muxing=options)
    names = [line for line in playlist.read_text().split() if line.endswith(".ts")]
    return [(folder / name).read_bytes() for name in names]


VOICE = "anoisesrc=c=pink:a=0.3:r=48000:seed=1,volume='0.55+0.45*sin(2*t)':eval=frame"


def with_audio(video, target, *options, audio=VOICE):
    """`audio` is a graph of FFmpeg's filters. It is cut to the video's length if it is longer."""
    with av.open(str(video)) as container:
        seconds = container.duration / av.time_base
    inputs = ["-i", video, "-f", "lavfi", "-t", seconds, "-i", audio]
    return ffmpeg(*inputs, "-map", "0:v", "-map", "1:a", "-c:v", "copy", *options, target)


def ebur128_summary(path):
    """FFmpeg's integrated loudness, true peak and loudness range of the first audio track."""
    command = [needs.program("ffmpeg"), "-i", path, "-map", "0:a:0", "-af", "ebur128=peak=true"]
    done = subprocess.run([*map(str, command), "-f", "null", "-"], capture_output=True)
    said = done.stderr.decode(errors="replace")
    return tuple(float(re.findall(rf" {n}: +(\S+)", said)[-1]) for n in ("I", "Peak", "LRA"))


def ebur128(path):
    """FFmpeg's integrated loudness, and its short-term loudness by tenths of a second."""
    command = [needs.program("ffmpeg"), "-i", path, "-vn", "-af", "ebur128", "-f", "null", "-"]
    said = subprocess.run(list(map(str, command)), capture_output=True, text=True).stderr
    short_term = [float(level) for level in re.findall(r" S: *(-?[0-9.]+)", said)]
    return float(re.findall(r" I: *(-?[0-9.]+) LUFS", said)[-1]), short_term
