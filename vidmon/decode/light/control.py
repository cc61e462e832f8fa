"""What the pipeline and light decoding tell each other."""

from dataclasses import dataclass
from typing import Protocol

import av

from vidmon.coding_facts import PacketFacts


class Screens(Protocol):
    """They see video as it arrives, and give the time up to which it must be decoded, if any."""

    def packet(self, facts: PacketFacts) -> float | None: ...

    def key_frame(self, time: float, image: av.VideoFrame) -> float | None: ...


@dataclass
class LightControl:
    screens: Screens
    is_on: bool
    is_in_doubt: bool = False
    """Set by the pipeline while it needs the pictures that follow."""
    is_holding: bool = False
    """Set by the decoder while the next packets wait for the pipeline's word on this sample."""
