"""Faults of audio, spliced into real recordings and coded again. The picture is scaled down."""

import subprocess
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.recordings import Recording

BEGINS, LENGTH = 15, 36
_RATE = 48_000
_CODECS = ("aac -b:a 128k", "aac -b:a 64k", "mp2 -b:a 192k", "ac3 -b:a 192k", "libopus -b:a 96k")
_AUDIO_PID, _PACKET = 0x101, 188
_QUIETEST = 10 ** (-45 / 10)  # power; an excerpt must have sound for a fault to spoil
Sound = NDArray[np.float32]
"""A row for each sample."""


class Staged(NamedTuple):
    path: Path
    recording: Recording
    name: str
    alert: str | None


class _Plan(NamedTuple):
    tracks: list[Sound]
    options: tuple[str, ...] = ()
    alter_packets: Callable[[list[bytearray], int], list[bytearray]] | None = None
    """Takes the transport packets, and the place at which the fault begins."""


def _after(sound: Sound, altered: Sound) -> Sound:
    return np.concatenate([sound[: BEGINS * _RATE], altered[BEGINS * _RATE :]])


def _level(sound: Sound) -> float:
    return float(np.sqrt(np.mean(sound[BEGINS * _RATE : (BEGINS + 15) * _RATE] ** 2)))


def _dead_side(sound: Sound, rng: Generator) -> _Plan:
    altered = sound.copy()
    altered[:, rng.integers(2)] = rng.normal(0, rng.choice([0, 1e-4]), len(sound))
    return _Plan([_after(sound, altered)])


def _dead_centre(sound: Sound, rng: Generator) -> _Plan:
    middle, behind = sound.mean(axis=1, keepdims=True), np.roll(sound, 900, axis=0)
    surround = np.hstack([sound * 0.5, middle, 0 * middle, behind * rng.choice([0, 0.2])])
    return _Plan([_after(surround, surround * [1, 1, 0, 1, 1, 1])], ("-c:a", "ac3", "-b:a", "384k"))


def _clipping(sound: Sound, rng: Generator) -> _Plan:
    """Driven until its mean level is 0 to 12 dB over the ceiling, and then perhaps turned down."""
    driven = np.clip(sound / _level(sound) * 10 ** (rng.uniform(0, 12) / 20), -1, 1)
    return _Plan([_after(sound, driven * rng.choice([1, 0.5, 0.15]))])


def _tone(sound: Sound, rng: Generator) -> _Plan:
    wave = np.sin(2 * np.pi * rng.choice([400, 440, 1000]) * np.arange(len(sound)) / _RATE)
    return _Plan([_after(sound, 0 * sound + wave[:, None] * 10 ** (rng.choice([-18, -20]) / 20))])


def _data(sound: Sound, rng: Generator) -> _Plan:
    """Random words in bursts, as SMPTE 337 carries Dolby Digital or Dolby E in PCM."""
    period, used = ((1536, 192), (1536, 448), (1920, 1800))[rng.integers(3)]
    words = rng.uniform(-1, 1, sound.shape) * (np.arange(len(sound)) % period < used)[:, None]
    return _Plan([_after(sound, words)])


def _holes(rng: Generator) -> tuple[float, float]:
    """Their period and their length."""
    period = rng.uniform(1.5, 5)
    return period, rng.uniform(0.15, 0.6 * period)


def _mutes(sound: Sound, rng: Generator) -> _Plan:
    period, length = _holes(rng)
    is_kept = (np.arange(len(sound)) / _RATE - BEGINS) % period >= length
    return _Plan([_after(sound, sound * is_kept[:, None])])


def _missing(sound: Sound, rng: Generator) -> _Plan:
    period, length = _holes(rng)
    kept = f"aselect='lt(t,{BEGINS})+gte(mod(t-{BEGINS},{period}),{length})'"
    return _Plan([sound], ("-af", kept))


def _is_audio(packet: bytearray) -> bool:
    return int.from_bytes(packet[1:3]) & 0x1FFF == _AUDIO_PID


def _packet_loss(sound: Sound, rng: Generator) -> _Plan:
    share = rng.choice([0.02, 0.08, 0.25])

    def lose(packets: list[bytearray], first: int) -> list[bytearray]:
        return [
            p
            for n, p in enumerate(packets)
            if n < first or not _is_audio(p) or rng.random() > share
        ]

    return _Plan([sound], alter_packets=lose)


def _offset(sound: Sound, rng: Generator) -> _Plan:
    shift = round(rng.choice([-5, -3, 2, 3]) * 90_000)

    def move(packets: list[bytearray], first: int) -> list[bytearray]:
        for packet in (p for p in packets[first:] if _is_audio(p) and p[1] & 0x40):
            at = 13 + (packet[4] + 1 if packet[3] & 0x20 else 0)
            pts = _pts(packet[at : at + 5]) + shift
            bits = 2 << 36 | (pts >> 30) << 33 | (pts >> 15 & 0x7FFF) << 17 | (pts & 0x7FFF) << 1
            packet[at : at + 5] = (bits | 1 << 32 | 1 << 16 | 1).to_bytes(5)
        return packets

    return _Plan([sound], alter_packets=move)


def _scrambled(sound: Sound, rng: Generator) -> _Plan:
    def scramble(packets: list[bytearray], first: int) -> list[bytearray]:
        for packet in filter(_is_audio, packets[first:]):
            packet[3] |= 0x80
        return packets

    return _Plan([sound], alter_packets=scramble)


