"""How much a frame had to say: its size, at a common quantiser."""

import math

from vidmon.coding_facts import PacketFacts


def complexity(facts: PacketFacts) -> float:
    """In octaves. At a constant rate the size stays when motion ends, and the quantiser falls."""
    return math.log2((facts.size + 1) * (facts.quantiser_step or 1))
