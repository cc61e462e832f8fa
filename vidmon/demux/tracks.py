"""Chooses the one video track to watch, and describes it."""

import math

import av
from av.container import InputContainer
from av.stream import Disposition

from vidmon.demux.items import Cadence, NoVideoError, Track
from vidmon.demux.limits import check_size
from vidmon.demux.other_tracks import main_audio
from vidmon.errors import InputError

NOT_VIDEO = "it is not a video or a picture"
# FFmpeg will draw any text file as pictures of a terminal.
_TEXT_FORMATS = frozenset({"tty", "bin", "xbin", "adf", "idf"})
_ONE_CLOCK_FORMATS = ("mov", "matroska", "avi", "gif", "asf", "mxf", "ivf", "nut")
_BROADCAST_FORMATS = frozenset({"mpegts", "mpeg", "rtp", "rtsp", "sdp", "mxf"})
_ANIMATIONS = frozenset({"gif", "apng", "webp", "webp_anim"})
_INTERLEAVED_FORMATS = frozenset({"mpegts", "flv", "live_flv"})


def choose_track(
    container: InputContainer, program: str | None = None, among: frozenset[int] | None = None
) -> av.VideoStream:
    """`program` counts the video tracks from 0; `among` holds the ids of those that may serve."""
    if container.format.name in _TEXT_FORMATS:
        raise NoVideoError(NOT_VIDEO)
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    videos = [stream for stream in videos if among is None or stream.id in among]
    if not videos:
        cause = "it has audio only" if container.streams.audio else NOT_VIDEO
        raise NoVideoError(f"no video track: {cause}")
    if program is not None:
        numbers = [str(number) for number in range(len(videos))]
        if program not in numbers:
            offer = ", ".join(numbers)
            raise InputError(f"there is no programme '{program}' with video; on offer: {offer}")
        videos = [videos[int(program)]]
    decodable = [stream for stream in videos if stream.codec_context is not None]
    if not decodable:
        raise NoVideoError("there is no decoder for its video codec")
    # The first track that is on air; one that is only announced has no size.
    stream = next((stream for stream in decodable if stream.codec_context.width), decodable[0])
    check_size(stream.codec_context.width, stream.codec_context.height)
    return stream


def choose_timekeeper(
    container: InputContainer, may_be_radio: bool, program: str | None = None
) -> av.VideoStream | av.AudioStream:
    """The video, or for a radio service its main audio."""
    is_radio = may_be_radio and all(
        stream.disposition & Disposition.attached_pic for stream in container.streams.video
    )
    audio = main_audio(container) if is_radio else None
    return choose_track(container, program) if audio is None else audio


def has_one_clock(container: InputContainer) -> bool:
    return container.format.name.startswith(_ONE_CLOCK_FORMATS)


def describe(
    container: InputContainer, stream: av.VideoStream | av.AudioStream, longest_hole: float
) -> Track:
    if isinstance(stream, av.AudioStream):
        return Track(None, float(stream.time_base or 0), longest_hole=longest_hole)
    form, context = container.format.name, stream.codec_context
    rate = float(stream.average_rate or stream.guessed_rate or 0)
    cadence = Cadence.STEADY if form in _BROADCAST_FORMATS else Cadence.LOOSE
    is_whole = has_one_clock(container) and bool(container.duration)
    return Track(
        context,
        float(stream.time_base or 0),
        frame_duration=1 / rate if 0.01 < rate < 1000 else None,
        pixel_aspect=float(stream.sample_aspect_ratio or 1),
        cadence=Cadence.FREE if form in _ANIMATIONS else cadence,
        longest_hole=math.inf if is_whole else longest_hole,
        may_change_codec=form in ("mpegts", "mpeg", "rtp", "rtsp", "sdp"),
        guesses_order=form in ("avi", "asf") and context.name in ("h264", "hevc"),
        is_interleaved=form in _INTERLEAVED_FORMATS,
    )
