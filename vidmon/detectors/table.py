"""The one list of detectors."""

from vidmon.detectors import black, frozen, swings

DETECTORS = (black.DETECTOR, frozen.DETECTOR, swings.DETECTOR)
