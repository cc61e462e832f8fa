"""A `SegmentTimeline`, as series of segments of one length."""

import math
from collections.abc import Iterator
from itertools import chain, cycle, islice, pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vidmon.errors import InputError
from vidmon.inputs.dash.limits import TOO_MANY_SEGMENTS
from vidmon.inputs.dash.manifest import whole_number
from vidmon.inputs.segments.segment import MOST_SEGMENTS

_LONGEST_PATTERN = 1000  # segments; real ones have two to a dozen


class Series(NamedTuple):
    """Segments of one length, in ticks. `before` counts those of earlier series."""

    before: int
    start: int
    length: int
    repeats: float


def series_of(timeline: Element, most: float, first_number: int | None) -> list[Series]:
    """Without a `first_number` the segments are listed, so an entry's own number means nothing."""
    found, index, ticks = list[Series](), 0, 0
    for entry, following in pairwise(chain(_entries(timeline), [{}])):
        ticks, length = whole_number(entry, "t", ticks), whole_number(entry, "d", 0)
        if "n" in entry and first_number is not None:
            index = whole_number(entry, "n", 0) - first_number
        repeats: float = whole_number(entry, "r", 0) + 1
        if repeats <= 0:  # until the next entry, or the end
            end = whole_number(following, "t", ticks + length)
            repeats = max(math.ceil((end - ticks) / length), 0) if following else math.inf
        found.append(Series(index, ticks, length, max(min(repeats, most - index), 0)))
        if repeats < math.inf:
            index, ticks = index + int(repeats), ticks + int(repeats) * length
        if len(found) > MOST_SEGMENTS:
            raise InputError(TOO_MANY_SEGMENTS)
    return found


def _entries(timeline: Element) -> Iterator[dict[str, str]]:
    """With patterns written out. An entry with no length is skipped, as players do."""
    patterns = {each.get("id"): each for each in timeline.findall("Pattern")}
    for given in (entry.attrib for entry in timeline.findall("S")):
        if "p" in given and given["p"] in patterns:
            first, repeats = (max(whole_number(given, name, 0), 0) for name in ("pE", "r"))
            lengths = _lengths(patterns[given["p"]])
            first %= len(lengths) or 1
            place = {name: given[name] for name in ("t", "n") if name in given}
            for length in islice(cycle(lengths), first, first + min(repeats, MOST_SEGMENTS) + 1):
                yield place | {"d": length}
                place = {}
        elif whole_number(given, "d", 0) > 0:
            yield given


def _lengths(pattern: Element) -> list[str]:
    parts = (part.attrib for part in pattern if whole_number(part.attrib, "d", 0) > 0)
    lengths = (part["d"] for part in parts for _ in range(whole_number(part, "r", 0) + 1))
    return list(islice(lengths, _LONGEST_PATTERN))
