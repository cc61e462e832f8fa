"""Gives the audio of a transport stream its decoder, and its place among the video's packets."""

import math
import struct
from collections import deque
from collections.abc import Iterator

import av

from vidmon.demux.items import AudioItem, AudioUnavailable, CodedAudio
from vidmon.demux.tracks import AUDIO_OPTIONS
from vidmon.mpegts.audio import WHOLE_PACKETS, AudioBytes, AudioComponent

_MOST_WAITING = 4096
_BY_LAYER = {0: "aac", 1: "mp3"}  # a PMT gives one type to all MPEG audio, and sometimes to AAC too
_QUICKER = {"mp2": "mp2float"}
# For 3 to 8 channels: streams, those of them that are pairs, and the place of each (RFC 7845).
_OPUS_MAPPINGS = {
    3: (2, 1, 0, 2, 1), 4: (2, 2, 0, 1, 2, 3), 5: (3, 2, 0, 4, 1, 2, 3),
    6: (4, 2, 0, 4, 1, 2, 3, 5), 7: (4, 3, 0, 4, 1, 2, 3, 5, 6), 8: (5, 3, 0, 6, 1, 2, 3, 4, 5, 7),
}  # fmt: skip


class AudioQueue:
    """FFmpeg reads the video ahead, so audio waits until the video before it has come out."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[int, AudioBytes]] = deque(maxlen=_MOST_WAITING)
        self._component: AudioComponent | None = None
        self._decoder: av.AudioCodecContext | None = None

    def add(self, position: int, audio: AudioBytes) -> None:
        self._waiting.append((position, audio))

    def up_to(self, position: float = math.inf) -> Iterator[AudioItem]:
        while self._waiting and self._waiting[0][0] <= position:
            audio = self._waiting.popleft()[1]
            if audio.data and audio.component != self._component:
                self._component = audio.component
                self._decoder = _decoder_for(audio.component, audio.data)
            if audio.data is None or self._decoder is None:
                yield AudioUnavailable.UNREADABLE
            elif audio.data:
                is_whole = audio.component.codec in WHOLE_PACKETS
                yield CodedAudio(self._decoder, av.Packet(audio.data) if is_whole else audio.data)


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
