"""Finds video that ends well before its audio."""

from collections.abc import Iterator

import av

from vidmon.demux.items import ABSENT, LONGEST_AUDIO_TAIL, CodedAudio, Item, VideoAbsence
from vidmon.demux.tracks import has_one_clock


def with_audio_tail(
    items: Iterator[Item], container: av.container.InputContainer, main: str | None
) -> Iterator[Item]:
    """`main` is the key of the audio track that counts."""
    video_end = audio_end = None
    for item in items:
        packet = item.data if isinstance(item, CodedAudio) and item.track == main else item
        if isinstance(packet, av.Packet) and packet.pts is not None and packet.time_base:
            end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
            if packet is item:
                video_end = max(end, video_end or end)
            else:
                audio_end = end
        yield item
    if audio_end is None and has_one_clock(container):  # unread, but an index may give its end
        audio_end = max(map(_declared_end, container.streams.audio), default=0)
    if audio_end and video_end and audio_end - video_end >= LONGEST_AUDIO_TAIL:
        yield VideoAbsence(audio_end - video_end, ABSENT)


def _declared_end(stream: av.AudioStream) -> float:
    ticks = (stream.start_time or 0) + stream.duration if stream.duration else 0
    return float(ticks * (stream.time_base or 0))
