"""The SCTE-35 cues of a period's `EventStream`s, in binary or as XML (SCTE 214)."""

import base64
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from xml.etree.ElementTree import Element

from vidmon.components import Cue, CueKind
from vidmon.mpegts.elementary.scte35 import cues_in, segmentation
from vidmon.mpegts.pes import TICKS

_MOST_EVENTS = 20_000


def cues_of(period: Element) -> list[Cue]:
    """In order, each with its delay from the period's start. A malformed one is passed over."""
    found = []
    for stream in period.findall("EventStream"):
        if "scte35" not in stream.get("schemeIdUri", "").lower():
            continue
        scale, offset = _number(stream, "timescale") or 1, _number(stream, "presentationTimeOffset")
        for event in islice(stream.iterfind("Event"), _MOST_EVENTS):
            delay = ((_number(event, "presentationTime") or 0) - (offset or 0)) / scale
            length = (_number(event, "duration") or 0) / scale or None
            for cue in _cues(event):
                duration = cue.duration or (length if cue.kind == "out" else None)
                found.append(replace(cue, timestamp=None, delay=delay, duration=duration))
    return sorted(found, key=lambda cue: cue.delay)


def _cues(event: Element) -> Iterator[Cue]:
    for insert in event.iter("SpliceInsert"):
        kind: CueKind = "out" if _is(insert, "outOfNetworkIndicator") else "in"
        kind = "cancel" if _is(insert, "spliceEventCancelIndicator") else kind
        duration = _seconds(insert.find("BreakDuration"), "duration")
        yield Cue(kind, "splice_insert", _number(insert, "spliceEventId"), duration)
    for descriptor in event.iter("SegmentationDescriptor") if _has(event, "TimeSignal") else ():
        # Some packagers put the type on the UPID.
        types = (_number(each, "segmentationTypeId") for each in descriptor.iter())
        kind, name = segmentation(next(filter(None, types), 0) & 0xFF)
        kind = "cancel" if _is(descriptor, "segmentationEventCancelIndicator") else kind
        event_id = _number(descriptor, "segmentationEventId")
        yield Cue(kind, "time_signal", event_id, _seconds(descriptor, "segmentationDuration"), name)
    with suppress(ValueError):
        text = event.findtext(".//Binary") or event.get("messageData") or event.text or ""
        yield from cues_in(base64.b64decode(text.strip()))


def _has(event: Element, tag: str) -> bool:
    return event.find(f".//{tag}") is not None


def _is(element: Element, name: str) -> bool:
    return element.get(name, "").strip().lower() in ("true", "1")


def _number(element: Element, name: str) -> int | None:
    text = element.get(name, "").strip()
    return int(text) if text.isascii() and text.isdecimal() and len(text) <= 20 else None


def _seconds(element: Element | None, name: str) -> float | None:
    return None if element is None else (_number(element, name) or 0) / TICKS or None
