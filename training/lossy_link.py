"""Pictures as they come out of a decoder that has concealed lost packets."""

import io
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import av
from numpy.random import Generator

from training.encoding import RATE, Setting, frame_of, numbered, planes
from training.footage import Picture

_PACKET = 188


def over_a_lossy_link(
    pictures: Sequence[Picture], setting: Setting, loss: float, first: int, rng: Generator
) -> list[Picture]:
    """Packets are lost from picture `first` on, singly or as datagrams of seven.

    A picture that the decoder leaves out is replaced by the one before, as a transcoder does.
    """
    stored, (height, width) = io.BytesIO(), pictures[0][0].shape
    with av.open(stored, "w", format="mpegts") as container:
        track = container.add_stream(setting.encoder, RATE, setting.options(width * height))
        encoder = track.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = width, height, "yuv420p"
        encoder.time_base, encoder.thread_count = Fraction(1, RATE), 1
        for frame in [*numbered(map(frame_of, pictures)), None]:
            container.mux(track.encode(frame))
    whole, unit = stored.getvalue(), _PACKET * int(rng.choice([1, 1, 7]))
    with av.open(io.BytesIO(whole)) as container:
        packets = [packet for packet in container.demux(video=0) if packet.size]
        begins, origin = packets[first].pos, min(packet.pts for packet in packets)
    places = range(0, len(whole), unit)
    kept = b"".join(whole[at : at + unit] for at in places if at < begins or rng.random() > loss)
    shown: dict[int, Picture] = {}
    with av.open(io.BytesIO(kept), format="mpegts") as container:
        container.streams.video[0].thread_count = 1
        for packet in container.demux(video=0):
            with suppress(av.FFmpegError):
                for frame in packet.decode():
                    if frame.pts is not None and (frame.width, frame.height) == (width, height):
                        number = round((frame.pts - origin) * RATE / 90_000)
                        shown[number] = [plane.copy() for plane in planes(frame)]
    received = [shown.get(0, pictures[0])]
    for number in range(1, len(pictures)):
        received.append(shown.get(number, received[-1]))
    return received
