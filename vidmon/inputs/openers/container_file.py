"""An input that is one container, on disk or not: seeking in it, and whether it was all there."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import av

from vidmon.demux import probing, tracks
from vidmon.demux.audio_tail import with_audio_tail
from vidmon.demux.container import Container, FfmpegError, Readable
from vidmon.demux.items import Item, NoVideoError
from vidmon.demux.other_tracks import other_tracks
from vidmon.demux.truncation import check_for_truncation
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection

SEEK_FROM = 20.0  # nearer starts are reached by decoding, which works in every format
SEEK_MARGIN = 12.0  # a seek may not land on a key frame
_OF_DATAGRAMS = ("udp", "rtp", "srt", "rist")
_RAW_NEEDS_SIZE = (
    "raw video needs its size and pixel format: give --size WxH, and --pixel-format unless it is "
    "yuv420p; in a configuration, options: {video_size: WxH, pixel_format: yuv420p}"
)


def open_container_file(
    attempt: ReadAttempt,
    target: str | Readable,
    options: dict[str, str],
    head: bytes,
    size: int | None,
) -> Connection:
    """`size` is `None` where the end is not known beforehand, as in a pipe."""
    unnamed = not attempt.spec.suffix or attempt.spec.suffix == "bin"
    raw = "video_size" in options and (attempt.spec.is_raw or unnamed)
    raw = raw and not probing.is_known_container(head)
    timeout = attempt.spec.timeout if size is None and attempt.spec.remote else None
    try:
        container = Container(target, options, "rawvideo" if raw else None, timeout)
    except (NoVideoError, FfmpegError) as error:
        raise InputError(_why_unreadable(attempt, head, raw) or str(error)) from None
    attempt.cleanup.enter_context(closing(container))
    live = size is None and container.duration is None
    return connection_to(container, attempt, live, size, head)


def connection_to(
    container: Container,
    attempt: ReadAttempt,
    live: bool,
    size: int | None = None,
    head: bytes = b"",
    by_datagrams: bool = False,
) -> Connection:
    try:
        stream = tracks.choose_timekeeper(
            container.av,
            bool(attempt.may_be_radio),
            None if attempt.spec.takes_all else attempt.spec.program,
        )
    except NoVideoError:
        container.check_reader()
        raise
    track = tracks.describe(container.av, stream, attempt.longest_hole(live))
    if by_datagrams or attempt.spec.scheme in _OF_DATAGRAMS:  # FFmpeg joins what is left in silence
        track = replace(track, shows_loss=False)
    origin = None
    if size and track.context and attempt.start >= SEEK_FROM and tracks.has_one_clock(container.av):
        first, tick = stream.start_time or 0, track.seconds_per_tick
        with suppress(av.FFmpegError):  # then it is decoded from the beginning
            container.av.seek(int((attempt.start - SEEK_MARGIN) / tick) + first, stream=stream)
            origin = first * tick

    def items() -> Iterator[Item]:
        yield track
        others = other_tracks(container.av, attempt.audio)
        yield from others.declarations()
        packets = container.with_others(stream, others)
        if live:
            yield from packets
            return
        whole = check_for_truncation(packets, container, stream, size, head)
        main = next((audio.key for audio in others.components.audio), None)
        yield from with_audio_tail(whole, container.av, main) if track.context else whole

    return Connection(items(), live, attempt.spec.timeout, container.duration, origin)


def _why_unreadable(attempt: ReadAttempt, head: bytes, as_raw: bool) -> str | None:
    if as_raw:
        return "the size, pixel format or frame rate given for raw video is not valid"
    if attempt.spec.is_raw:
        return _RAW_NEEDS_SIZE
    if attempt.spec.remote and probing.is_text(head):
        kind = "a web page" if head.lstrip().startswith(b"<") else "text"
        return f"the server sent {kind}, not video; check the address, or it may be restarting"
    if head[4:8] == b"ftyp":
        return "the file is truncated or unfinished: its index (moov) is missing"
    if head[4:8] in (b"styp", b"moof"):
        return "it is one segment of a stream; open the playlist or manifest that lists it"
    if probing.is_known_container(head):
        return "the file is truncated or its header is damaged"
    return None
