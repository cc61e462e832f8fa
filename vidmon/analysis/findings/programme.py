"""Runs the pipeline over a programme's samples, and keeps what a report needs of them."""

from vidmon.alerts.rules import Change, Presence
from vidmon.analysis.findings.cards import StandingCard
from vidmon.analysis.findings.moments import WorstMoments
from vidmon.analysis.result import Sample
from vidmon.audio.state import AudioState
from vidmon.decode.video.coding_meter import picture_type
from vidmon.detectors.declaration import StreamObservation
from vidmon.metrics.table import Values
from vidmon.pipeline.loop import Measurement, Pipeline
from vidmon.pipeline.settings import Settings
from vidmon.temporal.window import Window


class Findings:
    def __init__(self, settings: Settings, moments: int) -> None:
        self.pipeline, self.worst = Pipeline(settings), WorstMoments(moments)
        self.whole, self.standing = Window(self.pipeline.measures), StandingCard()
        self.presence: list[tuple[float, dict[str, Presence]]] = []
        self.changes: list[Change] = []

    def add(self, measurement: Measurement) -> Sample:
        frame, values = measurement.frame, measurement.values
        sample = _sample(frame.time, picture_type(frame.image), values, measurement.audio)
        self.standing.consider(measurement)
        self.whole.add(frame.time, measurement.scene.shot, frame.gop_phase, values)
        self.worst.consider(measurement, sample, self.pipeline.evaluator.firing)
        self._note(frame.time, measurement.changes)
        return sample

    def listen(self, observation: StreamObservation) -> Sample:
        """To a radio service."""
        self._note(observation.time, self.pipeline.listen(observation))
        unmeasured = dict.fromkeys(self.pipeline.measures)
        return _sample(observation.time, None, unmeasured, observation.audio)

    def _note(self, time: float, changes: list[Change]) -> None:
        self.changes += changes
        if presence := self.pipeline.evaluator.presence:
            self.presence.append((time, presence))


def _sample(time: float, kind: str | None, values: Values, audio: AudioState) -> Sample:
    each = {state.track.key: state.loudness for state in audio.tracks}
    return Sample(time, kind, values, audio.loudness, each if len(each) > 1 else None)
