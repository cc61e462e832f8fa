"""Chooses the one video track to watch."""

import re
from dataclasses import dataclass, field

import av
import av.logging
from av.container import InputContainer
from av.stream import Disposition

from vidmon.errors import InputError

NOT_VIDEO = "it is not a video or a picture"
# FFmpeg will draw any text file as pictures of a terminal.
_TEXT_FORMATS = frozenset({"tty", "bin", "xbin", "adf", "idf"})


@dataclass
class _Programme:
    number: str
    name: str = ""
    tracks: list[int] = field(default_factory=list)


def choose_track(container: InputContainer, program: str | None) -> av.VideoStream:
    if container.format.name in _TEXT_FORMATS:
        raise InputError(NOT_VIDEO)
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not videos:
        cause = "it has audio only" if container.streams.audio else NOT_VIDEO
        raise InputError(f"no video track: {cause}")
    if program is not None:
        videos = _of_programme(container, videos, program)
    decodable = [stream for stream in videos if stream.codec_context is not None]
    if not decodable:
        raise InputError("there is no decoder for its video codec")
    # The first track that is on air; one that is only announced has no size.
    return next((stream for stream in decodable if stream.codec_context.width), decodable[0])


def _of_programme(
    container: InputContainer, videos: list[av.VideoStream], wanted: str
) -> list[av.VideoStream]:
    by_index = {stream.index: stream for stream in videos}
    programmes = [p for p in _programmes(container) if by_index.keys() & p.tracks]
    # A container without programmes offers its video tracks, from 0.
    programmes = programmes or [_Programme(str(n), "", [s.index]) for n, s in enumerate(videos)]
    for programme in programmes:
        if wanted.casefold() in (programme.number, programme.name.casefold()):
            return [by_index[index] for index in programme.tracks if index in by_index]
    offer = ", ".join(f"{p.number} ({p.name})" if p.name else p.number for p in programmes)
    raise InputError(f"there is no programme '{wanted}' with video; on offer: {offer}")


def _programmes(container: InputContainer) -> list[_Programme]:
    # PyAV shows programmes only in FFmpeg's printed description, which needs the log callback.
    # That can deadlock beside decoder threads, so it is on just for this call, before any start.
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        description = container.dumps_format()
    finally:
        av.logging.set_level(level)
    programmes: list[_Programme] = []
    for line in description.partition("  No Program")[0].splitlines():
        if match := re.match(r"  Program (\d+)", line):
            programmes.append(_Programme(match[1]))
        elif programmes and (match := re.match(r" +service_name *: (.*)", line)):
            programmes[-1].name = "".join(filter(str.isprintable, match[1])).strip()
        elif programmes and (match := re.match(r" +Stream #\d+:(\d+)", line)):
            programmes[-1].tracks.append(int(match[1]))
    return programmes
