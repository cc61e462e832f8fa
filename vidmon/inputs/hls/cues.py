"""The SCTE-35 cues of a media playlist, by the segment in which each splice lies."""

import base64
import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import accumulate

from vidmon.components import Cue, CueKind
from vidmon.mpegts.elementary.scte35 import cues_in

TAGS = frozenset(
    {"#EXT-X-CUE-OUT", "#EXT-X-CUE-OUT-CONT", "#EXT-X-CUE-IN", "#EXT-X-DATERANGE"}
    | {"#EXT-OATCLS-SCTE35", "#EXT-X-SCTE35"}
)
_MOST_CUES = 20_000
_ROUNDING = 0.05  # seconds, within which a date is that of a segment's start
_NUMBER = r"[0-9]{1,6}(?:\.[0-9]*)?"
_SECTIONS: dict[str, CueKind] = {"SCTE35-OUT": "out", "SCTE35-IN": "in", "SCTE35-CMD": "signal"}


class PlaylistCues:
    """`index` is that of the segment which a tag comes before. A malformed tag is passed over."""

    def __init__(self) -> None:
        self._found: list[tuple[int, float | None, Cue]] = []
        self._dates: dict[int, str] = {}
        self._starts: dict[str, float | None] = {}
        self._is_in_a_break = False

    def note_date(self, index: int, text: str) -> None:
        self._dates[index] = text

    def take(self, index: int, tag: str, value: str, given: Mapping[str, str]) -> None:
        if len(self._found) >= _MOST_CUES:
            return
        if tag == "#EXT-X-DATERANGE":
            self._take_range(index, given)
            return
        if tag in ("#EXT-OATCLS-SCTE35", "#EXT-X-SCTE35"):
            cues = [replace(cue, timestamp=None) for cue in _decoded(given.get("CUE", value))]
            cues = [] if given.get("CUE-OUT", "").upper() == "CONT" else cues
        elif tag == "#EXT-X-CUE-OUT-CONT":
            cues = [] if self._is_in_a_break else _under_way(value, given)
        else:
            is_out = tag == "#EXT-X-CUE-OUT"
            duration = _seconds(given.get("DURATION", value)) if is_out else None
            cues = [Cue("out" if is_out else "in", tag[1:], duration=duration or None)]
        for cue in cues:
            self._is_in_a_break = cue.kind == "out" or (self._is_in_a_break and cue.kind != "in")
            self._found.append((index, None, cue))

    def by_segment(self, lengths: Sequence[float]) -> Mapping[int, list[Cue]]:
        placed: defaultdict[int, list[Cue]] = defaultdict(list)
        is_dated = any(date is not None for _, date, _ in self._found)
        starts = self._segment_dates(lengths) if is_dated else []
        for index, date, cue in self._found:
            if date is None or not starts:
                placed[index].append(cue)
            elif date + _ROUNDING < starts[-1] + lengths[-1]:
                own = max(bisect_right(starts, date + _ROUNDING) - 1, 0)
                placed[own].append(replace(cue, delay=date - starts[own]))
        return placed

    def _take_range(self, index: int, given: Mapping[str, str]) -> None:
        name = given.get("ID", "")
        start = self._starts[name] = _moment(given.get("START-DATE")) or self._starts.get(name)
        lasted, planned = (_seconds(given.get(key, "")) for key in ("DURATION", "PLANNED-DURATION"))
        end = _moment(given.get("END-DATE")) or (start + lasted if start and lasted else None)
        for key, kind in _SECTIONS.items():
            if key not in given:
                continue
            # A second tag of one range that gives no end stands at the splice itself.
            date = end if kind == "in" else start
            for cue in _decoded(given[key]) or [Cue(kind, "EXT-X-DATERANGE")]:
                duration = cue.duration or (lasted or planned if kind == "out" else None)
                own = replace(cue, kind=cue.kind if kind == "signal" else kind, timestamp=None)
                self._found.append((index, date, replace(own, duration=duration)))

    def _segment_dates(self, lengths: Sequence[float]) -> list[float]:
        known = {n: date for n, text in self._dates.items() if (date := _moment(text))}
        if not known or min(known) >= len(lengths):
            return []
        first = known[min(known)] - sum(lengths[: min(known)])
        dates = accumulate(
            enumerate(lengths[:-1], 1),
            lambda date, segment: known.get(segment[0], date + segment[1]),
            initial=first,
        )
        return list(dates)


def _under_way(value: str, given: Mapping[str, str]) -> list[Cue]:
    """`8.3/30`, or `ElapsedTime=8.3,Duration=30`."""
    elapsed, _, whole = value.partition("/")
    before = _seconds(given.get("ELAPSEDTIME", elapsed))
    duration = _seconds(given.get("DURATION", whole))
    return [] if before is None else [Cue("out", "EXT-X-CUE-OUT", None, duration, delay=-before)]


def _decoded(text: str) -> list[Cue]:
    text = text.strip()
    with suppress(ValueError):
        is_hexadecimal = text[:2].lower() == "0x"
        return cues_in(bytes.fromhex(text[2:]) if is_hexadecimal else base64.b64decode(text))
    return []


def _seconds(text: str) -> float | None:
    match = re.match(rf'\s*"?({_NUMBER})', text)
    return float(match[1]) if match else None


def _moment(text: str | None) -> float | None:
    with suppress(ValueError, OverflowError):
        parsed = datetime.fromisoformat((text or "").strip()[:64].upper())
        seconds = (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).timestamp()
        return seconds if math.isfinite(seconds) else None
    return None
