"""What a worker shows the supervisor of its latest sample."""

from dataclasses import replace

from vidmon.ancillary.captions import Captions
from vidmon.ancillary.state import Ancillary
from vidmon.audio.state import AudioState, TrackState
from vidmon.daemon.messages import TrackView, View
from vidmon.detectors.declaration import StreamObservation
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.pipeline.loop import Measurement, Pipeline

# Seconds for which captions are present after their last text. Dialogue may pause for minutes.
_CAPTIONS_PRESENT = 300.0


def view_without_picture(epoch: int, time: float, audio: AudioState, ancillary: Ancillary) -> View:
    return View(
        epoch,
        loudness=audio.loudness,
        audio_tracks=tuple(map(_track, audio.tracks)),
        captions=tuple(
            Captions(each.kind, each.language, time - each.last_text < _CAPTIONS_PRESENT)
            for each in ancillary.captions
        ),
        is_in_a_break=ancillary.breaks.began is not None,
    )


def view_of(
    epoch: int,
    measurement: Measurement,
    latest: Measurement | StreamObservation,
    pipeline: Pipeline,
) -> View:
    """In light decoding, the `latest` sample may have no picture."""
    frame = measurement.frame
    time = frame.time if isinstance(latest, Measurement) else latest.time
    blockiness, quality, experience = (
        pipeline.signal(name) if name in pipeline.measures else None
        for name in (HEADLINE, "coding_quality", EXPERIENCE)
    )
    return replace(
        view_without_picture(epoch, time, latest.audio, latest.ancillary),
        codec=frame.codec,
        width=frame.image.width,
        height=frame.image.height,
        bit_rate=pipeline.statistics.bit_rate,
        frame_rate=pipeline.statistics.frame_rate,
        grid=measurement.picture.known_grid,
        summaries=pipeline.summaries(),
        blockiness=blockiness,
        coding_quality=quality,
        experience=experience,
        profile=measurement.content.profile,
    )


def _track(state: TrackState) -> TrackView:
    track, form, long_term = state.track, state.format, state.long_term
    return TrackView(
        track.key, track.language, track.role,
        form and form.codec, form and len(form.channels), form and form.sample_rate,
        state.loudness, long_term.loudness, long_term.range, long_term.true_peak, state.trouble,
    )  # fmt: skip
