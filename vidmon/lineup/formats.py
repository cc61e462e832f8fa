"""The entries of a list of channels in any of its formats: M3U, plain text, PLS, XSPF and ASX."""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from vidmon.demux.probing import list_format
from vidmon.lineup import m3u
from vidmon.lineup.m3u import Entry
from vidmon.text.xml import parse_xml

_PLS_LINE = re.compile(r"(?i)\s*+(file|title)([0-9]{1,9})\s*+=(.*)")


def entries_in(text: str) -> Iterable[Entry]:
    form = list_format(text[:4096].encode(errors="replace"))
    if form == "xml":
        return _from_xml(text)
    return _from_pls(text) if form == "pls" else m3u.entries_in(text)


def _from_pls(text: str) -> Iterator[Entry]:
    entries: dict[int, Entry] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if match := _PLS_LINE.match(line):
            entry = entries.setdefault(int(match[2]), Entry(number))
            if match[1].lower() == "title":
                entry.title = m3u.as_name(match[3])
            else:
                entry.line = number
                m3u.take_address(entry, match[3])
    for _, entry in sorted(entries.items()):
        yield entry if entry.reference or entry.problem else m3u.without_address(entry)


def _from_xml(text: str) -> Iterator[Entry]:
    lines: list[int] = []
    root = parse_xml(text, "the list", lambda tag, attributes, line: lines.append(line))
    for element, line in zip(root.iter(), lines, strict=True):
        if element.tag.lower() in ("track", "entry"):
            yield _from_element(element, line)


def _from_element(track: Element, line: int) -> Entry:
    entry = Entry(line)
    for child in (inner for outer in track for inner in (outer, *outer)):
        tag, text = child.tag.lower(), (child.text or "").strip()
        if tag == "title":
            entry.title = entry.title or m3u.as_name(text)
        elif tag == "option":  # VLC's
            m3u.take_option(entry, "#EXTVLCOPT", text)
            entry.tags.append(f"#EXTVLCOPT:{text}")
        elif tag in ("location", "ref") and not entry.reference:
            links = (value for name, value in child.items() if name.lower() == "href")
            m3u.take_address(entry, next(links, text))
    return entry if entry.reference or entry.problem else m3u.without_address(entry)
