"""The channels that work, as an M3U for a player."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from vidmon.analysis.result import Analysis
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import Listing
from vidmon.lineup.m3u import FIRST_LINE, entries_in, header_pairs
from vidmon.report.verdict import covered, standing
from vidmon.text import redaction
from vidmon.text.redaction import MASK

# Share of the time that was read. A fade to black or a pause takes less, and a dead feed more.
_MOST_CRITICAL = 0.5
_QUALITY_MARKS = re.compile(
    r"\b(?:[fu]?hd|sd|[48]k|hevc|h\.?26[45]|backup|[0-9]{3,4}[pi])\b|\[[^]]*+\]"
)
_OF_AN_ACCOUNT = re.compile(r"(?i)pwd|login|session|user(?![-_]?agent)|license_(?!type)")
_QUOTED = re.compile(r"""(?<![\w-])([\w-]++)=("[^"]*+"|'[^']*+'|[^\s,]*+)""")


class Working(NamedTuple):
    listing: Listing
    title: str
    standing: float


def why_not_working(analysis: Analysis) -> str | None:
    if analysis.error or analysis.service is None:
        return analysis.error or "nothing was measured"
    critical = [span for span in analysis.alerts if span.severity == "critical"]
    if covered(critical) > _MOST_CRITICAL * analysis.service.duration:
        return ", ".join(dict.fromkeys(span.alert for span in critical))
    return None


def as_working(analysis: Analysis) -> Working:
    assert analysis.listing
    title = analysis.listing.entry.title or analysis.name or Path(analysis.input).name
    # Radio has no picture to rank it by, and may be a channel whose picture is missing.
    return Working(analysis.listing, title, standing(analysis) if analysis.video else -1)


def as_lines(channels: Sequence[Working], folder: Path | None) -> Iterator[str]:
    """`folder` is where the list will lie. A path stays relative if it holds from there."""
    first_lines = (each.listing.first_line for each in channels)
    yield next((line for line in first_lines if line != FIRST_LINE), FIRST_LINE)
    for channel in _best_copies_first(channels):
        lines = [*_tags(channel), _address(channel.listing, folder) + channel.listing.entry.options]
        yield from (re.sub(r"[\r\n]+", " ", line) for line in lines)


def masked(line: str) -> str:
    tag, colon, value = line.partition(":")
    if not line.startswith("#"):
        address, bar, headers = line.partition("|")
        return redaction.redact_address(address) + bar + _masked_headers(headers)
    if tag.upper().startswith(("#EXTINF", FIRST_LINE)):
        return _masked_attributes(line)
    if tag.upper().rstrip() == "#EXTHTTP":
        return f"{tag}:{MASK}"
    name, equals, _ = value.partition("=")
    if equals and "/" not in name and _is_secret(name):
        return f"{tag}{colon}{name}={MASK}"
    if colon and _is_secret(tag):
        return f"{redaction.redact(tag)}:{MASK}"
    return redaction.redact(line)


def _best_copies_first(channels: Sequence[Working]) -> Iterator[Working]:
    """Copies share a `tvg-id`, or a title but for its quality. They go where the first stood."""
    copies: list[list[Working]] = []
    known: dict[tuple[str, str], list[Working]] = {}
    for channel in channels:
        words = re.findall(r"[\w+]+", _QUALITY_MARKS.sub("", channel.title.casefold()))
        names = ("id", channel.listing.entry.identity.casefold()), ("title", " ".join(words))
        keys = [key for key in names if key[1]]
        if (same := next((known[key] for key in keys if key in known), None)) is None:
            copies.append(same := [])
        same.append(channel)
        known |= {key: same for key in keys if key not in known}
    for same in copies:
        yield from sorted(same, key=lambda each: -each.standing)


def _tags(channel: Working) -> list[str]:
    """Its own lines, and one for a title or a group that they do not give."""
    entry = channel.listing.entry
    tags = list(entry.tags)
    if not any(tag.upper().startswith("#EXTINF") for tag in tags):
        group = f""" group-title="{entry.group.replace('"', "'")}\"""" if entry.group else ""
        return [f"#EXTINF:-1{group},{channel.title}", *tags]
    stated = next(entries_in("\n".join(tags))).group
    return [*tags, f"#EXTGRP:{entry.group}"] if entry.group and not stated else tags


def _address(listing: Listing, folder: Path | None) -> str:
    if InputSpec(listing.address).remote:
        return listing.address
    path, reference = os.path.abspath(InputSpec(listing.address).location), listing.entry.reference
    holds = folder and reference and os.path.abspath(folder / reference) == path
    return reference if holds else path


def _is_secret(name: str) -> bool:
    return redaction.is_secret_option(name) or _OF_AN_ACCOUNT.search(name) is not None


def _masked_headers(text: str) -> str:
    def one(pair: str) -> str:
        name, equals, _ = pair.partition("=")
        is_secret = redaction.is_secret_header(name) and name.lower() not in ("referer", "referrer")
        return (f"{name}={MASK}" if equals else MASK) if is_secret else redaction.redact(pair)

    return "&".join(map(one, header_pairs(text))) if text else ""


def _masked_attributes(line: str) -> str:
    """Each by itself, since a masked address would take the rest of the line with it."""
    pieces = _QUOTED.split(line)
    for at in range(0, len(pieces) - 1, 3):
        name, value = pieces[at + 1 : at + 3]
        quote = value[0] if value[:1] in ('"', "'") else ""
        inner = MASK if _is_secret(name) else redaction.redact(value.strip(quote))
        pieces[at : at + 3] = redaction.redact(pieces[at]), name, f"={quote}{inner}{quote}"
    return "".join(pieces[:-1]) + redaction.redact(pieces[-1])
