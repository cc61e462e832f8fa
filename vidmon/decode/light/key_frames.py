"""Decodes a key frame by itself, apart from the decoder that follows the stream."""

from collections.abc import Sequence

import av

from vidmon.decode.video.coding_meter import EXPORT_QUANTISERS, picture_type
from vidmon.demux.items import Packet
from vidmon.demux.limits import MOST_PIXELS


class KeyFrameDecoder:
    def __init__(self, context: av.VideoCodecContext) -> None:
        self._context = context
        self._decoder: av.VideoCodecContext | None = None

    def decode(self, packets: Sequence[Packet]) -> av.VideoFrame | None:
        """One packet, or one for each field. `None` unless they give a whole picture.

        With intra refresh they do not, though they are marked as key frames.
        """
        try:
            decoder = self._decoder = self._decoder or self._new_decoder()
            images = [image for packet in (*packets, None) for image in decoder.decode(packet)]
            decoder.flush_buffers()
        except av.FFmpegError:
            self._decoder = None
            return None
        is_whole = images and not images[0].is_corrupt and picture_type(images[0]) == "I"
        return images[0] if is_whole else None

    def _new_decoder(self) -> av.VideoCodecContext:
        decoder = av.VideoCodecContext.create(self._context.codec.name, "r")
        assert isinstance(decoder, av.VideoCodecContext)
        decoder.extradata, decoder.thread_count = self._context.extradata, 1
        decoder.options = EXPORT_QUANTISERS | {"max_pixels": str(MOST_PIXELS)}
        return decoder
