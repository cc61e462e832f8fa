"""The one table of built-in alerts, and the signals that rules may watch beside the metrics."""

from vidmon.detectors import gauges
from vidmon.detectors.audio import (
    av_offset,
    channel_lost,
    distorted,
    dropouts,
    off_loudness,
    out_of_phase,
    silent,
)
from vidmon.detectors.coding import blocky, fluctuating, low_quality
from vidmon.detectors.delivery import corrupt, down, gap, stalling
from vidmon.detectors.inventory import format_changed, track_lost
from vidmon.detectors.picture import (
    black,
    blurry,
    frozen,
    looping,
    no_signal,
    slate,
    smeared,
    stutter,
)

FAULTS = {
    fault.name: fault
    for fault in (
        down.FAULT,
        gap.FAULT,
        corrupt.FAULT,
        no_signal.FAULT,
        black.FAULT,
        slate.FAULT,
        frozen.FAULT,
        silent.FAULT,
        stalling.FAULT,
        looping.FAULT,
        smeared.FAULT,
        stutter.FAULT,
        dropouts.FAULT,
        distorted.FAULT,
        channel_lost.FAULT,
        out_of_phase.FAULT,
        av_offset.FAULT,
        track_lost.FAULT,
        blurry.FAULT,
        blocky.FAULT,
        fluctuating.FAULT,
        low_quality.FAULT,
        off_loudness.FAULT,
        format_changed.FAULT,
    )
}
"""Of two that fire together, the earlier is the cause of the incident."""

GAUGES = {
    gauge.signal: gauge for gauge in (*gauges.AUDIO, gauges.BIT_RATE, *gauges.TRANSPORT_CHECKS)
}

DETECTORS = tuple(fault.detector for fault in FAULTS.values() if fault.detector)
PROBES = tuple({probe.name: probe for each in DETECTORS for probe in each.probes}.values())
UNSAMPLED_SIGNALS = tuple(fault.measure for fault in FAULTS.values() if not fault.is_sampled)
SIGNALS = (*(detector.signal for detector in DETECTORS), *GAUGES, *UNSAMPLED_SIGNALS)
AUDIO_SIGNALS = {detector.signal for detector in DETECTORS if detector.needs_audio} | {
    gauge.signal for gauge in GAUGES.values() if gauge.needs_audio
}
