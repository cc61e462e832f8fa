"""Places a transport stream's audio, subtitles and cues among the video, and finds decoders."""

import math
import struct
from collections import deque
from collections.abc import Iterator

import av

from vidmon.components import Components
from vidmon.demux.items import AudioItem, AudioLapse, BesideItem, CodedAudio, Unavailable
from vidmon.demux.other_tracks import AUDIO_OPTIONS
from vidmon.mpegts.elementary.audio import AudioComponent
from vidmon.mpegts.elementary.audio_filter import WHOLE_PACKETS, AudioBytes
from vidmon.mpegts.program_filter import Beside

_MOST_WAITING = 4096
_BY_LAYER = {0: "aac", 1: "mp3"}  # a PMT gives one type to all MPEG audio, and sometimes to AAC too
_QUICKER = {"mp2": "mp2float"}
# For 3 to 8 channels: streams, those of them that are pairs, and the place of each (RFC 7845).
_OPUS_MAPPINGS = {
    3: (2, 1, 0, 2, 1), 4: (2, 2, 0, 1, 2, 3), 5: (3, 2, 0, 4, 1, 2, 3),
    6: (4, 2, 0, 4, 1, 2, 3, 5), 7: (4, 3, 0, 4, 1, 2, 3, 5, 6), 8: (5, 3, 0, 6, 1, 2, 3, 4, 5, 7),
}  # fmt: skip


class BesideQueue:
    """FFmpeg reads the video ahead, so the rest waits until the video before it has come out."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[int, Beside]] = deque(maxlen=_MOST_WAITING)
        self._decoders: dict[int, tuple[AudioComponent, av.AudioCodecContext | None]] = {}
        self._dropped: Components | None = None

    def add(self, position: int, output: Beside) -> None:
        if len(self._waiting) == _MOST_WAITING and isinstance(self._waiting[0][1], Components):
            self._dropped = self._waiting[0][1]
        self._waiting.append((position, output))

    def up_to(self, position: float = math.inf) -> Iterator[BesideItem]:
        if self._dropped:  # what is left cannot be read without it
            yield self._dropped
            self._dropped = None
        while self._waiting and self._waiting[0][0] <= position:
            output = self._waiting.popleft()[1]
            if isinstance(output, Components):
                keys = {track.key for track in output.audio}
                self._decoders = {p: each for p, each in self._decoders.items() if str(p) in keys}
            yield self._audio(output) if isinstance(output, AudioBytes) else output

    def _audio(self, audio: AudioBytes) -> AudioItem:
        component, data, key = audio.component, audio.data, audio.component.track.key
        if data is None:
            return AudioLapse(key, Unavailable.SCRAMBLED)
        known, decoder = self._decoders.get(component.pid, (None, None))
        if known is not component:
            is_same = known and (known.codec, known.channels) == (
                component.codec,
                component.channels,
            )
            decoder = decoder if is_same else _decoder_for(component, data)
            self._decoders[component.pid] = component, decoder
        if decoder is None:
            return AudioLapse(key, Unavailable.UNREADABLE)
        coded = av.Packet(data) if component.codec in WHOLE_PACKETS else data
        return CodedAudio(key, decoder, coded, audio.timestamp, audio.is_damaged)


def _decoder_for(audio: AudioComponent, data: bytes) -> av.AudioCodecContext | None:
    codec = audio.codec
    if codec == "mp2" and len(data) > 1 and data[0] == 0xFF and data[1] >= 0xE0:
        codec = _BY_LAYER.get(data[1] >> 1 & 3, codec)
    try:
        decoder = av.CodecContext.create(_QUICKER.get(codec, codec), "r")
        assert isinstance(decoder, av.AudioCodecContext)
        if codec in ("pcm_alaw", "pcm_mulaw"):
            decoder.sample_rate, decoder.layout = 8000, "mono"
        elif codec == "opus":
            decoder.sample_rate, decoder.extradata = 48000, _opus_head(audio.channels)
        decoder.options = dict(AUDIO_OPTIONS)
        decoder.open()
    except (av.FFmpegError, ValueError):
        return None
    return decoder


def _opus_head(channels: int) -> bytes:
    mapping = bytes(_OPUS_MAPPINGS.get(channels, ()))
    count = channels if mapping or channels == 1 else 2
    return struct.pack("<8sBBHIhB", b"OpusHead", 1, count, 0, 48000, 0, bool(mapping)) + mapping
