"""Whether a packet of video carries CEA-608 or CEA-708 captions, as ATSC A/53 wraps them."""

import re

from vidmon.components import CaptionData

HEAD_BYTES = 4096
"""They come before the first slice."""
_MARK = b"GA94\x03"
_WRAPPERS = (b"\xb5\x00\x31", b"\x00\x01\xb2")  # ITU-T T.35 in SEI; MPEG-2's user data
# Each triplet begins with marker bits, then whether it is valid, and its type. Bytes of CEA-608
# have a parity bit. Its second field also carries programme data, so a control code must show
# there. A packet of CEA-708 must begin with a block that has a service and a size.
_TRIPLETS = rb"(?s)(?:...)*?"
_VALID = {
    kind: b"[%s]" % re.escape(bytes(byte for byte in range(256) if byte & 7 == 4 | kind))
    for kind in range(4)
}
_TEXT = {
    "cea-608": re.compile(
        _TRIPLETS + rb"(?:%s[^\x00\x80]|%s[\x10-\x1f\x90-\x9f])" % (_VALID[0], _VALID[1])
    ),
    "cea-708": re.compile(_TRIPLETS + rb"%s.[^\x00-\x20\x40\x60\x80\xa0\xc0\xe0]" % _VALID[3]),
}


def closed_captions_in(data: bytes) -> list[CaptionData]:
    at = data.find(_MARK, 0, HEAD_BYTES)
    if at < 3 or data[at - 3 : at] not in _WRAPPERS:
        return []
    first = at + len(_MARK) + 2
    triplets = data[first : first + 3 * (int.from_bytes(data[first - 2 : first - 1]) & 0x1F)]
    return [CaptionData(kind, text.match(triplets) is not None) for kind, text in _TEXT.items()]
