"""The audio, subtitles and closed captions that a master offers with a variant."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vidmon.components import (
    MOST_AUDIO_TRACKS,
    MOST_CAPTION_TRACKS,
    AudioTrack,
    CaptionKind,
    CaptionTrack,
    language_of,
    role_by_language,
)

Attributes = Mapping[str, str]


class Alternative(NamedTuple):
    track: AudioTrack | CaptionTrack
    uri: str | None
    """`None` if it lies in the variant's own segments."""


def alternatives_in(media: Sequence[Attributes]) -> dict[tuple[str, str | None], list[Alternative]]:
    """From each `EXT-X-MEDIA`; by type and group, in the order in which a player would choose."""
    groups: dict[tuple[str, str | None], list[Alternative]] = {}
    for given in sorted(media, key=lambda given: (_describes(given), not _is(given, "DEFAULT"))):
        kind = given.get("TYPE", "").upper()
        group = groups.setdefault((kind, given.get("GROUP-ID", "")), [])
        most = MOST_AUDIO_TRACKS if kind == "AUDIO" else MOST_CAPTION_TRACKS
        if len(group) < most and (track := _track(kind, given, len(group))):
            group.append(Alternative(track, given.get("URI") or None))
    return groups


def _track(kind: str, given: Attributes, number: int) -> AudioTrack | CaptionTrack | None:
    language, key = language_of(given.get("LANGUAGE")), f"{kind.lower()} {number}"
    if kind == "AUDIO":
        role = "description" if _describes(given) else role_by_language(language)
        is_commentary = "comment" in given.get("NAME", "").lower() and number > 0
        return AudioTrack(key, language, "commentary" if is_commentary else role)
    if kind == "SUBTITLES" and given.get("URI"):
        return CaptionTrack(key, "text", language, may_pause=_is(given, "FORCED"))
    if kind == "CLOSED-CAPTIONS":
        is_digital = given.get("INSTREAM-ID", "").upper().startswith("SERVICE")
        standard: CaptionKind = "cea-708" if is_digital else "cea-608"
        return CaptionTrack(standard, standard, language)
    return None


def _describes(given: Attributes) -> bool:
    return "describes-video" in given.get("CHARACTERISTICS", "")


def _is(given: Attributes, name: str) -> bool:
    return given.get(name, "").upper() == "YES"
