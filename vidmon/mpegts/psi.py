"""PAT, PMT and SDT, kept up to date as their packets arrive."""

from collections.abc import Iterator
from dataclasses import dataclass

from vidmon.components import CaptionTrack
from vidmon.mpegts.crc import crc32
from vidmon.mpegts.elementary.audio import AudioComponent, audio_components
from vidmon.mpegts.elementary.subtitles import caption_tracks
from vidmon.mpegts.packets import SIZE, payload_of
from vidmon.mpegts.sections import SectionAssembler, SectionMender
from vidmon.mpegts.service_names import decode_text

PAT_PID, SDT_PID, NULL_PID = 0, 0x11, 0x1FFF
MPEG2, MPEG4, H264, HEVC = 0x02, 0x10, 0x1B, 0x24
_VIDEO_TYPES = frozenset({0x01, MPEG2, MPEG4, H264, 0x21, HEVC, 0x33, 0x42, 0xD1, 0xD2, 0xEA})
_PAT, _PMT, _SDT = 0x00, 0x02, 0x42
_SERVICE_DESCRIPTOR, _SCTE_35 = 0x48, 0x86
_MOST_PROGRAMS = 1024


@dataclass(frozen=True)
class Component:
    pid: int
    stream_type: int


@dataclass(frozen=True)
class Program:
    number: int
    pcr_pid: int
    components: tuple[Component, ...]
    audios: tuple[AudioComponent, ...] = ()
    """The main one first."""
    captions: tuple[CaptionTrack, ...] = ()

    @property
    def videos(self) -> list[Component]:
        return [part for part in self.components if part.stream_type in _VIDEO_TYPES]

    @property
    def radio(self) -> list[Component]:
        """For a programme without video: its main audio, which keeps the time in its place."""
        main = self.audios[0].pid if self.audios and not self.videos else None
        return [part for part in self.components if part.pid == main][:1]

    @property
    def cue_pids(self) -> list[int]:
        """A disc gives the same stream type to audio."""
        pids = {part.pid for part in self.components if part.stream_type == _SCTE_35}
        return sorted(pids - {audio.pid for audio in self.audios})


class ProgramTables:
    def __init__(self) -> None:
        self.programs: dict[int, Program] = {}
        """By number, in the order in which they were first described."""
        self.names: dict[int, str] = {}
        self.announced: dict[int, int] = {}
        """The PID of each programme's PMT."""
        self.pids = {PAT_PID, SDT_PID}
        self._pat_sections: dict[int, dict[int, int]] = {}
        self._sections, self._mender = SectionAssembler(), SectionMender()
        self._last_single: dict[int, bytes] = {}

    def read(self, pid: int, packet: bytes) -> bool:
        """Takes a packet of one of `pids`, and says whether the programmes have changed."""
        payload, begins = payload_of(packet), packet[1] & 0x40
        if not payload or (begins and payload == self._last_single.get(pid)):
            return False
        self._last_single.pop(pid, None)
        before = dict(self.announced), dict(self.programs)
        is_single = begins and self._sections.is_between_sections(pid)
        for copy in self._sections.feed(pid, packet):
            if len(copy) >= 12 and (section := self._mender.intact(pid, copy)) and section[5] & 1:
                self._take(pid, section[0], int.from_bytes(section[3:5]), section)
        if is_single and self._sections.is_between_sections(pid):
            self._last_single[pid] = payload  # tables repeat many times a second, and seldom change
        return before != (self.announced, self.programs)

    def _take(self, pid: int, kind: int, number: int, section: bytes) -> None:
        body = section[8:-4]
        if (pid, kind) == (PAT_PID, _PAT):
            self._take_pat(section[6], section[7], body)
        elif kind == _PMT and self.announced.get(number) == pid and len(body) >= 4:
            entries = list(_entries(body[4 + _length(body, 2) :]))
            components = tuple(Component(_pid(head, 1), head[0]) for head, _ in entries)
            own = dict(_descriptors(body[4 : 4 + _length(body, 2)]))
            parts = [(_pid(head, 1), head[0], own | dict(_descriptors(d))) for head, d in entries]
            self.programs[number] = Program(
                number, _pid(body, 0), components, audio_components(parts), caption_tracks(parts)
            )
        elif (pid, kind) == (SDT_PID, _SDT) and len(self.names) < _MOST_PROGRAMS:
            for head, descriptors in _entries(body[3:]):
                self.names[int.from_bytes(head[:2])] = _service_name(descriptors)

    def _take_pat(self, part: int, last_part: int, body: bytes) -> None:
        places = range(0, len(body) - 3, 4)
        listed = {int.from_bytes(body[at : at + 2]): _pid(body, at + 2) for at in places}
        listed.pop(0, None)  # the NIT
        kept = {n: entries for n, entries in self._pat_sections.items() if n <= last_part}
        self._pat_sections = kept | {part: listed}
        pairs = [pair for entries in self._pat_sections.values() for pair in entries.items()]
        if (announced := dict(pairs[:_MOST_PROGRAMS])) != self.announced:
            self.announced, self.pids = announced, {PAT_PID, SDT_PID, *announced.values()}
            self.programs = {n: p for n, p in self.programs.items() if n in announced}
            self._last_single.clear()


def single_program_psi(video: Component) -> bytes:
    """A PAT and a PMT that describe this video and nothing else."""
    table_pid = 0x1000 if video.pid != 0x1000 else 0x1001
    table, own = ((0xE000 | pid).to_bytes(2) for pid in (table_pid, video.pid))
    pmt = own + b"\xf0\x00" + bytes([video.stream_type]) + own + b"\xf0\x00"
    return _table(PAT_PID, _PAT, b"\x00\x01" + table) + _table(table_pid, _PMT, pmt)


def _table(pid: int, kind: int, body: bytes) -> bytes:
    section = bytes([kind, 0xB0, len(body) + 9]) + b"\x00\x01\xc1\x00\x00" + body
    header = b"\x47" + (0x4000 | pid).to_bytes(2) + b"\x10\x00"
    return (header + section + crc32(section).to_bytes(4)).ljust(SIZE, b"\xff")


def _pid(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0x1FFF


def _length(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0x0FFF


def _entries(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each head of five bytes with its descriptors, as the PMT and the SDT both list them."""
    while len(data) >= 5:
        end = 5 + _length(data, 3)
        yield data[:5], data[5:end]
        data = data[end:]


def _descriptors(data: bytes) -> Iterator[tuple[int, bytes]]:
    while len(data) >= 2:
        yield data[0], data[2 : 2 + data[1]]
        data = data[2 + data[1] :]


def _service_name(descriptors: bytes) -> str:
    body = dict(_descriptors(descriptors)).get(_SERVICE_DESCRIPTOR, b"")
    return decode_text(body[3 + body[1] :]) if len(body) >= 3 else ""
