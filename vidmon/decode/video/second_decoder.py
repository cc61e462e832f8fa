"""Another decoder for a track, which leaves the one that follows the stream undisturbed."""

import av

from vidmon.demux.limits import MOST_PIXELS


def second_decoder(context: av.VideoCodecContext, options: dict[str, str]) -> av.VideoCodecContext:
    decoder = av.VideoCodecContext.create(context.codec.name, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.extradata, decoder.thread_count = context.extradata, 1
    decoder.options = options | {"max_pixels": str(MOST_PIXELS)}
    return decoder
