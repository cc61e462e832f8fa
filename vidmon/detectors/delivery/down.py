"""No video arrives. The supervisor judges this, because a worker may have hung or died."""

from vidmon.detectors.declaration import Fault

DOWN = "down"

# Seconds after the timeout or a failed connection. It leaves time for a few reconnections.
_HOLD = 4

FAULT = Fault(
    "down",
    DOWN,
    "The stream does not play",
    "Look at the source and the network",
    "critical",
    hold=_HOLD,
    experience=0,
    is_sampled=False,
)
