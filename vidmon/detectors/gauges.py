"""Signals that have no built-in alert, for users' own rules."""

from vidmon.detectors.declaration import Gauge
from vidmon.mpegts.error_counts import CHECKS

AUDIO = (
    Gauge("loudness", lambda status: status.audio.loudness, needs_audio=True),
    Gauge("long_term_loudness", lambda status: status.audio.long_term.loudness, needs_audio=True),
    Gauge("loudness_range", lambda status: status.audio.long_term.range, needs_audio=True),
    Gauge("true_peak", lambda status: status.audio.long_term.true_peak, needs_audio=True),
)
BIT_RATE = Gauge("bit_rate", lambda status: status.statistics.bit_rate)


def _error_count(check: str) -> Gauge:
    return Gauge(check, lambda status: status.statistics.transport.count(check))


TRANSPORT_CHECKS = tuple(map(_error_count, CHECKS))
