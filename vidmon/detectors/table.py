"""The one list of detectors. Of two faults that come together, the earlier is the cause."""

from vidmon.detectors import black, corruption, frozen, no_signal, silent, stutter, swings

DETECTORS = (
    corruption.DETECTOR,
    no_signal.DETECTOR,
    black.DETECTOR,
    frozen.DETECTOR,
    silent.DETECTOR,
    stutter.DETECTOR,
    swings.DETECTOR,
)
