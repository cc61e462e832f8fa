"""Measures every audio track, and knows which is the main one."""

from vidmon.audio.state import AudioState
from vidmon.audio.track_meter import Audio, TrackMeter
from vidmon.components import MOST_AUDIO_TRACKS, AudioTrack
from vidmon.decode.frame import AudioSamples
from vidmon.demux.items import AudioLapse

_MOST_REMEMBERED = 2 * MOST_AUDIO_TRACKS


class AudioMeter:
    """It outlives connections, so it remembers that a stream once had audio.

    The main track is the first that has ever been sent. No other replaces it if it stops, unless
    the stream no longer declares it.
    """

    def __init__(self) -> None:
        self._meters: dict[str, TrackMeter] = {}
        self._declared: list[TrackMeter] = []
        self._main: TrackMeter | None = None
        self._audible_seconds = 0.0

    @property
    def tracks(self) -> list[Audio]:
        """All that it remembers, the main one first."""
        meters = sorted(self._meters.values(), key=lambda meter: meter is not self._main)
        return [meter.whole for meter in meters]

    def declare(self, tracks: tuple[AudioTrack, ...]) -> None:
        """Each has its name for its key."""
        for track in tracks:
            self._meters[track.key] = self._meters.get(track.key) or TrackMeter(track)
        self._declared = [self._meters[track.key] for track in tracks]
        gone = [name for name, meter in self._meters.items() if meter not in self._declared]
        for name in gone[: max(len(self._meters) - _MOST_REMEMBERED, 0)]:
            del self._meters[name]

    def add(self, audio: AudioSamples | AudioLapse) -> None:
        if meter := self._meters.get(audio.track):
            meter.add(audio) if isinstance(audio, AudioSamples) else meter.lapse(audio)

    def at(self, time: float) -> AudioState:
        """The state at that time, from the audio since the last call."""
        if not (declared := self._declared):
            return AudioState(audible_seconds=self._audible_seconds)
        self._main = next((meter for meter in declared if meter.has_been_sent), declared[0])
        main, others = self._main.at(time), (m.at(time) for m in declared if m is not self._main)
        self._audible_seconds += main.audible * (
            main.track.role == "programme" or len(declared) == 1
        )
        return AudioState(
            main.loudness, main.audible > 0, self._audible_seconds, main.is_late, main.trouble,
            self._main.levels, (main, *others),
        )  # fmt: skip
