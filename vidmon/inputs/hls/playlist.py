"""What an HLS playlist says."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import m3u8.parser

from vidmon.components import Cue
from vidmon.errors import InputError
from vidmon.inputs.connection import Variant
from vidmon.inputs.hls import cues
from vidmon.inputs.hls.renditions import Alternative, alternatives_in
from vidmon.inputs.hls.variables import defined_variables, substituted
from vidmon.inputs.segments.documents import Document, resolve
from vidmon.inputs.segments.segment import MOST_SEGMENTS, Key, Part, Segment, drm_error

_USUAL_TARGET = 6.0
_GROUPS = ("AUDIO", "SUBTITLES", "CLOSED-CAPTIONS")
_VIDEO_CODECS = re.compile("avc|hvc|hev|dvh|dva|av01|vp0|vp8|vp9|mp4v|vvc|vvi|mjpg", re.IGNORECASE)
_ATTRIBUTE = re.compile(r'([A-Za-z0-9-]+) *= *(?:"([^"]*)"|([^,]*))')
_LEFT_TO_THE_LIBRARY = frozenset(
    {"#EXTINF", "#EXT-X-BYTERANGE", "#EXT-X-MEDIA-SEQUENCE", "#EXT-X-DISCONTINUITY"}
    | {"#EXT-X-ENDLIST", "#EXT-X-GAP", "#EXT-X-PLAYLIST-TYPE"}
)

Attributes = dict[str, str]


@dataclass(frozen=True)
class Entry:
    """Its addresses are resolved only if it is played: a live list may hold thousands."""

    number: int
    uri: str = field(repr=False)
    seconds: float
    span: tuple[int, int] | None
    follows_discontinuity: bool
    is_absent: bool
    keys: tuple[Attributes, ...] = field(repr=False)
    header: tuple[Attributes, tuple[Attributes, ...]] | None = field(repr=False)
    """The `EXT-X-MAP`, and the keys that were in force for it."""
    cues: tuple[Cue, ...] = ()

    @property
    def identity(self) -> object:
        """Without the query, where a token may change at every reload."""
        return self.uri.partition("?")[0], self.span


@dataclass(frozen=True)
class Playlist:
    address: str = field(repr=False)
    variants: list[Variant]
    """Each has its address for a name."""
    renditions: list[str]
    """The addresses of the audio, subtitles and other angles that go with the variants."""
    alternatives: dict[str, list[Alternative]]
    """Those that go with each variant."""
    entries: list[Entry]
    target: float
    ended: bool
    part_seconds: float | None = None
    """For low-latency HLS: how much of the next segment is listed as parts."""
    variables: Mapping[str, str] = field(default_factory=dict, repr=False)

    def segment(self, entry: Entry, has_key: bool) -> Segment:
        """`has_key` says that the user gave the key of Common Encryption."""
        init = None
        if entry.header:
            attributes, keys = entry.header
            start, length = (
                _span(attributes["BYTERANGE"], 0) if "BYTERANGE" in attributes else (None, None)
            )
            key = self._key(keys, entry.number, has_key)
            init = Part(resolve(self.address, attributes.get("URI", "")), start, length, key)
        key = self._key(entry.keys, entry.number, has_key)
        start, length = entry.span or (None, None)
        media = Part(resolve(self.address, entry.uri), start, length, key)
        return Segment(entry.number, media, entry.seconds, init, cues=entry.cues)

    def _key(self, keys: tuple[Attributes, ...], number: int, has_key: bool) -> Key | None:
        for key in keys:
            method, uri = key.get("METHOD", "").upper(), key.get("URI", "")
            is_plain = key.get("KEYFORMAT", "identity") == "identity" and uri[:4] != "skd:"
            is_by_sample = method in ("SAMPLE-AES", "SAMPLE-AES-CTR") and uri and not has_key
            if (method == "AES-128" or is_by_sample) and is_plain:
                digits = key.get("IV", f"{number:x}").lower().removeprefix("0x")
                if not re.fullmatch("[0-9a-f]{1,32}", digits):
                    raise InputError("the playlist gives a key an IV that is not valid")
                address = uri if uri.lower().startswith("data:") else resolve(self.address, uri)
                return Key(address, int(digits, 16).to_bytes(16), bool(is_by_sample))
        if keys and not has_key:
            clues = " ".join(f"{key.get('KEYFORMAT')} {key.get('URI', '')[:4]}" for key in keys)
            raise drm_error(clues, re.sub(r"[^\w-]", "", keys[0].get("METHOD", ""))[:20])
        return None


def parse(document: Document, imported: Mapping[str, str] | None = None) -> Playlist:
    """`imported` holds the variables of its master."""
    text = document.text.lstrip()
    if not text[:7].upper().startswith(("#EXTM3U", "#EXTINF")):
        raise InputError("it is not an HLS playlist")
    if text.count("#EXTINF") > MOST_SEGMENTS:
        raise InputError(f"the playlist is beyond the limit of {MOST_SEGMENTS:,} segments")
    text = (
        re.sub(r"(?m)^[ \t]*#(?i:ext[\w-]*)", lambda tag: tag[0].upper(), text)
        if "#ext" in text
        else text
    )
    definitions = map(_attributes, re.findall("(?m)^[ \t]*#EXT-X-DEFINE:(.*)", text))
    variables = defined_variables(definitions, document, imported or {})
    text, tags = substituted(text, variables), _Tags()
    try:
        data = m3u8.parser.parse(text, custom_tags_parser=tags.take)
        entries = _entries(data, tags.target or _USUAL_TARGET)
    except (ValueError, OverflowError):
        raise InputError(f"the playlist is not valid at line {tags.line}") from None
    for index, own in tags.cues.by_segment([entry.seconds for entry in entries]).items():
        if index < len(entries):
            entries[index] = replace(entries[index], cues=tuple(own))
    streams = [(p["stream_info"], p["uri"]) for p in data["playlists"]]
    groups = alternatives_in(tags.media)

    @cache
    def offer(*names: str | None) -> list[Alternative]:
        return [each for key in zip(_GROUPS, names, strict=True) for each in groups.get(key, ())]

    longest = max((entry.seconds for entry in entries[-20:]), default=0)
    return Playlist(
        document.address,
        [_variant(attributes, uri) for attributes, uri in streams],
        tags.renditions,
        {uri: offer(*map(given.get, _GROUPS)) for given, uri in streams},
        entries,
        max(tags.target or 0, longest if longest > (tags.target or 0) + 0.5 else 0)
        or _USUAL_TARGET,
        data["is_endlist"] or data["playlist_type"] == "vod",
        tags.part_seconds,
        variables,
    )


class _Tags:
    """Hides irrelevant tags from `m3u8`, which raises on a malformed one.

    That library also keeps only one key where a playlist may offer several, and takes quadratic
    time over them. So keys are attached to the segments as `EXT-X-MAP` is.
    """

    def __init__(self) -> None:
        self.line = 1
        self.part_seconds: float | None = None
        self.target: float | None = None
        self.renditions: list[str] = []
        self.media: list[Attributes] = []
        self.cues = cues.PlaylistCues()
        self._keys: dict[str, Attributes] = {}
        self._header: tuple[Attributes, tuple[Attributes, ...]] | None = None

    def take(self, line: str, number: int, data: Any, state: dict[str, Any]) -> bool:
        self.line = number
        tag, _, value = line.partition(":")
        if tag == "#EXTINF" and self.part_seconds:
            self.part_seconds = 0
        if tag in _LEFT_TO_THE_LIBRARY:
            return False
        if tag == "#EXT-X-TARGETDURATION":
            self.target = float(value) if 0 < float(value) < math.inf else None
        elif tag in ("#EXT-X-PART", "#EXT-X-PART-INF"):
            length = re.match(r"[0-9]{1,4}(\.[0-9]*)?", _attributes(value).get("DURATION", ""))
            self.part_seconds = (self.part_seconds or 0) + (float(length[0]) if length else 0)
        elif tag == "#EXT-X-STREAM-INF":
            state.update(expect_playlist=True, stream_info=_attributes(value))
        elif tag in ("#EXT-X-MEDIA", "#EXT-X-I-FRAME-STREAM-INF"):
            given = _attributes(value)
            self.renditions += filter(None, [given.get("URI")])
            self.media.append(given)
        elif tag == "#EXT-X-PROGRAM-DATE-TIME":
            self.cues.note_date(len(data["segments"]), value)
        elif tag in cues.TAGS:
            self.cues.take(len(data["segments"]), tag, value, _attributes(value))
        elif tag == "#EXT-X-KEY":
            key = _attributes(value)
            is_none = key.get("METHOD", "NONE").upper() == "NONE"
            kept = dict(list(self._keys.items())[-8:])
            self._keys = {} if is_none else kept | {key.get("KEYFORMAT", "identity"): key}
            state["current_segment_map"] = tuple(self._keys.values()), self._header
        elif tag == "#EXT-X-MAP":
            self._header = _attributes(value), tuple(self._keys.values())
            state["current_segment_map"] = tuple(self._keys.values()), self._header
        return True


def _entries(data: dict[str, Any], target: float) -> list[Entry]:
    entries, reached = list[Entry](), 0
    for listed in data["segments"]:
        if "uri" not in listed:  # the list was caught while it was being written
            continue
        span = _span(listed["byterange"], reached) if "byterange" in listed else None
        reached = sum(span) if span else 0
        seconds = listed.get("duration", target)
        keys, header = listed.get("init_section", ((), None))
        entries.append(
            Entry(
                (data["media_sequence"] or 0) + len(entries),
                listed["uri"],
                seconds if 0 <= seconds < 1e6 else target,
                span,
                listed["discontinuity"],
                bool(listed["gap_tag"]),
                keys,
                header,
            )
        )
    return entries


def _span(text: str, following: int) -> tuple[int, int]:
    match = re.fullmatch(r" *([0-9]{1,18})(?:@([0-9]{1,18}))? *", text)
    if not match or not int(match[1]):
        raise InputError("the playlist holds a byte range that is not valid")
    return int(match[2] or following), int(match[1])


def _attributes(text: str) -> Attributes:
    return {
        name.upper(): quoted or bare.strip()
        for name, quoted, bare in _ATTRIBUTE.findall(text[:16384])
    }


def _variant(attributes: Attributes, uri: str) -> Variant:
    size = re.fullmatch("([0-9]{1,6})[xX]([0-9]{1,6})", attributes.get("RESOLUTION", ""))
    bandwidth = re.match("[0-9]{1,15}", attributes.get("BANDWIDTH", ""))
    has_video = bool(size or _VIDEO_CODECS.search(attributes.get("CODECS", "avc")))
    width, height = map(int, size.groups()) if size else (0, 0)
    return Variant(int(bandwidth[0]) if bandwidth else 0, width, height, has_video, uri)
