"""What light decoding does with a packet."""

from typing import NamedTuple

import av

from vidmon.coding_facts import Share


class Treatment(NamedTuple):
    is_decoded: bool
    share: Share
    image: av.VideoFrame | None = None
    """Of a key frame that has been decoded by itself."""


WHOLE = Treatment(True, Share("whole"))
PASSED = Treatment(False, Share("whole"))
