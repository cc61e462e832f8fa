"""What happens to each sampled frame: it is read, its features are measured, and it is judged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from vidmon.alerts.rules import Change
from vidmon.ancillary.state import Ancillary
from vidmon.audio.state import AudioState
from vidmon.content import Content
from vidmon.decode.frame import Frame
from vidmon.detectors.declaration import StreamObservation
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
    ancillary: Ancillary
    seconds: float = 0
    """For which it stands, in light decoding."""


class Pipeline(Judge):
    def __init__(
        self, settings: Settings, firing: Iterable[str] = (), earlier: "Pipeline | None" = None
    ) -> None:
        """`earlier` is the one from before an outage."""
        detectors = settings.detectors
        super().__init__(settings, detectors, firing, earlier)
        self._reader = SampleReader(settings, (p for each in detectors for p in each.probes))
        self._meters: FeatureMeters = FeatureMeters(
            detectors, settings.profile, earlier._meters if earlier else None
        )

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
            sampled.ancillary,
            sampled.seconds,
        )

    def listen(self, observation: StreamObservation) -> list[Change]:
        """For a radio service, or between the pictures of light decoding."""
        features = self._meters.measure_without_picture(observation)
        return self.judge_without_picture(observation, features)

    def finish(self, end: StreamObservation) -> list[Change]:
        """For what follows the last sample of a recording."""
        return self.judge_without_picture(end, self._meters.measure_the_end(end))
