"""Apple's SAMPLE-AES, for H.264, AAC, AC-3 and E-AC-3 in MPEG-TS or as packed audio.

What is decrypted keeps its length, so the packets around it stay as they are.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from vidmon.mpegts.crc import crc32
from vidmon.mpegts.packets import SIZE, Framer, Packets, find_sync, pids_of
from vidmon.mpegts.psi import H264, ProgramTables

Decrypt = Callable[[bytes], bytes]
"""Whole blocks, as one chain from the IV."""

_AAC, _AC3, _EAC3 = 0x0F, 0x81, 0x87
_CLEAR_TYPES = {0xDB: H264, 0xCF: _AAC, 0xC1: _AC3, 0xC2: _EAC3}
_BLOCK = 16
_VIDEO_LEADER, _VIDEO_PERIOD, _AUDIO_LEADER = 32, 10 * _BLOCK, 16  # bytes
_SLICES = (1, 5)
_START_CODE = b"\x00\x00\x01"
_AUDIO_SYNC = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]|\x0b\x77")
_AC3_KILOBITS = (
    32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640,
)  # fmt: skip
_PLACES = np.arange(SIZE)


def decrypt_blocks(data: bytes, secret: bytes, iv: bytes) -> bytes:
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    return Cipher(algorithms.AES(secret), modes.CBC(iv)).decryptor().update(data)


def decrypt(segment: bytes, secret: bytes, iv: bytes) -> bytes:
    chain = partial(decrypt_blocks, secret=secret, iv=iv)
    if segment.startswith(b"ID3") or find_sync(segment) is None:
        tags = _length_of_tags(segment)
        return segment[:tags] + _audio(segment[tags:], chain)
    packets, tables = Framer().feed(segment).copy(), ProgramTables()
    pids = pids_of(packets)
    for row, pid in enumerate(pids.tolist()):
        if pid in tables.pids:
            tables.read(pid, packets[row].tobytes())
    for pid in set(tables.announced.values()):
        _rewrite(packets, pids == pid, _with_clear_types, is_pes=False)
    kinds = {part.pid: part.stream_type for p in tables.programs.values() for part in p.components}
    for pid, kind in kinds.items():
        if (clear := _CLEAR_TYPES.get(kind, kind)) in _CLEAR_TYPES.values():
            change = partial(_video if clear == H264 else _audio, chain=chain)
            _rewrite(packets, pids == pid, change, is_pes=True)
    return packets.tobytes()


def _rewrite(
    packets: Packets, is_own: np.ndarray, change: Callable[[bytes], bytes], is_pes: bool
) -> None:
    """Changes one PID's payload as a whole, without its PES headers or its pointer fields."""
    rows = np.flatnonzero(is_own & (packets[:, 3] & 0x10 != 0))
    own = packets[rows]
    begins = np.where(own[:, 3] & 0x20, own[:, 4].astype(np.intp) + 5, 4)
    starts = np.flatnonzero(own[:, 1] & 0x40)
    header = own[starts, np.minimum(begins[starts] + 8, SIZE - 1)].astype(np.intp) + 9
    begins[starts] += header if is_pes else 1
    is_payload = begins[:, None] <= _PLACES
    own[is_payload] = np.frombuffer(change(own[is_payload].tobytes()), np.uint8)
    packets[rows] = own


def _with_clear_types(sections: bytes) -> bytes:
    data, at = bytearray(sections), 0
    while 0 <= (at := data.find(2, at)) <= len(data) - 16:
        end = at + 3 + (int.from_bytes(data[at + 1 : at + 3]) & 0x3FF)
        if not at + 16 <= end <= len(data) or crc32(bytes(data[at:end])):
            at += 1
            continue
        entry = at + 12 + (int.from_bytes(data[at + 10 : at + 12]) & 0xFFF)
        while entry + 5 <= end - 4:
            data[entry] = _CLEAR_TYPES.get(data[entry], data[entry])
            entry += 5 + (int.from_bytes(data[entry + 3 : entry + 5]) & 0xFFF)
        data[end - 4 : end], at = crc32(bytes(data[at : end - 4])).to_bytes(4), end
    return bytes(data)


def _video(stream: bytes, chain: Decrypt) -> bytes:
    """Of a slice, one block in ten is encrypted, and the whole is then escaped once more."""
    units = stream.split(_START_CODE)
    for index, padded in enumerate(units):
        unit = padded.rstrip(b"\0")
        if not index or len(unit) <= _VIDEO_LEADER + _BLOCK or unit[0] & 0x1F not in _SLICES:
            continue
        plain = np.frombuffer(unit.replace(b"\0\0\3", b"\0\0"), np.uint8).copy()
        blocks = np.arange(_VIDEO_LEADER, len(plain) - _BLOCK, _VIDEO_PERIOD)
        places = (blocks[:, None] + np.arange(_BLOCK)).ravel()
        plain[places] = np.frombuffer(chain(plain[places].tobytes()), np.uint8)
        units[index] = plain.tobytes().ljust(len(padded), b"\0")  # zeros may follow any unit
    return _START_CODE.join(units)


def _audio(stream: bytes, chain: Decrypt) -> bytes:
    data, earlier = bytearray(stream), b""
    for start, end, goes_on in _audio_frames(stream):
        end -= (end - start) % _BLOCK
        # Each block needs only the one before it, so that one stands in for the chain so far.
        earlier = earlier if goes_on else b""
        data[start:end] = chain(earlier + stream[start:end])[len(earlier) :]
        earlier = stream[end - _BLOCK : end]
    return bytes(data)


def _audio_frames(stream: bytes) -> Iterator[tuple[int, int, bool]]:
    """Each one's span after its clear leader, and whether it belongs with the one before."""
    at = 0
    while (sync := _AUDIO_SYNC.search(stream, at)) and (at := sync.start()) + 7 <= len(stream):
        head, header, goes_on = stream[at : at + 7], 0, False
        if head[0] == 0xFF:
            header, length = 7 if head[1] & 1 else 9, int.from_bytes(head[3:6]) >> 5 & 0x1FFF
        elif head[5] >> 3 > 10:  # E-AC-3, whose further substreams continue the chain
            length = 2 * (int.from_bytes(head[2:4]) & 0x7FF) + 2
            goes_on = head[2] >> 6 == 1 or head[2] & 0x38 != 0
        else:
            length = _ac3_length(head[4] >> 6, head[4] & 0x3F)
        start, end = at + header + _AUDIO_LEADER, min(at + length, len(stream))
        if end - start >= _BLOCK:
            yield start, end, goes_on
        at += max(length, 1)


def _ac3_length(rate_code: int, size_code: int) -> int:
    if rate_code > 2 or size_code >= 2 * len(_AC3_KILOBITS):
        return 0
    words = _AC3_KILOBITS[size_code // 2] * 96_000 // (48_000, 44_100, 32_000)[rate_code]
    return 2 * (words + (size_code & 1 if rate_code == 1 else 0))


def _length_of_tags(data: bytes) -> int:
    at = 0
    while data.startswith(b"ID3", at):
        at += 10 + sum(byte << 7 * n for n, byte in enumerate(data[at + 6 : at + 10][::-1]))
    return at
