"""What happens to each sampled frame: it is read, its features are measured, and it is judged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from vidmon.alerts.rules import Change
from vidmon.audio.state import AudioState
from vidmon.content import Content
from vidmon.decode.frame import Frame
from vidmon.metrics import table
from vidmon.metrics.picture import Picture
from vidmon.pipeline.features import FeatureMeters
from vidmon.pipeline.frame_selector import SampledFrame
from vidmon.pipeline.judging import Judge
from vidmon.pipeline.reading import SampleReader
from vidmon.pipeline.settings import Settings
from vidmon.temporal.scenes import Scene


@dataclass(frozen=True)
class Measurement:
    frame: Frame
    picture: Picture
    values: table.Values
    scene: Scene
    content: Content
    audio: AudioState
    changes: list[Change]
    probed: Mapping[str, Any]
    """By the name of the probe."""


class Pipeline(Judge):
    def __init__(self, settings: Settings, firing: Iterable[str] = ()) -> None:
        detectors = settings.detectors
        super().__init__(settings, detectors, firing)
        self._reader = SampleReader(settings, (p for each in detectors for p in each.probes))
        self._meters = FeatureMeters(detectors, settings.profile)

    def process(self, sampled: SampledFrame) -> Measurement:
        reading, picture = self._reader.read(sampled)
        if self._taught.has_stills:
            self._taught.look(picture.frame, round(sampled.frame.image.rotation / 90))
        values, changes = self.judge(reading.facts, self._meters.measure(reading))
        content = self._meters.content
        return Measurement(
            sampled.frame,
            picture,
            values,
            reading.scene,
            content,
            sampled.audio,
            changes,
            reading.probed,
        )

    def finish(self, last: Frame) -> list[Change]:
        """For the frames after the last sample, of which only the totals are known."""
        return self.decide(last.time, last.totals, self._meters.measure_totals(last))
