"""Runs the checks over a whole transport stream, and knows which programmes it holds."""

import mmap
from collections.abc import Iterator
from typing import Literal

import numpy as np

from vidmon.source.transport import checks
from vidmon.source.transport.findings import CHECKS, Findings
from vidmon.source.transport.headers import TICKS
from vidmon.source.transport.packets import ENOUGH_TO_LOCK, SIZE, find_sync
from vidmon.source.transport.tables import NULL_PID, PAT_PID, SDT_PID, Programme, Tables

Kind = Literal["video", "radio", "scrambled", "off air", "data"]
_SERVICE_PIDS = [0x01, 0x10, 0x12, 0x14]  # CAT, NIT, EIT and TOT


class Inspector:
    def __init__(self, segmented: bool = False) -> None:
        self.tables = Tables()
        # Pages of their own, so that the rows of PIDs which never come take no memory.
        pages = mmap.mmap(-1, (NULL_PID + 1) * checks.COLUMNS * 8, access=mmap.ACCESS_COPY)
        self._rows = np.frombuffer(pages, np.int64).reshape(-1, checks.COLUMNS)
        self._registers = np.zeros(checks.REGISTERS, np.int64)
        self._registers[checks.SEGMENTED] = segmented
        self._counts, self._watched = np.zeros(len(CHECKS), np.int64), np.zeros(0, np.int64)
        self._rest, self._skip = b"", 0
        self._stride: int | None = None
        self._has_locked = False
        self._assign_roles()

    @property
    def seconds(self) -> float:
        """That have passed on the stream's clocks."""
        return int(self._registers[checks.NOW]) / TICKS

    def feed(self, chunk: bytes) -> Iterator[tuple[int, Findings]]:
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
                    yield 0, Findings()
            stride, state = self._stride, (self._rows, self._watched, self._registers)
            at, why, first = checks.scan(array, at, stride, *state, self._counts)
            if why == checks.TABLE:
                packet = data[at - stride : at - stride + SIZE]
                if self.tables.read(int.from_bytes(packet[1:3]) & NULL_PID, packet):
                    self._assign_roles()
            elif why == checks.SYNC_LOST:  # the last good packet may have been cut short
                at, self._stride = max(at - 3 * stride + 1, 0), None
            if first >= 0:
                findings, self._counts[:] = Findings(tuple(self._counts.tolist())), 0
                yield max(first - held, 0), findings
        self._rest, self._skip = data[at:], max(at - len(data), 0)

    def join(self, segment: bytes) -> None:
        checks.forget_the_past(self._rows)
        if (found := find_sync(segment, 0, ENOUGH_TO_LOCK)) and found[0] == 0:
            self._rest, self._skip, self._stride = b"", 0, found[1] if self._has_locked else None

    def take_lost(self, pid: int) -> int:
        """How many packets it has lost since this was last asked."""
        lost, self._rows[pid, checks.LOST] = int(self._rows[pid, checks.LOST]), 0
        return lost

    def kind_of(self, programme: Programme) -> Kind:
        rows = self._rows[[video.pid for video in programme.videos]]
        if not len(rows):
            return "radio" if programme.sounds else "data"
        clear, scrambled = (rows[:, column].sum() for column in (checks.CLEAR, checks.SCRAMBLED))
        # Some systems leave in the clear the packets with which pictures begin.
        is_clear = clear >= 3 and scrambled < clear
        return "video" if is_clear else "scrambled" if scrambled else "off air"

    def count_anew(self) -> None:
        """So that `kind_of` tells of the present."""
        locked = self._watched[self._rows[self._watched, checks.SCRAMBLED] > 0]
        self._rows[locked[:, None], [checks.CLEAR, checks.SCRAMBLED]] = 0

    def _assign_roles(self) -> None:
        roles, table = np.zeros(NULL_PID + 1, np.int64), checks.SECTIONS | checks.SHOWN
        roles[_SERVICE_PIDS], roles[SDT_PID] = checks.SECTIONS, table
        for programme in self.tables.programmes.values():
            roles[[part.pid for part in programme.components]] = 0
        for programme in self.tables.programmes.values():
            roles[[part.pid for part in programme.videos]] = checks.MEDIA
            roles[[part.pid for part in programme.sounds]] = checks.MEDIA
        roles[list(self.tables.announced.values())] = table | checks.PMT
        roles[PAT_PID], roles[NULL_PID] = table | checks.PAT, 0
        changed = np.flatnonzero(roles != self._rows[:, checks.ROLE])
        self._rows[changed, checks.ROLE] = roles[changed]
        self._rows[changed[:, None], [checks.SEEN_AT, checks.STAMPED_AT]] = checks.NEXT_TICK
        self._watched = np.flatnonzero(roles & (checks.PAT | checks.PMT | checks.MEDIA))
        self._rows[self._watched, checks.DIGEST] = 0  # a table may now mean something new
