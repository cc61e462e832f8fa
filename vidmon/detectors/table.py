"""The one list of detectors. Of two faults that come together, the earlier is the cause."""

from vidmon.detectors import (
    black,
    blurry,
    corruption,
    frozen,
    no_signal,
    silent,
    smeared,
    stutter,
    swings,
)

DETECTORS = (
    corruption.DETECTOR,
    no_signal.DETECTOR,
    black.DETECTOR,
    frozen.DETECTOR,
    silent.DETECTOR,
    smeared.DETECTOR,
    stutter.DETECTOR,
    blurry.DETECTOR,
    swings.DETECTOR,
)
