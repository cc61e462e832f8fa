"""DVB subtitles and teletext: which a PMT lists, and whether their packets hold any text."""

from collections.abc import Iterable, Iterator

from vidmon.components import MOST_CAPTION_TRACKS, CaptionKind, CaptionTrack, language_of
from vidmon.mpegts.elementary.audio import Described
from vidmon.mpegts.packets import SIZE, Packets, payload_of

_TELETEXT, _SUBTITLING, _CAPTION_SERVICE = 0x56, 0x59, 0x86
_SUBTITLE_PAGES = (2, 5)  # teletext types: for all viewers, and for the hard of hearing
_UNIT, _TELETEXT_UNITS = 46, (2, 3)
_SEGMENT, _PAGE_COMPOSITION = 0x0F, 0x10


def caption_tracks(parts: Iterable[Described]) -> tuple[CaptionTrack, ...]:
    found = (track for pid, _, descriptors in parts for track in _listed(str(pid), descriptors))
    return tuple(dict.fromkeys(found))[:MOST_CAPTION_TRACKS]


def has_text(kind: CaptionKind, packets: Packets) -> bool:
    data = packets.tobytes()
    check = _has_a_row if kind == "teletext" else _shows_a_region
    return any(check(data[at : at + SIZE]) for at in range(0, len(data), SIZE))


def _listed(key: str, descriptors: dict[int, bytes]) -> Iterator[CaptionTrack]:
    for entry in _entries(descriptors.get(_SUBTITLING, b""), 8):
        yield CaptionTrack(key, "dvb", _language(entry))
    pages = _entries(descriptors.get(_TELETEXT, b""), 5)
    for entry in [page for page in pages if page[3] >> 3 in _SUBTITLE_PAGES] or pages[:1]:
        yield CaptionTrack(key, "teletext", _language(entry))
    for entry in _entries(descriptors.get(_CAPTION_SERVICE, b"")[1:], 6):  # ATSC A/65
        kind: CaptionKind = "cea-708" if entry[3] & 0x80 else "cea-608"
        yield CaptionTrack(kind, kind, _language(entry))


def _entries(descriptor: bytes, size: int) -> list[bytes]:
    return [descriptor[at : at + size] for at in range(0, len(descriptor) - size + 1, size)]


def _language(entry: bytes) -> str | None:
    return language_of(entry[:3].decode("latin-1"))


def _has_a_row(packet: bytes) -> bool:
    """Rows 1 to 23 hold a page's text. An idle service sends only headers and service data."""
    for at in range(4, SIZE, _UNIT):  # EN 300 472 aligns the units with the packets
        if packet[at] in _TELETEXT_UNITS and packet[at + 1] == _UNIT - 2:
            # The row's five bits, between those of a Hamming code, with the lowest first.
            lowest, others = packet[at + 4] & 0x01, packet[at + 5] & 0x55
            if (lowest or others) and others & 0x05 != 0x05:
                return True
    return False


def _shows_a_region(packet: bytes) -> bool:
    """An idle service sends pages with no region (EN 300 743)."""
    pes = payload_of(packet)
    if not packet[1] & 0x40 or len(pes) < 9:
        return False
    at = 9 + pes[8] + 2
    while at + 6 <= len(pes) and pes[at] == _SEGMENT:
        length = int.from_bytes(pes[at + 4 : at + 6])
        if pes[at + 1] == _PAGE_COMPOSITION:
            return length > 2
        at += 6 + length
    return False
