"""H.264 on several threads, with the same result in every run.

FFmpeg reads a frame's quantisers and flags as the frame leaves the decoder, when another thread
may still be at work on it. So frames are held back until every thread that had them is done.
Concealment has no such cure: it reads what earlier frames left in buffers that the threads share.
"""

import av

from vidmon.demux.items import Packet

RACING = ("h264", "hevc", "mpeg4")
"""Their threads do not conceal damage the same way twice."""
_USUAL_REORDERING, MOST_REORDERING = 2, 16


class RaceError(Exception):
    """The video is damaged, so only one thread decodes it the same way twice."""


class ThreadedDecoder:
    """Wraps the decoder, and raises `RaceError` instead of giving a damaged frame."""

    def __init__(self, context: av.VideoCodecContext) -> None:
        self._context = context
        depth = max(context.reorder_depth, _USUAL_REORDERING) + context.thread_count
        context.reorder_depth = min(depth, MOST_REORDERING)
        self._lead_in: av.VideoCodecContext | None = None
        self._first_key: Packet | None = None
        self._last: Packet | None = None
        self._last_timestamp: int | None = None
        self._any_frame = False

    def decode(self, packet: "Packet | None") -> list[av.VideoFrame]:
        if packet is not None and self._first_key is None:
            if not packet.is_keyframe:
                return self._refuse(packet)
            self._first_key, self._lead_in = packet, None
        if packet is not None:
            self._last = packet
            self._last_timestamp = self._last_timestamp if packet.pts is None else packet.pts
        try:
            images = self._drain() if packet is None else self._context.decode(packet)
        except av.FFmpegError:
            raise RaceError from None
        while images and not self._any_frame:
            if self._leads_the_first_key(images[0]):
                del images[0]
            else:
                self._any_frame = True
        for image in images:
            if image.is_corrupt and not (packet is None and self.is_cut_short(image)):
                raise RaceError
        if packet is None and not self._any_frame:
            raise RaceError
        return images

    def flush_buffers(self) -> None:
        """It begins again at the next key frame."""
        self._context.flush_buffers()
        self._first_key, self._any_frame = None, False

    def is_cut_short(self, image: av.VideoFrame) -> bool:
        """Whether the capture ended inside this frame. No other frame depends on it."""
        return image.is_corrupt and image.pts is not None and image.pts == self._last_timestamp

    def _drain(self) -> list[av.VideoFrame]:
        """A flush releases all frames at once, so each thread first gets a packet to discard."""
        context, images = self._context, []
        context.skip_frame = "ALL"
        for _ in range(0 if self._last is None else context.thread_count):
            images += context.decode(self._last)
        return images + context.decode(None)

    def _refuse(self, packet: Packet) -> list[av.VideoFrame]:
        """For packets before the first key frame. Threads would report an error only later."""
        if self._lead_in is None:
            context = av.VideoCodecContext.create("h264", "r")
            assert isinstance(context, av.VideoCodecContext)
            context.extradata, context.thread_count = self._context.extradata, 1
            context.options, self._lead_in = dict(self._context.options), context
        if self._lead_in.decode(packet):
            raise RaceError
        return []

    def _leads_the_first_key(self, image: av.VideoFrame) -> bool:
        """A leading frame of an open GOP. A decoder with one thread drops it by itself."""
        key = self._first_key.pts if self._first_key is not None else None
        return key is not None and image.pts is not None and image.pts < key
