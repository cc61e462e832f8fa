"""All of a stream's audio tracks. Each has a name that outlives its PID and its connection."""

from dataclasses import replace
from itertools import count

from vidmon.components import AudioTrack, Components
from vidmon.decode.audio.continuity import VideoClock
from vidmon.decode.audio.track import AudioEvent, AudioTrackDecoder
from vidmon.demux.items import AudioLapse, CodedAudio, Unavailable


class AudioTracks:
    def __init__(self) -> None:
        self.video = VideoClock()
        self._names: dict[AudioTrack, str] = {}
        self._decoders: dict[str, AudioTrackDecoder] = {}
        self._by_key: dict[str, AudioTrackDecoder] = {}

    def declare(self, components: Components) -> Components:
        """Gives the same, with each audio track's name for its key."""
        kept = {track: self._names[track] for track in components.audio if track in self._names}
        for track in components.audio:
            if track not in kept:
                kept[track] = _name(track, set(kept.values()))
        self._names, earlier = kept, self._decoders
        self._decoders = {
            name: earlier.get(name) or AudioTrackDecoder(name, self.video) for name in kept.values()
        }
        self._by_key = {track.key: self._decoders[name] for track, name in kept.items()}
        for place, track in enumerate(components.audio):
            self._by_key[track.key].is_main = place == 0
        named = (replace(track, key=kept[track]) for track in components.audio)
        return replace(components, audio=tuple(named))

    def take(
        self, coded: CodedAudio, now: float, has_picture: bool, is_interleaved: bool
    ) -> list[AudioEvent]:
        decoder = self._by_key.get(coded.track)
        return decoder.take(coded, now, has_picture, is_interleaved) if decoder else []

    def lapse(self, lapse: AudioLapse) -> list[AudioEvent]:
        decoder = self._by_key.get(lapse.track)
        return [decoder.lapse(lapse)] if decoder else []

    def shed(self, coded: CodedAudio) -> list[AudioEvent]:
        return self.lapse(AudioLapse(coded.track, Unavailable.LATE))

    def flush(self, now: float) -> list[AudioEvent]:
        return [event for decoder in self._decoders.values() for event in decoder.flush(now)]


def _name(track: AudioTrack, taken: set[str]) -> str:
    """Such as `eng`, `eng-description` or `und-2`."""
    stem = (track.language or "und") + ("" if track.role == "programme" else f"-{track.role}")
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken)
