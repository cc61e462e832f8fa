"""What is known of captions and breaks at one sample."""

from typing import NamedTuple

from vidmon.ancillary.breaks import BreakState
from vidmon.ancillary.captions import CaptionState


class Ancillary(NamedTuple):
    captions: tuple[CaptionState, ...] = ()
    """Those that the stream now declares, and closed captions that it has ever had."""
    breaks: BreakState = BreakState()
