"""Puts sections together from the transport packets that carry them."""

from collections import deque

from vidmon.mpegts.crc import crc32
from vidmon.mpegts.packets import payload_of


class SectionAssembler:
    def __init__(self) -> None:
        self._unfinished: dict[int, bytes] = {}

    def is_between_sections(self, pid: int) -> bool:
        return pid not in self._unfinished

    def feed(self, pid: int, packet: bytes) -> list[bytes]:
        """The sections that this packet completes. Their CRCs are not checked."""
        if not (payload := payload_of(packet)):
            return []
        sections, held = list[bytes](), self._unfinished.pop(pid, b"")
        if packet[1] & 0x40:
            _split(held and held + payload[1 : 1 + payload[0]], sections)
            rest = _split(payload[1 + payload[0] :], sections)
        else:
            rest = _split(held and held + payload, sections)
        if rest:
            self._unfinished[pid] = rest
        return sections


class SectionMender:
    """On a noisy link no copy of a long table may be whole. Three copies can outvote the errors."""

    def __init__(self) -> None:
        self._damaged: dict[int, deque[bytes]] = {}

    def intact(self, pid: int, section: bytes) -> bytes | None:
        if crc32(section) == 0:
            self._damaged.pop(pid, None)
            return section
        copies = self._damaged.setdefault(pid, deque(maxlen=3))
        copies.append(section)
        if len(copies) < 3 or any(len(copy) != len(section) for copy in copies):
            return None
        first, second, third = map(int.from_bytes, copies)
        voted = (first & second | second & third | third & first).to_bytes(len(section))
        return voted if crc32(voted) == 0 else None


def _split(data: bytes, sections: list[bytes]) -> bytes:
    """Adds the whole ones, and gives back the start of an unfinished one."""
    while data and data[0] != 0xFF:
        if len(data) < 3 or len(data) < (end := 3 + (int.from_bytes(data[1:3]) & 0xFFF)):
            return data
        sections.append(data[:end])
        data = data[end:]
    return b""
