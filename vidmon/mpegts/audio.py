"""A programme's audio: which PID carries the main track, in which codec, and its bytes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vidmon.mpegts.packets import SIZE, Packets

_BY_TYPE = {
    0x03: "mp2", 0x04: "mp2", 0x0F: "aac", 0x11: "aac_latm", 0x2D: "mpegh_3d_audio",
    0x81: "ac3", 0x87: "eac3", 0x90: "pcm_alaw", 0x91: "pcm_mulaw",
}  # fmt: skip
_BY_TYPE_ON_DISC = {0x80: "pcm_bluray", 0x82: "dts", 0x84: "eac3", 0x85: "dts", 0x86: "dts"}
_BY_DESCRIPTOR = {0x6A: "ac3", 0x7A: "eac3", 0x7B: "dts", 0x7C: "aac"}
_BY_REGISTRATION = {
    b"AC-3": "ac3", b"EAC3": "eac3", b"AC-4": "ac4", b"Opus": "opus", b"BSSD": "s302m",
    b"DTS1": "dts", b"DTS2": "dts", b"DTS3": "dts",
}  # fmt: skip
_UNREADABLE = ("ac4", "mpegh_3d_audio")
_PRIVATE, _REGISTRATION, _LANGUAGE, _EXTENSION = 0x06, 0x05, 0x0A, 0x7F
_FOR_THE_IMPAIRED = (b"\x02", b"\x03")
_SUPPLEMENTARY, _DESCRIPTIONS = b"\x06", (b"nar", b"qad")
WHOLE_PACKETS = frozenset({"pcm_bluray", "s302m", "pcm_alaw", "pcm_mulaw"})
"""Codecs with nothing but the PES packet to say where a frame ends."""
_LONGEST_PACKET = 1 << 17
_PLACES = np.arange(SIZE)


@dataclass(frozen=True)
class AudioComponent:
    pid: int
    codec: str
    channels: int = 0
    """For a codec whose channel count is only in the PMT."""
    may_pause: bool = False
    """As a description does. TR 101 290 exempts such a track from its limits on time."""


@dataclass(frozen=True)
class AudioBytes:
    component: AudioComponent
    data: bytes | None
    """`None` where it is scrambled."""


def audio_components(
    parts: Iterable[tuple[int, int, dict[int, bytes]]],
) -> tuple[AudioComponent, ...]:
    """From each component's PID, stream type and descriptors."""
    ranked = []
    for pid, kind, descriptors in parts:
        if codec := _codec(kind, descriptors):
            is_secondary = descriptors.get(_LANGUAGE, b"")[3:4] in _FOR_THE_IMPAIRED
            channels = descriptors.get(_EXTENSION, b"")[1:2] if codec == "opus" else b""
            audio = AudioComponent(pid, codec, int.from_bytes(channels), _may_pause(descriptors))
            ranked.append(((codec in _UNREADABLE, is_secondary), audio))
    return tuple(audio for _, audio in sorted(ranked, key=lambda pair: pair[0]))


def _may_pause(descriptors: dict[int, bytes]) -> bool:
    language, extension = (descriptors.get(tag, b"") for tag in (_LANGUAGE, _EXTENSION))
    is_supplementary = extension[:1] == _SUPPLEMENTARY and int.from_bytes(extension[1:2]) & 0x7C
    return any(language[3:4]) or language[:3].lower() in _DESCRIPTIONS or bool(is_supplementary)


def _codec(kind: int, descriptors: dict[int, bytes]) -> str | None:
    registration = descriptors.get(_REGISTRATION, b"")[:4]
    if kind != _PRIVATE:
        on_disc = registration == b"HDMV"
        return (_BY_TYPE_ON_DISC.get(kind) if on_disc else None) or (
            None if on_disc and kind >= 0x90 else _BY_TYPE.get(kind)
        )
    if descriptors.get(_EXTENSION, b"")[:1] == b"\x15":
        return "ac4"
    described = (codec for tag, codec in _BY_DESCRIPTOR.items() if tag in descriptors)
    return next(described, _BY_REGISTRATION.get(registration))


class AudioFilter:
    """Takes the first track that has ever been on air. No other replaces it if it stops."""

    def __init__(self) -> None:
        self._on_air: set[int] = set()
        self._held = b""

    def pick(
        self, packets: Packets, pids: NDArray[np.uint16], offer: Sequence[AudioComponent]
    ) -> Iterator[AudioBytes]:
        for audio in offer:
            own = packets[pids == audio.pid]
            own = own[(own[:, 3] & 0x10 != 0) & (own[:, 1] < 0x80)]
            if len(own):
                self._on_air.add(audio.pid)
                yield from self._unpacked(audio, own)
            if audio.pid in self._on_air:
                return

    def _unpacked(self, audio: AudioComponent, own: Packets) -> Iterator[AudioBytes]:
        if own[-1, 3] & 0x80:
            yield AudioBytes(audio, None)
            return
        begins = np.where(own[:, 3] & 0x20, own[:, 4].astype(np.intp) + 5, 4)
        starts = np.flatnonzero(own[:, 1] & 0x40)
        begins[starts] += 9 + own[starts, np.minimum(begins[starts] + 8, SIZE - 1)].astype(np.intp)
        data = own[begins[:, None] <= _PLACES].tobytes()
        if audio.codec not in WHOLE_PACKETS:
            yield AudioBytes(audio, data)
            return
        lengths = np.maximum(SIZE - begins, 0)
        cuts = [0, *(len(self._held) + (np.cumsum(lengths) - lengths)[starts]).tolist()]
        data = self._held + data
        yield from (AudioBytes(audio, data[a:b]) for a, b in pairwise(cuts) if b > a)
        self._held = data[cuts[-1] :][:_LONGEST_PACKET]
