"""The indicators of ETSI TR 101 290 (V1.4.1, section 5.2), packet by packet.

A recording has no times of arrival, so intervals are taken on the stream's own clocks. They run
from the first tick after one event to the last before the next, and so are never too long.
"""

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.mpegts.crc import crc32
from vidmon.mpegts.error_counts import CHECKS
from vidmon.mpegts.packets import SIZE, SYNC
from vidmon.mpegts.pes import TICKS, WRAP
from vidmon.mpegts.psi import NULL_PID, PAT_PID

Bytes = NDArray[np.uint8]
Numbers = NDArray[np.int64]

_LOSS, _SYNC, _PAT, _CONTINUITY, _PMT, _PID, _FLAG, _CRC, _PCR_LATE, _PCR_JUMP, _PTS = range(
    len(CHECKS)
)
# What a PID carries, as bits. The caller is shown each new packet of one that is `SHOWN`.
SECTIONS, SHOWN, PAT, PMT, MEDIA, MAY_PAUSE = 1, 2, 4, 8, 16, 32
# The columns of a PID's row. Counters and timestamps are kept one too high, so that 0 is unknown.
(
    ROLE, CLEAR, SCRAMBLED, LOST, SEEN_AT, PTS_AT, DIGEST, COUNTER,
    _PCR, _PCR_AT, _DTS, _DTS_AT, _DTS_SINCE, _GOT, _HEAD, _SUM, _SEGMENT, COLUMNS,
) = range(18)  # fmt: skip
NOW, _TICKED, _LAST_PCR_AT, _BAD_SYNCS, SEGMENTED, JOINED, _SEGMENTS, REGISTERS = range(8)
NEXT_TICK = -1
ENDED, SYNC_LOST, TABLE = range(3)

_TABLE_EVERY, _PID_EVERY, _PCR_EVERY, _PTS_EVERY = (int(s * TICKS) for s in (0.5, 5, 0.1, 0.7))
_LONGEST_STEP, _SHORTEST_TICK = TICKS, TICKS // 100
_DTS_LEAD = 2 * TICKS  # DTS keeps time only once the PCRs have stopped
_REPEATED = 32
_BYTES_PER_REPORT = 8192  # bytes
_STUFFING_TABLE, _TIME_OFFSET_TABLE = 0x72, 0x73
_CRC_STEPS = np.array([crc32(bytes([byte]), 0) for byte in range(256)], np.int64)


@kernel
def scan(
    data: Bytes, at: int, stride: int, rows: Numbers, watched: Numbers, registers: Numbers,
    counts: Numbers,
) -> tuple[int, int, int]:  # fmt: skip
    """Adds to `counts`. Gives where it stopped, why, and where the first error lay, or -1."""
    first = -1
    while at + SIZE <= len(data) and (first < 0 or at < first + _BYTES_PER_REPORT):
        is_new_table = _packet(data, at, rows, registers, counts)
        if registers[NOW] - registers[_TICKED] >= _SHORTEST_TICK:
            _tick(rows, watched, registers, counts)
        if first < 0 and counts.any():
            first = at
        at += stride
        if registers[_BAD_SYNCS] == 2:
            registers[_BAD_SYNCS] = 0
            counts[_LOSS] += 1
            return at, SYNC_LOST, first
        if is_new_table:
            return at, TABLE, first
    return at, ENDED, first


@step
def _packet(data: Bytes, at: int, rows: Numbers, registers: Numbers, counts: Numbers) -> bool:
    pid, flags = (np.int64(data[at + 1]) & 0x1F) << 8 | data[at + 2], np.int64(data[at + 3])
    row, has_sync = rows[pid], data[at] == SYNC
    registers[_BAD_SYNCS] = 0 if has_sync else registers[_BAD_SYNCS] + 1
    if not has_sync or data[at + 1] & 0x80:  # nothing more is derived from such a packet
        counts[_FLAG if has_sync else _SYNC] += 1
        if row[COUNTER] and flags & 15 == row[COUNTER] & 15:
            row[COUNTER], row[_GOT] = (flags & 15) + 1, 0
        return False
    if pid == NULL_PID:
        return False
    start, end, role = at + 4, at + SIZE, row[ROLE]
    if flags & 0x20:
        start += 1 + int(data[at + 4])
        if data[at + 4] and data[at + 5] & 0x80:
            row[COUNTER] = row[_PCR] = 0
        if data[at + 4] >= 7 and data[at + 5] & 0x10:
            _take_pcr(_number(data, at + 6) >> 7, row, registers, counts)
    if registers[JOINED]:
        _allow_a_restart(pid, int(flags) & 15, row, registers)
    if role & MEDIA:
        row[SEEN_AT] = NEXT_TICK
    if not flags & 0x10 or not _continues(int(flags) & 15, row, counts) or start >= end:
        return False
    begins = bool(data[at + 1] & 0x40)
    if flags & 0xC0:
        row[SCRAMBLED], row[PTS_AT] = row[SCRAMBLED] + 1, NEXT_TICK
        if role & (PAT | PMT):
            counts[_PAT if role & PAT else _PMT] += 1
    elif role & SECTIONS:
        _sections(data, start, end, begins, row, counts)
        return bool(role & SHOWN) and _differs(data, start, end, row)
    elif role & MEDIA:
        _media(data, start, end, begins, row, registers, counts)
    return False


@step
def _allow_a_restart(pid: int, counter: int, row: Numbers, registers: Numbers) -> None:
    """Each of a file's joined segments begins with a PAT, and may count its packets afresh."""
    registers[_SEGMENTS] += pid == PAT_PID
    if counter <= 1 and (row[_SEGMENT] != registers[_SEGMENTS] or row[ROLE] & SECTIONS):
        row[COUNTER] = 0
    row[_SEGMENT] = registers[_SEGMENTS]


