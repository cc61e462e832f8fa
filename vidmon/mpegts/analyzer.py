"""Runs the checks over a whole transport stream, and knows which programmes it holds."""

import mmap
from collections.abc import Iterator
from typing import Literal

import numpy as np

from vidmon.mpegts import tr101290
from vidmon.mpegts.error_counts import CHECKS, TransportErrors
from vidmon.mpegts.packets import ENOUGH_TO_LOCK, SIZE, find_sync
from vidmon.mpegts.pes import TICKS
from vidmon.mpegts.psi import NULL_PID, PAT_PID, SDT_PID, Program, ProgramTables

Kind = Literal["video", "radio", "scrambled", "off air", "data"]
_SERVICE_PIDS = [0x01, 0x10, 0x12, 0x14]  # CAT, NIT, EIT and TOT


class TransportAnalyzer:
    def __init__(self, segmented: bool = False, joined: bool = False) -> None:
        """Segments come either one by one, each after a call of `join`, or already `joined`."""
        self.tables = ProgramTables()
        # Pages of their own, so that the rows of PIDs which never come take no memory.
        pages = mmap.mmap(-1, (NULL_PID + 1) * tr101290.COLUMNS * 8, access=mmap.ACCESS_COPY)
        self._rows = np.frombuffer(pages, np.int64).reshape(-1, tr101290.COLUMNS)
        self._registers = np.zeros(tr101290.REGISTERS, np.int64)
        self._registers[tr101290.SEGMENTED] = segmented or joined
        self._registers[tr101290.JOINED] = joined
        self._counts, self._watched = np.zeros(len(CHECKS), np.int64), np.zeros(0, np.int64)
        self._rest, self._skip = b"", 0
        self._stride: int | None = None
        self._has_locked = False
        self._assign_roles()

    @property
    def seconds(self) -> float:
        """Seconds that have passed, by the stream's PCRs."""
        return int(self._registers[tr101290.NOW]) / TICKS

    def feed(self, chunk: bytes) -> Iterator[tuple[int, TransportErrors]]:
        """Each with its place in `chunk`. The first says only that this is a transport stream."""
        data, at, held = self._rest + chunk, self._skip, len(self._rest)
        array = np.frombuffer(data, np.uint8)
        while at + SIZE <= len(data):
            if self._stride is None:
                if (found := find_sync(data, at)) is None:
                    at = max(at, len(data) - ENOUGH_TO_LOCK)
                    break
                at, self._stride = found
                if not self._has_locked:
                    self._has_locked = True
                    yield 0, TransportErrors()
            stride, state = self._stride, (self._rows, self._watched, self._registers)
            at, why, first = tr101290.scan(array, at, stride, *state, self._counts)
            if why == tr101290.TABLE:
                packet = data[at - stride : at - stride + SIZE]
                if self.tables.read(int.from_bytes(packet[1:3]) & NULL_PID, packet):
                    self._assign_roles()
            elif why == tr101290.SYNC_LOST:  # the last good packet may have been cut short
                at, self._stride = max(at - 3 * stride + 1, 0), None
            if first >= 0:
                errors, self._counts[:] = TransportErrors(tuple(self._counts.tolist())), 0
                yield max(first - held, 0), errors
        self._rest, self._skip = data[at:], max(at - len(data), 0)

    def join(self, segment: bytes) -> None:
        tr101290.reset_at_segment_start(self._rows)
        if (found := find_sync(segment, 0, ENOUGH_TO_LOCK)) and found[0] == 0:
            self._rest, self._skip, self._stride = b"", 0, found[1] if self._has_locked else None

    def take_lost(self, pid: int) -> int:
        """How many packets it has lost since this was last asked."""
        lost, self._rows[pid, tr101290.LOST] = int(self._rows[pid, tr101290.LOST]), 0
        return lost

    def kind_of(self, program: Program) -> Kind:
        rows = self._rows[[part.pid for part in program.videos or program.radio]]
        if not len(rows):
            return "data"
        clear, scrambled = (
            rows[:, column].sum() for column in (tr101290.CLEAR, tr101290.SCRAMBLED)
        )
        # Some systems leave in the clear the packets with which pictures begin.
        if clear >= 3 and scrambled < clear:
            return "video" if program.videos else "radio"
        return "scrambled" if scrambled else "off air"

    def reset_scrambling_counts(self) -> None:
        """So that `kind_of` reflects whether a programme is scrambled now."""
        locked = self._watched[self._rows[self._watched, tr101290.SCRAMBLED] > 0]
        self._rows[locked[:, None], [tr101290.CLEAR, tr101290.SCRAMBLED]] = 0

    def _assign_roles(self) -> None:
        roles, table = np.zeros(NULL_PID + 1, np.int64), tr101290.SECTIONS | tr101290.SHOWN
        roles[_SERVICE_PIDS], roles[SDT_PID] = tr101290.SECTIONS, table
        for program in self.tables.programs.values():
            roles[[part.pid for part in program.components]] = 0
        for program in self.tables.programs.values():
            roles[[part.pid for part in program.videos]] = tr101290.MEDIA
            for audio in program.audios:
                roles[audio.pid] = tr101290.MEDIA | tr101290.MAY_PAUSE * audio.may_pause
        roles[list(self.tables.announced.values())] = table | tr101290.PMT
        roles[PAT_PID], roles[NULL_PID] = table | tr101290.PAT, 0
        changed = np.flatnonzero(roles != self._rows[:, tr101290.ROLE])
        self._rows[changed, tr101290.ROLE] = roles[changed]
        self._rows[changed[:, None], [tr101290.SEEN_AT, tr101290.PTS_AT]] = tr101290.NEXT_TICK
        self._watched = np.flatnonzero(roles & (tr101290.PAT | tr101290.PMT | tr101290.MEDIA))
        self._rows[self._watched, tr101290.DIGEST] = 0  # read each PAT and PMT again
