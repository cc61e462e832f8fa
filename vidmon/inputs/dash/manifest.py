"""What a DASH manifest says: its periods, and the video on offer in each."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vidmon.components import Cue
from vidmon.errors import InputError
from vidmon.inputs.connection import Variant
from vidmon.inputs.dash.events import cues_of
from vidmon.inputs.dash.limits import SegmentCounter
from vidmon.inputs.dash.url_parameters import UrlParameters
from vidmon.inputs.segments.documents import Document, resolve
from vidmon.text.xml import parse_xml

_DURATION = re.compile(
    r"P(?:([\d.]+)Y)?(?:([\d.]+)M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?"
)
_UNITS = (365 * 86400, 30 * 86400, 86400, 3600, 60, 1)
_VIDEO_CODECS = ("avc", "hvc", "hev", "dvh", "av01", "vp0", "vp8", "vp9", "mp4v", "vvc")
_NOT_MAIN_VIDEO = ("trickmode", "thumbnail")
_REMOTE = re.compile(r"<ImportedMPD|<(Period|AdaptationSet)\s[^<>]*:href=")
_MOST_BASES = 4  # each may take a timeout to try


@dataclass(frozen=True)
class Representation(Variant):
    levels: tuple[Element, ...] = field(repr=False)
    """The manifest, the period, the adaptation set and itself: each inherits from those before."""

    def bases(self, manifest_address: str) -> list[str]:
        """The first is the usual one, and the others are spares."""
        addresses = [manifest_address]
        for level in self.levels:
            given = sorted(level.findall("BaseURL"), key=_priority)[:_MOST_BASES]
            if references := [text for each in given if (text := (each.text or "").strip())]:
                found = [resolve(addresses[0], references[0])]
                for address, reference in product(addresses, references):
                    with suppress(InputError):  # a bad spare must not cost the stream
                        found.append(resolve(address, reference))
                addresses = list(dict.fromkeys(found))[:_MOST_BASES]
        return addresses

    @property
    def protection(self) -> str:
        """The schemes that encrypt it, if any."""
        found = [e for level in self.levels[2:] for e in level.findall("ContentProtection")]
        return " ".join(element.get("schemeIdUri", "?") for element in found)


@dataclass(frozen=True)
class Period:
    name: str
    start: float
    end: float
    """Infinite while it is not known."""
    is_last: bool
    representations: list[Representation]
    """Of the video."""
    others: list[Representation]
    cues: list[Cue]
    """Each with its delay from the period's start."""


class TimeSource(NamedTuple):
    scheme: str
    """As `http-iso`, without the rest of its URN."""
    value: str


@dataclass(frozen=True)
class Manifest:
    address: str = field(repr=False)
    live: bool
    available_from: float
    """When a live presentation's time was 0, in seconds since the epoch."""
    update_every: float | None
    location: str | None = field(repr=False)
    """Where to ask for it next time."""
    periods: list[Period]
    time_sources: list[TimeSource]
    query: str = field(repr=False)
    longest_segment: float | None
    has_remote_parts: bool


def parse(document: Document) -> Manifest:
    root = parse_xml(document.text, "the manifest", SegmentCounter())
    if root.tag != "MPD":
        raise InputError("it is not a DASH manifest")
    live, location = root.get("type") == "dynamic", (root.findtext("Location") or "").strip()
    parameters = UrlParameters([root], "mpd", document.address, document.query)
    began = root.get("availabilityStartTime", "1970-01-01")
    sources = ((e.get("schemeIdUri", ""), e.get("value", "")) for e in root.findall("UTCTiming"))
    return Manifest(
        document.address,
        live,
        moment(began, "availabilityStartTime") if live else 0,
        _seconds(root, "minimumUpdatePeriod"),
        parameters.added_to(resolve(document.address, location)) if location else None,
        _periods(root),
        [TimeSource(urn.partition("utc:")[2].partition(":")[0], value) for urn, value in sources],
        document.query,
        _seconds(root, "maxSegmentDuration") if _is_duration(root, "maxSegmentDuration") else None,
        _REMOTE.search(document.text) is not None,
    )


def whole_number(attributes: dict[str, str], name: str, default: int) -> int:
    text = attributes.get(name, str(default)).strip()
    if not re.fullmatch(r"-?[0-9]{1,20}(\.0*)?", text):
        raise InputError(f"the manifest's '{name}' is not a whole number")
    return int(text.partition(".")[0])


def moment(text: str, name: str) -> float:
    try:
        parsed = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise InputError(f"the manifest's '{name}' is not a time") from None
    return (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).timestamp()


def _periods(root: Element) -> list[Period]:
    elements, periods, reached = root.findall("Period"), list[Period](), 0.0
    total = _seconds(root, "mediaPresentationDuration")
    root[:] = [child for child in root if child.tag != "Period"]  # each period will search it
    for index, element in enumerate(elements):
        start, length = _seconds(element, "start"), _seconds(element, "duration")
        is_last = index + 1 == len(elements)
        following = total if is_last else _seconds(elements[index + 1], "start")
        if start is None and reached == math.inf and root.get("type") == "dynamic":
            break  # announced, with no time yet
        start = (0 if reached == math.inf else reached) if start is None else start
        reached = math.inf if following is None else following
        if is_last and reached <= start:  # some give the length of what is left, not the end
            reached += start
        reached = reached if length is None else start + length
        name = element.get("id", f"at {start}")
        offer = _representations(root, element)
        videos, others = ([r for r in offer if r.has_video == kind] for kind in (True, False))
        periods.append(Period(name, start, reached, is_last, videos, others, cues_of(element)))
    return periods


def _representations(root: Element, period: Element) -> list[Representation]:
    found = []
    for group in period.findall("AdaptationSet"):
        needs = " ".join(e.get("schemeIdUri", "") for e in group.findall("EssentialProperty"))
        is_auxiliary = any(word in needs for word in _NOT_MAIN_VIDEO)
        for element in group.findall("Representation"):
            given = group.attrib | element.attrib
            kind = given.get("contentType") or given.get("mimeType", "").partition("/")[0]
            is_video = kind == "video" or given.get("codecs", "").startswith(_VIDEO_CODECS)
            is_video &= "dependencyId" not in given  # an enhancement layer does not decode alone
            rate, width, height = (
                whole_number(given, n, 0) for n in ("bandwidth", "width", "height")
            )
            name, levels = element.get("id", ""), (root, period, group, element)
            found.append(
                Representation(rate, width, height, is_video and not is_auxiliary, name, levels)
            )
    return found


def _is_duration(element: Element, name: str) -> bool:
    return _DURATION.fullmatch(element.get(name, "").strip()[:80]) is not None


def _seconds(element: Element, name: str) -> float | None:
    if name not in element.attrib:
        return None
    try:
        if match := _DURATION.fullmatch(element.attrib[name].strip()[:80]):
            return sum(float(n or 0) * unit for n, unit in zip(match.groups(), _UNITS, strict=True))
    except ValueError:
        pass
    raise InputError(f"the manifest's '{name}' is not a duration")


def _priority(base: Element) -> int:
    """DVB's: the lowest is the first choice."""
    given = next((v for name, v in base.items() if name.endswith("priority")), "")[:9]
    return int(given) if given.isdecimal() else 1