def _pts(field: bytearray) -> int:
    bits = int.from_bytes(field)
    return (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF


def _pause(sound: Sound, rng: Generator) -> _Plan:
    time = np.arange(len(sound)) / _RATE - BEGINS
    return _Plan([sound * ((time < 0) | (time > rng.uniform(2, 8)))[:, None]])


def _loud(sound: Sound, rng: Generator) -> _Plan:
    """As a loud master is made: compressed, and driven into a limiter."""
    gain = 10 ** (rng.uniform(-9, -3) / 20) / _level(sound)
    chain = f"volume={gain},alimiter=limit=0.97:attack=1:release=20:level=false"
    return _Plan([sound], ("-af", chain))


STAGINGS: dict[str, tuple[str | None, Callable[[Sound, Generator], _Plan]]] = {
    "missing audio": ("audio_dropouts", _missing),
    "lost packets": ("audio_dropouts", _packet_loss),
    "mutes": ("audio_dropouts", _mutes),
    "dead left or right": ("audio_channel_lost", _dead_side),
    "dead centre": ("audio_channel_lost", _dead_centre),
    "inverted right": ("audio_out_of_phase", lambda s, _: _Plan([_after(s, s * [1, -1])])),
    "clipping": ("audio_distorted", _clipping),
    "tone": ("audio_distorted", _tone),
    "data": ("audio_distorted", _data),
    "offset": ("av_offset", _offset),
    "second language silent": ("track_lost", lambda s, _: _Plan([s, _after(s, 0 * s)])),
    "scrambled": ("silent", _scrambled),
    "as it is": (None, lambda s, _: _Plan([s, s])),
    "mono as stereo": (None, lambda s, _: _Plan([s.mean(axis=1, keepdims=True).repeat(2, 1)])),
    "pause": (None, _pause),
    "loud": (None, _loud),
}


def staged(recording: Recording, folder: Path, take: int = 0) -> Iterator[Staged]:
    """Each `take` has another excerpt. There is none of a recording without enough sound."""
    rng = np.random.default_rng([zlib.crc32(recording.name.encode()), take])
    whole = sound_of(recording.path)
    starts = rng.uniform(0, max(len(whole) / _RATE - LENGTH - 1, 0), 20).astype(int)
    excerpts = ((at, whole[at * _RATE : (at + LENGTH) * _RATE]) for at in starts)
    if not (found := next((each for each in excerpts if _has_sound(each[1])), None)):
        return
    stem = folder / f"{recording.name}-{take}"
    picture = Path(f"{stem}.mp4")
    if not picture.exists():
        scaled = "-an -vf fps=25,scale=160:90,setpts=PTS-STARTPTS -preset ultrafast -g 25"
        _ffmpeg("-ss", found[0], "-i", recording.path, "-t", LENGTH, *scaled.split(), picture)
    for name, (alert, plan) in STAGINGS.items():
        path = Path(f"{stem}-{name.replace(' ', '-')}.ts")
        if not path.exists():
            own = np.random.default_rng(zlib.crc32(path.name.encode()))
            _write(picture, plan(found[1], own), str(own.choice(_CODECS)), path)
        yield Staged(path, recording, name, alert)


def sound_of(path: Path) -> Sound:
    """As stereo. It is empty for a recording that has none."""
    with av.open(str(path), metadata_errors="ignore") as container:
        if not container.streams.audio:
            return np.zeros((0, 2), np.float32)
    raw = _ffmpeg("-i", path, "-vn", "-ac", 2, "-ar", _RATE, "-f", "f32le", "-")
    return np.frombuffer(raw, np.float32).reshape(-1, 2)


def _has_sound(excerpt: Sound) -> bool:
    if len(excerpt) < LENGTH * _RATE:
        return False
    return bool(np.mean((excerpt.reshape(LENGTH, -1) ** 2).mean(axis=1) > _QUIETEST) >= 0.8)


def _write(picture: Path, plan: _Plan, codec: str, path: Path) -> None:
    inputs, maps = ["-i", picture], ["-map", "0:v"]
    raws = [path.with_suffix(f".{number}.raw") for number in range(len(plan.tracks))]
    for number, (raw, sound) in enumerate(zip(raws, plan.tracks, strict=True)):
        raw.write_bytes(sound.astype(np.float32).tobytes())
        inputs += ["-f", "f32le", "-ar", _RATE, "-ac", sound.shape[1], "-i", raw]
        language = f"language={('eng', 'spa')[number]}"
        maps += ["-map", number + 1, f"-metadata:s:a:{number}", language]
    coding = ["-c:v", "copy", "-aac_coder", "fast", "-c:a", *codec.split(), *plan.options]
    data = _ffmpeg(*inputs, *maps, *coding, "-output_ts_offset", 10, "-f", "mpegts", "-")
    for raw in raws:
        raw.unlink()
    if plan.alter_packets:
        packets = [bytearray(data[at : at + _PACKET]) for at in range(0, len(data), _PACKET)]
        pictures = [n for n, p in enumerate(packets) if p[1:3] == b"\x41\x00"]
        data = b"".join(plan.alter_packets(packets, pictures[BEGINS * 25]))
    path.write_bytes(data)


def _ffmpeg(*arguments: object) -> bytes:
    command = ["ffmpeg", "-v", "fatal", "-nostdin", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
