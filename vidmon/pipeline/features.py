"""The second stage for each sample: from its reading to the features of each detector."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from vidmon.content import Content, ContentWatcher, ProfileSetting
from vidmon.detectors.declaration import Detector, Observation, StreamObservation
from vidmon.metrics.motion import MotionHistory
from vidmon.pipeline.reading import Reading

Features = dict[str, Any]
"""By the signal of their detector."""


class FeatureMeters:
    def __init__(
        self,
        detectors: Iterable[Detector],
        profile: ProfileSetting,
        earlier: "FeatureMeters | None" = None,
    ) -> None:
        """`earlier` are those from before an outage."""
        kept = (
            {d: meter for d, meter in earlier._meters.items() if d.outlives_outages}
            if earlier
            else {}
        )
        self._meters: dict[Detector, Callable[[Any], Any]] = {
            detector: kept.get(detector) or detector.meter() for detector in detectors
        }
        self._motion, self._contents = MotionHistory(), ContentWatcher(profile)
        self._latest: Observation | None = None

    @property
    def content(self) -> Content:
        return self._latest.content if self._latest else Content()

    def measure(self, reading: Reading) -> Features:
        facts, scene = reading.facts, reading.scene
        self._motion.add(reading.motion_samples)
        observation = self._latest = Observation(
            time=facts.time,
            size=facts.size,
            scene=scene,
            values=facts.values,
            coding=facts.coding,
            probed=reading.probed,
            motion_samples=reading.motion_samples,
            motion_history=self._motion,
            content=self._contents.watch(facts.time, scene, reading.lettering, facts.audio),
            audio=facts.audio,
            ancillary=facts.ancillary,
            totals=facts.totals,
            follows_lapse=facts.follows_lapse,
        )
        return {detector.signal: meter(observation) for detector, meter in self._meters.items()}

    def measure_without_picture(self, observation: StreamObservation) -> Features:
        if observation.has_video and self._latest:
            self._contents.listen(observation.time, observation.audio)
            observation = replace(self._latest, **vars(observation))
        elif observation.has_video:  # no detector must take it for radio
            return {}
        meters = self._meters.items()
        return {each.signal: meter(observation) for each, meter in meters if not each.needs_picture}

    def measure_the_end(self, end: StreamObservation) -> Features:
        observation = replace(self._latest, **vars(end)) if self._latest else end
        return {
            each.signal: meter(observation)
            for each, meter in self._meters.items()
            if each.judges_the_end and (self._latest or not each.needs_picture)
        }
