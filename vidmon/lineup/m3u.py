"""A list of channels, in the dialects that players have given to M3U. Plain text is one."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

FIRST_LINE = "#EXTM3U"
_LONGEST_LINE, _LONGEST_NAME = 8192, 200
# A value ends at the quote before a comma or the next attribute, so it may hold both kinds of mark.
_ATTRIBUTE = re.compile(
    r"""\s*+([\w-]++)=(?:"(.*?)"(?=\s*+(?:,|$|[\w-]++=))|'(.*?)'(?=\s*+(?:,|$|[\w-]++=))|([^\s,]*+))"""
)
_TOO_LONG = f"it is beyond the limit of {_LONGEST_LINE:,} characters"
_READ_TAGS = ("#EXTINF", "#EXTGRP", "#EXTVLCOPT", "#KODIPROP", "#EXTHTTP")
_OF_THE_LIST = ("#EXTM3U", "#PLAYLIST", "#EXTENC")
_INLINE_PICTURE = re.compile(r"""(=["']?)(?:(?<=")data:[^"]*+|data:[^\s"',]*+,[^\s"',]*+)""")
_HEADING = re.compile(r"(?i)([^,]{0,300}),\s*+#genre#")
_TITLED = re.compile(r'((?:(?!://).){1,300}?)[,;\t] *+"?(?=[a-zA-Z]{3,5}://)')
_LENGTH = re.compile(r"\s*+[-+]?[0-9.]*+")
_HEADER_ALIASES = {
    "user-agent": "User-Agent", "referrer": "Referer", "referer": "Referer", "origin": "Origin",
    "cookie": "Cookie",
}  # fmt: skip


@dataclass
class Entry:
    line: int = 0
    title: str = ""
    group: str = ""
    reference: str = field(default="", repr=False)
    """An address or a path, as it stands."""
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    program: str | None = None
    problem: str | None = None
    is_radio: bool | None = None
    """If the list says."""
    identity: str = ""
    """Its `tvg-id`, which copies of one channel share."""
    tags: list[str] = field(default_factory=list, repr=False)
    """The lines before its address, as they stand."""
    options: str = field(default="", repr=False)
    """What follows its address, from the `|` on."""


def entries_in(text: str) -> Iterator[Entry]:
    entry, running_group = Entry(), ""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip().lstrip("\ufeff")  # joined lists may each begin with a BOM
        tag, _, value = line.partition(":")
        tag, value = (
            tag.upper().rstrip(),
            _INLINE_PICTURE.sub(r"\1", value) if line[:1] == "#" else "",
        )
        if tag == "#EXTINF" and entry.line:
            yield without_address(entry)
            entry = Entry()
        is_shared = tag.startswith(_OF_THE_LIST) or (tag == "#EXTGRP" and not entry.line)
        if line.startswith("#") and not is_shared:
            entry.tags.append(line)
        if tag in _READ_TAGS and len(value) > _LONGEST_LINE:
            entry.line, entry.problem, value = number, _TOO_LONG, value[:_LONGEST_LINE]
        if tag == "#EXTINF":
            entry.line = number
            _describe(entry, value)
            running_group = "" if entry.group else running_group
        elif tag == "#EXTGRP" and entry.line:
            entry.group = entry.group or as_name(value)
        elif tag == "#EXTGRP":  # before its channels, it holds for all that follow
            running_group = as_name(value)
        elif line.startswith("#"):
            take_option(entry, tag, value)
        elif heading := _HEADING.match(line):
            running_group = as_name(heading[1])
        elif line:
            if titled := _TITLED.match(line):  # further sources and a remark may follow the first
                entry.title = entry.title or as_name(titled[1].strip('" '))
                line = re.split(r'#\w+://|\$(?!\w+\$)|"', line[titled.end() :], maxsplit=1)[0]
            entry.line = entry.line if entry.problem else number
            entry.group = entry.group or running_group
            take_address(entry, line)
            yield entry
            entry = Entry()
    if entry.line:
        yield without_address(entry)


def first_line_of(text: str) -> str:
    """It may name the programme guide."""
    line = text[:_LONGEST_LINE].lstrip().partition("\n")[0].strip()
    return line if line.upper().startswith(FIRST_LINE) else FIRST_LINE


def take_address(entry: Entry, text: str) -> None:
    reference, bar, headers = text[:_LONGEST_LINE].partition("|")
    entry.reference, entry.options = reference.strip().strip('"'), bar + headers
    _take_headers(entry, headers)
    entry.problem = _TOO_LONG if len(text) > _LONGEST_LINE else entry.problem


def without_address(entry: Entry) -> Entry:
    entry.problem = entry.problem or "no address follows this title"
    return entry


def _describe(entry: Entry, text: str) -> None:
    length = _LENGTH.match(text)
    at, attributes = length.end() if length else 0, dict[str, str]()
    at += bool(re.match(r",\s*+(tvg-\w+|group-title)=", text[at:]))  # a comma too early
    for _ in range(100):
        if not (match := _ATTRIBUTE.match(text, at)):
            break
        attributes[match[1].lower()], at = match[2] or match[3] or match[4] or "", match.end()
    before, comma, title = text[at:].partition(",")
    entry.title = as_name(title if comma else before) or as_name(attributes.get("tvg-name", ""))
    entry.group = as_name(attributes.get("group-title", ""))
    entry.identity = as_name(attributes.get("tvg-id", ""))
    entry.is_radio = {"true": True, "false": False}.get(attributes.get("radio", "").lower())
    for name, value in attributes.items():
        _take_known_header(entry, name, value)


def take_option(entry: Entry, tag: str, text: str) -> None:
    """Takes only headers and the programme. A player's other options could do anything."""
    name, _, value = (part.strip() for part in text.partition("="))
    if tag == "#EXTVLCOPT" and name.lower() == "program":
        entry.program = as_name(value) if value.strip("0") else None  # to VLC, 0 is any
    elif tag == "#EXTVLCOPT":
        _take_known_header(entry, name.lower(), value.strip('"'))
    elif tag == "#KODIPROP" and name.endswith((".stream_headers", ".manifest_headers")):
        _take_headers(entry, value)
    elif tag == "#EXTHTTP":
        with suppress(ValueError, AttributeError, RecursionError):
            for name, value in json.loads(text).items():
                _take_header(entry, name, str(value))


def _take_known_header(entry: Entry, name: str, value: str) -> None:
    if name.removeprefix("http-") in _HEADER_ALIASES:
        _take_header(entry, name.removeprefix("http-"), value)


def header_pairs(text: str) -> list[str]:
    """Each `name=value` of what follows an address."""
    return re.split(r"[&|](?=[\w-]++=)", text)


def _take_headers(entry: Entry, text: str) -> None:
    for pair in header_pairs(text):
        name, _, value = pair.partition("=")
        _take_header(entry, name.strip(), unquote(value).strip().strip('"'))


def _take_header(entry: Entry, name: str, value: str) -> None:
    is_plain = re.fullmatch(r"[A-Za-z0-9_-]+", name) and value.isprintable()
    if is_plain and value and len(entry.headers) < 30:
        entry.headers[_HEADER_ALIASES.get(name.lower(), name.title())] = value


def as_name(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_NAME].strip()
