"""Decodes a key frame by itself, apart from the decoder that follows the stream."""

from collections.abc import Sequence

import av

from vidmon.decode.video.coding_meter import EXPORT_QUANTISERS, picture_type
from vidmon.decode.video.second_decoder import second_decoder
from vidmon.demux.items import Packet


class KeyFrameDecoder:
    def __init__(self, context: av.VideoCodecContext) -> None:
        self._context = context
        self._decoder: av.VideoCodecContext | None = None

    def decode(self, packets: Sequence[Packet]) -> av.VideoFrame | None:
        """One packet, or one for each field. `None` unless they give a whole picture.

        With intra refresh they do not, though they are marked as key frames.
        """
        try:
            decoder = self._decoder = self._decoder or second_decoder(
                self._context, EXPORT_QUANTISERS
            )
            images = [image for packet in (*packets, None) for image in decoder.decode(packet)]
            decoder.flush_buffers()
        except av.FFmpegError:
            self._decoder = None
            return None
        is_whole = images and not images[0].is_corrupt and picture_type(images[0]) == "I"
        return images[0] if is_whole else None
