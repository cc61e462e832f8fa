"""What a programme carries beside its video, in the same terms for every protocol."""

import re
from dataclasses import dataclass
from typing import Literal

Role = Literal["programme", "description", "commentary", "supplementary"]
CaptionKind = Literal["cea-608", "cea-708", "teletext", "dvb", "text"]
CueKind = Literal["out", "in", "signal", "cancel"]

MOST_AUDIO_TRACKS, MOST_CAPTION_TRACKS = 16, 64
_LANGUAGE = re.compile(r"([a-zA-Z]{2,3})((?:[-_][a-zA-Z0-9]{2,8}){0,2})")
_DESCRIPTIONS = ("nar", "qad")  # codes that broadcasters use in place of a language
_CAPTIONS = {
    "cea-608": "CEA-608 captions", "cea-708": "CEA-708 captions", "teletext": "teletext pages",
    "dvb": "DVB subtitles", "text": "subtitles",
}  # fmt: skip


@dataclass(frozen=True)
class AudioTrack:
    key: str
    """Its PID, index or rendition, by which its packets are known."""
    language: str | None = None
    role: Role = "programme"
    """Any other may pause, and only a `programme` track is checked for faults."""
    is_promised: bool = False
    """A PMT lists it. A camera, by contrast, may announce audio that it never sends."""


@dataclass(frozen=True)
class CaptionTrack:
    key: str
    kind: CaptionKind
    language: str | None = None
    may_pause: bool = False
    """Nothing is sent between its subtitles, and it cannot be told from one that has stopped."""


@dataclass(frozen=True)
class Components:
    """All that the stream declares from here on."""

    audio: tuple[AudioTrack, ...] = ()
    """In the order in which a player would choose them."""
    captions: tuple[CaptionTrack, ...] = ()


@dataclass(frozen=True)
class CaptionData:
    """Some packets of the caption tracks with this key."""

    key: str
    has_text: bool
    """If not, they only keep the service alive."""


@dataclass(frozen=True)
class Cue:
    """An SCTE-35 event, as it was announced."""

    kind: CueKind
    """`out` leaves the programme for a break, and `in` returns to it."""
    command: str
    event_id: int | None = None
    duration: float | None = None
    segmentation: str | None = None
    """What its segmentation descriptor says begins or ends."""
    timestamp: float | None = None
    """Of the splice, in seconds of the video's timestamps."""
    delay: float = 0
    """Without a timestamp: seconds from here to the splice. Negative if it has passed."""


def language_of(code: str | None) -> str | None:
    """`None` for anything but a language's code, since it becomes a label."""
    match = _LANGUAGE.fullmatch((code or "").strip("\0 "))
    if not match or match[1].lower() in ("und", "unk"):
        return None
    return match[1].lower() + match[2].replace("_", "-")


def caption_words(kind: CaptionKind, language: str | None) -> str:
    return f"{language} {_CAPTIONS[kind]}" if language else _CAPTIONS[kind]


def role_by_language(language: str | None) -> Role:
    return "description" if language in _DESCRIPTIONS else "programme"
