"""A file's `experience`, once its faults are known from their onsets."""

from dataclasses import replace
from statistics import fmean

import numpy as np

from vidmon.alerts.experience import with_faults
from vidmon.analysis.result import Analysis
from vidmon.metrics.table import EXPERIENCE


def settle_experience(analysis: Analysis) -> None:
    """A fault lowers it before its alert fires too, and missing time counts as 0 in the mean."""
    if analysis.video is None or EXPERIENCE not in analysis.summary:
        return
    times = np.array([sample.time for sample in analysis.samples])
    for span in analysis.alerts:
        first, end = times.searchsorted((span.onset, span.recovery))
        for values in (sample.values for sample in analysis.samples[first:end]):
            values[EXPERIENCE] = with_faults(values[EXPERIENCE], [span.alert], analysis.rules)
    scores = [score for s in analysis.judged_samples if (score := s.values[EXPERIENCE]) is not None]
    if not scores:
        return
    video = analysis.video
    played = max(1 - video.missing_seconds / video.duration, 0) if video.duration else 1
    analysis.summary[EXPERIENCE] = replace(
        analysis.summary[EXPERIENCE],
        mean=fmean(scores) * played,
        min=min(scores) if played == 1 else 0.0,
        max=max(scores),
        p95=float(np.percentile(scores, 95)),
    )
