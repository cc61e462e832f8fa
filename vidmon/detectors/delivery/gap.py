"""Video is missing from a stream that is up. The decoder finds the gaps."""

from vidmon.detectors.declaration import Fault

MISSING = "missing_seconds"

# Seconds. One second, less the rounding of a frame's timestamp.
_SHORTEST_GAP = 0.98

FAULT = Fault(
    "gap",
    MISSING,
    "A second or more of the stream is missing",
    "A lost segment points to the CDN or the packager, and a timestamp jump to the encoder's input",
    "critical",
    threshold=_SHORTEST_GAP,
    clear=0,
    hold=0,
    experience=0,
    is_sampled=False,
    since_format_1=False,
)