@step
def _continues(counter: int, row: Numbers, counts: Numbers) -> bool:
    """Whether the packet is new. Each may be sent twice."""
    known = row[COUNTER]
    if known and counter == (known - 1) & 15:
        counts[_CONTINUITY] += known > _REPEATED
        row[COUNTER] = known | _REPEATED
        return False
    if known and counter != known & 15:
        counts[_CONTINUITY] += 1
        row[LOST], row[_GOT] = row[LOST] + ((counter - known) & 15), 0
    row[COUNTER] = counter + 1
    return True


@step
def _take_pcr(pcr: int, row: Numbers, registers: Numbers, counts: Numbers) -> None:
    passed, now = (pcr + 1 - row[_PCR]) % WRAP, registers[NOW]
    is_time = row[_PCR] > 0 and passed <= _LONGEST_STEP
    if row[_PCR] and passed > _PCR_EVERY:
        counts[_PCR_JUMP] += 1
        counts[_PCR_LATE] += is_time or now - row[_PCR_AT] > 2 * _PCR_EVERY
    row[_PCR], row[_PCR_AT] = pcr + 1, row[_PCR_AT] + passed if is_time else now
    registers[NOW] = registers[_LAST_PCR_AT] = max(now, row[_PCR_AT])


@step
def _media(
    data: Bytes, at: int, end: int, begins: bool, row: Numbers, registers: Numbers, counts: Numbers
) -> None:
    now = registers[NOW]
    is_timed = row[PTS_AT] != NEXT_TICK and not row[ROLE] & MAY_PAUSE
    if is_timed and now - row[PTS_AT] > _PTS_EVERY:
        counts[_PTS] += 1
        row[PTS_AT] = now
    if not begins or end - at < 14 or _number(data, at) >> 16 != 1:
        return
    row[CLEAR] += 1
    if data[at + 7] & 0x80:
        bits = _number(data, at + 14 if data[at + 7] & 0x40 and end - at >= 19 else at + 9)
        timestamp = (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF
        passed = (timestamp + 1 - row[_DTS]) % WRAP
        if row[_DTS_SINCE] != registers[_LAST_PCR_AT]:
            row[_DTS_SINCE], row[_DTS_AT] = registers[_LAST_PCR_AT], now
        elif row[_DTS] and passed <= _LONGEST_STEP:
            row[_DTS_AT] += passed
        row[_DTS], row[PTS_AT] = timestamp + 1, NEXT_TICK
        registers[NOW] = max(now, row[_DTS_AT] - _DTS_LEAD)


@step
def _tick(rows: Numbers, watched: Numbers, registers: Numbers, counts: Numbers) -> None:
    now = registers[_TICKED] = registers[NOW]
    for index in range(len(watched)):
        row = rows[watched[index]]
        is_media = row[ROLE] & MEDIA
        if row[PTS_AT] == NEXT_TICK:
            row[PTS_AT] = now
        is_exempt = row[ROLE] & MAY_PAUSE or (registers[SEGMENTED] and not is_media)
        if row[SEEN_AT] == NEXT_TICK or is_exempt:
            row[SEEN_AT] = now
        elif now - row[SEEN_AT] > (_PID_EVERY if is_media else _TABLE_EVERY):
            counts[_PID if is_media else _PAT if row[ROLE] & PAT else _PMT] += 1
            row[SEEN_AT] = now


@step
def _sections(data: Bytes, at: int, end: int, begins: bool, row: Numbers, counts: Numbers) -> None:
    first = at + 1 + int(data[at]) if begins else end
    at, got, head, total = at + begins, row[_GOT], row[_HEAD], row[_SUM]
    while at < end:
        got, byte = 0 if at == first else got, np.int64(data[at])
        if got == 0:
            if at < first:
                at = first
                continue
            if byte == 0xFF:
                break
            head, total = 0, 0xFFFFFFFF
            if row[ROLE] & PAT and byte != 0:
                counts[_PAT] += 1
            elif row[ROLE] & PAT or (row[ROLE] & PMT and byte == 2):
                row[SEEN_AT] = NEXT_TICK
        head = head << 8 | byte if got < 3 else head
        total = (total << 8 & 0xFFFFFFFF) ^ _CRC_STEPS[total >> 24 ^ byte]
        at, got = at + 1, got + 1
        if got >= 3 and got == 3 + (head & 0xFFF):
            has_sum = head & 0x8000 != 0 or head >> 16 == _TIME_OFFSET_TABLE
            counts[_CRC] += has_sum and head >> 16 != _STUFFING_TABLE and total != 0
            got = 0
    row[_GOT], row[_HEAD], row[_SUM] = got, head, total


@step
def _differs(data: Bytes, at: int, end: int, row: Numbers) -> bool:
    last, digest = row[DIGEST], np.int64(1)
    for place in range(at, end):
        digest = digest * 1_000_003 + data[place] & (1 << 42) - 1
    row[DIGEST] = digest
    return bool(digest != last)


@step
def _number(data: Bytes, at: int) -> int:
    """Five bytes, the highest first."""
    number = np.int64(0)
    for place in range(at, at + 5):
        number = number << 8 | np.int64(data[place])
    return int(number)


def reset_at_segment_start(rows: Numbers) -> None:
    """At the join of two segments, each of which may be a stream of its own."""
    used = np.flatnonzero(rows[:, COUNTER] | rows[:, _PCR] | rows[:, ROLE])[:, None]
    rows[used, [COUNTER, _PCR, _DTS, _GOT]] = 0
    rows[used, [SEEN_AT, PTS_AT]] = NEXT_TICK
