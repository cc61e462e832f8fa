"""The audio and the subtitles that a manifest offers: one track for each adaptation set."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from vidmon.components import (
    MOST_AUDIO_TRACKS,
    MOST_CAPTION_TRACKS,
    AudioTrack,
    CaptionKind,
    CaptionTrack,
    Components,
    Role,
    language_of,
    role_by_language,
)
from vidmon.inputs.dash.manifest import Manifest, Period, Representation

_ROLES: dict[str | None, Role] = {
    "description": "description", "commentary": "commentary", "supplementary": "supplementary",
    "enhanced-audio-intelligibility": "supplementary", "emergency": "supplementary",
}  # fmt: skip
_TEXT_CODECS = ("stpp", "wvtt")
_STANDARDS: tuple[CaptionKind, ...] = ("cea-608", "cea-708")


def main_period(manifest: Manifest) -> Period:
    """The longest is the programme. The others are advertisements."""
    return max(manifest.periods, key=lambda period: period.end - period.start)


def declared_in(manifest: Manifest) -> Components:
    periods = sorted(manifest.periods, key=lambda period: period.start - period.end)
    offers = ([track for track, _ in tracks_in(period)] for period in periods)
    tracks = next(filter(None, offers), [])
    audio = [track for track in tracks if isinstance(track, AudioTrack)]
    captions = [track for track in tracks if isinstance(track, CaptionTrack)]
    captions += dict.fromkeys(_closed_captions(periods[0])) if periods else ()
    return Components(tuple(audio[:MOST_AUDIO_TRACKS]), tuple(captions[:MOST_CAPTION_TRACKS]))


def representation_of(period: Period, key: str, is_main: bool) -> Representation | None:
    """The main audio goes on in whatever an advertisement has."""
    offer = tracks_in(period)
    spare = next((own for track, own in offer if is_main and isinstance(track, AudioTrack)), None)
    return next((own for track, own in offer if track.key == key), spare)


def tracks_in(period: Period) -> list[tuple[AudioTrack | CaptionTrack, Representation]]:
    """In the order in which a player would choose. A key is the same in every period."""
    firsts = (next(own) for _, own in groupby(period.others, lambda each: id(each.levels[2])))
    found, seen = [], Counter[str]()
    for representation in sorted(firsts, key=_rank):
        if track := _track(representation):
            seen[track.key] += 1
            found.append((replace(track, key=f"{track.key} {seen[track.key]}"), representation))
    return found


def _roles(representation: Representation) -> set[str | None]:
    return {role.get("value") for role in representation.levels[2].findall("Role")}


def _role(representation: Representation) -> Role:
    marked = [
        _ROLES[role] for role in sorted(filter(None, _roles(representation))) if role in _ROLES
    ]
    is_for_access = representation.levels[2].find("Accessibility") is not None
    return marked[0] if marked else "description" if is_for_access else "programme"


def _rank(representation: Representation) -> tuple[bool, bool]:
    roles = _roles(representation)
    return _role(representation) != "programme", bool(roles) and "main" not in roles


def _track(representation: Representation) -> AudioTrack | CaptionTrack | None:
    given = representation.levels[2].attrib | representation.levels[3].attrib
    media_type, language = given.get("mimeType", ""), language_of(given.get("lang"))
    kinds = given.get("contentType"), media_type.partition("/")[0]
    if "audio" in kinds:
        role = _role(representation)
        role = role_by_language(language) if role == "programme" else role
        return AudioTrack(f"audio {language} {role}", language, role)
    if "text" in kinds or "ttml" in media_type or given.get("codecs", "").startswith(_TEXT_CODECS):
        is_forced = any("forced" in (role or "") for role in _roles(representation))
        return CaptionTrack(f"text {language} {is_forced}", "text", language, may_pause=is_forced)
    return None


def _closed_captions(period: Period) -> Iterator[CaptionTrack]:
    """Their values are like `CC1=eng;CC3=spa`, or `1=lang:eng`."""
    for representation in period.representations[:1]:
        for descriptor in representation.levels[2].findall("Accessibility"):
            for kind in (each for each in _STANDARDS if each in descriptor.get("schemeIdUri", "")):
                for service in descriptor.get("value", "").split(";")[:MOST_CAPTION_TRACKS]:
                    code = service.rpartition("=")[2].partition(",")[0].removeprefix("lang:")
                    yield CaptionTrack(kind, kind, language_of(code))
