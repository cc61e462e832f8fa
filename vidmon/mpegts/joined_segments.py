"""Tells a file of joined HLS segments from a capture of a broadcast.

A segment has its tables once, before its first picture. A broadcast repeats them by the clock.
"""

import re

import numpy as np

from vidmon.mpegts.packets import Framer, pids_of, starts_of
from vidmon.mpegts.pes import picture_data
from vidmon.mpegts.psi import NULL_PID, PAT_PID, SDT_PID, ProgramTables

HEAD_BYTES = 4 << 20
"""Enough for several PATs of any broadcast of one programme."""
_FEWEST_PICTURES = 4  # in a segment, on average. With fewer, tables may well go by the clock
_RANDOM_ACCESS = 0x40
_PARAMETER_SET = re.compile(rb"\x00\x00\x01([\x27\x47\x67\xb3]|\x40\x01)")


def are_joined_segments(head: bytes) -> bool:
    packets, tables = Framer().feed(head), ProgramTables()
    pids = pids_of(packets)
    pats, pictures = np.flatnonzero(pids == PAT_PID), np.flatnonzero(starts_of(packets))
    if not len(pats) or np.any(pids == NULL_PID) or np.sum(pids == SDT_PID) > len(pats) + 1:
        return False
    for row in range(pats[0], min(pats[0] + 8, len(pids))):
        if int(pids[row]) in tables.pids:
            tables.read(int(pids[row]), packets[row].tobytes())
    videos = [video.pid for program in tables.programs.values() for video in program.videos]
    pictures = pictures[np.isin(pids[pictures], videos[:1])]
    if len(tables.announced) != 1 or len(pictures) < _FEWEST_PICTURES * len(pats):
        return False
    following = packets[pictures[np.minimum(pictures.searchsorted(pats), len(pictures) - 1)]]
    keys = sum(_begins_a_key_frame(packet.tobytes()) for packet in following)
    return bool(pats[0] < pictures[0] and keys > len(pats) / 2)


def _begins_a_key_frame(packet: bytes) -> bool:
    is_flagged = packet[3] & 0x20 and packet[4] and packet[5] & _RANDOM_ACCESS
    return bool(is_flagged or _PARAMETER_SET.search(picture_data(packet)))
