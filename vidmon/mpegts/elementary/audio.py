"""A programme's audio tracks, as its PMT describes them."""

from collections.abc import Iterable
from dataclasses import dataclass

from vidmon.components import MOST_AUDIO_TRACKS, AudioTrack, Role, language_of, role_by_language

Described = tuple[int, int, dict[int, bytes]]
"""A component's PID, stream type and descriptors."""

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
_SUPPLEMENTARY = b"\x06"
# By `audio_type`: ISO's values, and from 0x80 those of SCTE. Any other is supplementary.
_ROLES: dict[int, Role] = {
    0x00: "programme", 0x03: "description", 0x80: "programme", 0x81: "programme",
    0x83: "commentary", 0x84: "commentary",
}  # fmt: skip


@dataclass(frozen=True)
class AudioComponent:
    pid: int
    codec: str
    track: AudioTrack
    channels: int = 0
    """For a codec whose channel count is only in the PMT."""

    @property
    def may_pause(self) -> bool:
        """As a description does. TR 101 290 exempts such a track from its limits on time."""
        return self.track.role != "programme"


def audio_components(parts: Iterable[Described]) -> tuple[AudioComponent, ...]:
    """In the order in which a player would choose them."""
    found = []
    for pid, kind, descriptors in parts:
        if codec := _codec(kind, descriptors):
            language = language_of(descriptors.get(_LANGUAGE, b"")[:3].decode("latin-1"))
            track = AudioTrack(str(pid), language, _role(language, descriptors), is_promised=True)
            channels = descriptors.get(_EXTENSION, b"")[1:2] if codec == "opus" else b""
            found.append(AudioComponent(pid, codec, track, int.from_bytes(channels)))
    found.sort(key=lambda audio: (audio.codec in _UNREADABLE, audio.may_pause))
    return tuple(found[:MOST_AUDIO_TRACKS])


def _role(language: str | None, descriptors: dict[int, bytes]) -> Role:
    extension = descriptors.get(_EXTENSION, b"")
    classification = int.from_bytes(extension[1:2]) >> 2 & 0x1F
    if extension[:1] == _SUPPLEMENTARY and classification:
        return "description" if classification == 1 else "supplementary"
    audio_type = int.from_bytes(descriptors.get(_LANGUAGE, b"")[3:4])
    return _ROLES.get(audio_type, "supplementary") if audio_type else role_by_language(language)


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
