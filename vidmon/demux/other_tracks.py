"""The audio and subtitle tracks of a container, in the order in which a player would choose."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from vidmon.components import (
    MOST_AUDIO_TRACKS,
    MOST_CAPTION_TRACKS,
    AudioTrack,
    CaptionData,
    CaptionKind,
    CaptionTrack,
    Components,
    Role,
    language_of,
    role_by_language,
)
from vidmon.demux.items import AudioLapse, BesideItem, CodedAudio, Packet, Unavailable

AUDIO_OPTIONS = {"drc_scale": "0"}
"""Or FFmpeg would compress Dolby audio, and its loudness would read low."""
_ROLES: dict[Disposition, Role] = {
    Disposition.visual_impaired: "description",
    Disposition.comment: "commentary",
    Disposition.hearing_impaired: "supplementary",
}
_CAPTION_KINDS: dict[str, CaptionKind] = {
    "eia_608": "cea-608", "dvb_subtitle": "dvb", "dvb_teletext": "teletext",
}  # fmt: skip
_MASTER_FORMATS = ("mxf", "mov")
_EMPTY_TEXT = 2  # bytes, with which MP4 fills the time between subtitles


class _AudioSource(NamedTuple):
    key: str
    decoder: av.AudioCodecContext
    side: int | None


@dataclass
class OtherTracks:
    """Each by the index of its stream."""

    components: Components = field(default_factory=Components)
    audio: dict[int, _AudioSource] = field(default_factory=dict)
    captions: dict[int, str] = field(default_factory=dict)

    def declarations(self) -> Iterator[BesideItem]:
        yield self.components
        readable = {source.key for source in self.audio.values()}
        for track in self.components.audio:
            if track.key not in readable:
                yield AudioLapse(track.key, Unavailable.UNREADABLE)

    def item_of(self, packet: Packet, is_encrypted: bool) -> BesideItem:
        if (source := self.audio.get(packet.stream_index)) is None:
            return CaptionData(self.captions[packet.stream_index], packet.size > _EMPTY_TEXT)
        if is_encrypted:
            return AudioLapse(source.key, Unavailable.SCRAMBLED)
        pts, tick = packet.pts, packet.time_base
        timestamp = None if pts is None or not tick else pts * tick.numerator / tick.denominator
        return CodedAudio(source.key, source.decoder, packet, timestamp, side=source.side)


def other_tracks(
    container: InputContainer, with_audio: bool = True, among: frozenset[int] | None = None
) -> OtherTracks:
    """`among` holds the ids of the streams that may serve."""
    found, audio, captions = OtherTracks(), list[AudioTrack](), list[CaptionTrack]()
    offer = [s for s in container.streams.audio if with_audio and (among is None or s.id in among)]
    groups = sorted(_paired(offer, container.format.name), key=lambda group: _rank(group[0]))
    for group in groups[:MOST_AUDIO_TRACKS]:
        audio.append(AudioTrack(str(group[0].index), _language(group[0]), _role(group[0])))
        for side, stream in enumerate(group):
            if (decoder := stream.codec_context) is not None:
                decoder.options = dict(AUDIO_OPTIONS)
                place = side if len(group) > 1 else None
                found.audio[stream.index] = _AudioSource(audio[-1].key, decoder, place)
    subtitles = [s for s in container.streams.subtitles if among is None or s.id in among]
    for text in subtitles[:MOST_CAPTION_TRACKS]:
        codec = text.codec_context.codec.canonical_name if text.codec_context else ""
        kind, key = _CAPTION_KINDS.get(codec, "text"), f"track {text.index}"
        captions.append(CaptionTrack(key, kind, _language(text), may_pause=True))
        found.captions[text.index] = key
    found.components = Components(tuple(audio), tuple(captions))
    return found


def main_audio(container: InputContainer) -> av.AudioStream | None:
    return min(container.streams.audio, key=_rank, default=None)


def _rank(stream: av.AudioStream) -> tuple[bool, ...]:
    is_default = stream.disposition & Disposition.default
    return stream.codec_context is None, _role(stream) != "programme", not is_default


def _language(stream: Stream) -> str | None:
    return language_of(stream.metadata.get("language"))


def _role(stream: av.AudioStream) -> Role:
    marked = (role for mark, role in _ROLES.items() if stream.disposition & mark)
    return next(marked, role_by_language(_language(stream)))


def _paired(streams: list[av.AudioStream], form: str) -> Iterator[list[av.AudioStream]]:
    """A master keeps each channel as a mono track of PCM, with left and right side by side."""

    def likeness(stream: av.AudioStream) -> object:
        context = stream.codec_context
        is_channel = context and context.name.startswith("pcm_") and context.channels == 1
        if not (is_channel and form.startswith(_MASTER_FORMATS)):
            return stream.index
        return context.name, context.sample_rate, _language(stream), _role(stream)

    for _, alike in groupby(streams, likeness):
        run = list(alike)
        yield from (run[at : at + 2] for at in range(0, len(run), 2))
