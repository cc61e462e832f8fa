"""Compression has removed much of the detail, whether or not it left blocks."""

from vidmon.detectors.declaration import Fault

# Estimated VMAF. Ordinary broadcast chains score 80 or more, and a collapsed bit rate under this.
_POOR = 55
# Estimated VMAF. Twice the estimate's mean error above the threshold, so that it does not flap.
_CLEAR = 62
# Estimated VMAF under a level that an operator has called normal. Shots differ by less.
_BEYOND_NORMAL = 10

FAULT = Fault(
    "low_quality",
    "coding_quality",
    "Compression has removed much of the detail",
    "There are too few bits for this size: raise the rate or lower the resolution",
    "warning",
    threshold=_POOR,
    clear=_CLEAR,
    above=False,
    group="coding",
    worst_normal=lambda quality: quality - _BEYOND_NORMAL,
)
