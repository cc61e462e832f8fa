"""A DV recorder marks each block that it could not read. FFmpeg's decoder does not pass that on."""

import numpy as np

_BLOCK = 80  # bytes
_VIDEO_SECTION = 4


def has_bad_blocks(data: bytes) -> bool:
    """Any status but 0 means an error, or one that was concealed (IEC 61834-2)."""
    blocks = np.frombuffer(data, np.uint8, len(data) // _BLOCK * _BLOCK).reshape(-1, _BLOCK)
    return bool(np.any((blocks[:, 0] >> 5 == _VIDEO_SECTION) & (blocks[:, 3] >> 4 != 0)))
