"""Opens any input as one track of packets. Errors give the cause and never the address."""

import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import av
from av.container import InputContainer
from av.stream import Discard

from vidmon.errors import InputError
from vidmon.source import hls
from vidmon.source.libav import open_container
from vidmon.source.remux import Remuxer, needs_child
from vidmon.source.spec import InputSpec
from vidmon.source.tracks import NOT_VIDEO, choose_track
from vidmon.text.redaction import remember_settings

MOST_PIXELS = 8192 * 4352
_LONGEST_SIDE = 16384
# A new segment is seen at most one and a half lengths after the last.
_SEGMENTS_OF_SILENCE = 2.1
# Without "file", nothing that a server sends can make FFmpeg read a local file.
_NETWORK_PROTOCOLS = "http,https,httpproxy,tcp,tls,udp,rtp,rtsp,rtsps,rtmp,rtmps,srt,rist,crypto"
_PUSHED = frozenset({"rtsp", "rtsps", "rtp", "udp", "rtmp", "rtmps", "srt", "rist", "tcp"})
_ONE_CLOCK_FORMATS = ("mov", "matroska", "avi", "gif")


def check_size(width: int, height: int) -> None:
    if width * height > MOST_PIXELS or max(width, height) > _LONGEST_SIDE:
        raise InputError(f"its pictures are {width}x{height}; the limit is 8K (8192x4352 pixels)")


class Input:
    """An open input. Use it in a `with` block."""

    def __init__(self, spec: InputSpec, playlist: hls.Playlist | None = None) -> None:
        spec.check_scheme()
        remember_settings(spec.headers, spec.options)
        self.spec, self.playlist = spec, playlist or playlist_of(spec)
        self.timeout = spec.timeout
        """How long a silence is too long."""
        self._child: Remuxer | None = None
        with ExitStack() as cleanup:
            self.container = self._open_anything(cleanup)
            chosen_already = self._child is not None and self._child.is_dash
            program = (self.playlist.spec if self.playlist else spec).program
            self.stream = choose_track(self.container, None if chosen_already else program)
            check_size(self.stream.codec_context.width, self.stream.codec_context.height)
            for stream in self.container.streams:
                if stream.index != self.stream.index:
                    stream.discard = Discard.all
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> "Input":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def seconds_per_tick(self) -> float:
        return float(self.stream.time_base or 0)

    @property
    def frame_duration(self) -> float | None:
        """As declared, which serves only until the timeline has measured it."""
        rate = self.stream.average_rate or self.stream.guessed_rate
        return float(1 / rate) if rate and 0.01 < rate < 1000 else None

    @property
    def duration(self) -> float | None:
        return self.container.duration / av.time_base if self.container.duration else None

    @property
    def is_transport_stream(self) -> bool:
        return self.container.format.name in ("mpegts", "rtp")

    @property
    def has_one_clock(self) -> bool:
        return self.container.format.name.startswith(_ONE_CLOCK_FORMATS)

    @property
    def is_file(self) -> bool:
        return not self.spec.remote and os.path.isfile(self.spec.location)

    @property
    def is_live(self) -> bool:
        """Whether it arrives at its own pace, rather than as fast as it is read."""
        if self.playlist:
            return not self.playlist.ended
        if self.spec.scheme in _PUSHED or self.spec.suffix == "sdp":
            return True
        return not self.is_file and self.duration is None

    def packets(self) -> Iterator["av.Packet[Any]"]:
        self._asked = time.monotonic()
        try:
            for packet in self.container.demux(self.stream):
                if self._has_timed_out():  # FFmpeg then hands over the stump of its last packet
                    raise InputError(self._silence(opening=False))
                if packet.size:
                    yield packet
                self._asked = time.monotonic()
        except av.FFmpegError as error:
            raise InputError(self._explain(error, opening=False)) from None
        if self._child and (failure := self._child.failure()):
            raise InputError(failure)

    def _open_anything(self, cleanup: ExitStack) -> InputContainer:
        """Even a playlist whose address does not say that it is one."""
        try:
            container = self._open(cleanup)
            if self.playlist or container.format.name != "hls":
                return container
            cleanup.close()
            self.playlist = hls.resolve(self.spec)
        except InputError as error:
            if str(error) != NOT_VIDEO or not self.spec.scheme.startswith("http"):
                raise
            try:
                self.playlist = hls.resolve(self.spec)
            except InputError as second:
                raise (error if str(second) == hls.NOT_A_PLAYLIST else second) from None
        return self._open(cleanup)

    def _open(self, cleanup: ExitStack) -> InputContainer:
        spec = self.playlist.spec if self.playlist else self.spec
        options = _options(spec, self.playlist)
        target: Any = spec.location
        if self.playlist:
            self.timeout = max(spec.timeout, _SEGMENTS_OF_SILENCE * self.playlist.segment_seconds)
        if spec.address == "-":
            target = "pipe:0"
        elif not spec.remote:
            _check_file(target)
            target = f"file:{target}"  # or FFmpeg would read a protocol into a colon
        if needs_child(spec):
            target = self._child = cleanup.enter_context(closing(Remuxer(spec, options)))
            self.timeout, options = target.timeout, {"analyzeduration": "1500000"}
        self._waits = bool(spec.remote or self.playlist or spec.suffix == "sdp")
        self._asked = time.monotonic()
        try:
            container = open_container(
                target,
                "hls" if self.playlist else None,
                options,
                self.timeout if self._waits and not self._child else None,
            )
        except av.FFmpegError as error:
            raise InputError(self._explain(error, opening=True)) from None
        return cleanup.enter_context(container)

    def _explain(self, error: av.FFmpegError, opening: bool) -> str:
        if self._child and (failure := self._child.failure()):
            return failure
        # Some demuxers report a timeout as invalid data, or as the end of the input.
        if isinstance(error, av.ExitError | TimeoutError) or self._has_timed_out():
            return self._silence(opening)
        if isinstance(error, av.InvalidDataError | av.EOFError) and opening:
            if self.playlist:
                return "the playlist's segments cannot be read"
            return _why_unreadable(self.spec)
        reason = re.sub(r"^Server returned", "the server answered", error.strerror or "error")
        return reason[0].lower() + reason[1:]

    def _has_timed_out(self) -> bool:
        return self._waits and time.monotonic() - self._asked >= self.timeout

    def _silence(self, opening: bool) -> str:
        if self.playlist and not self.playlist.ended and not opening:
            return "the playlist has stopped advancing"
        return f"no {'data' if opening else 'video'} for {self.timeout:g} s"


def playlist_of(spec: InputSpec) -> hls.Playlist | None:
    if spec.suffix not in ("m3u8", "m3u") or spec.scheme not in ("file", "http", "https"):
        return None
    if not spec.remote:
        _check_file(spec.location)
    return hls.resolve(spec)


def _options(spec: InputSpec, playlist: hls.Playlist | None) -> dict[str, str]:
    options = {}
    if spec.headers and spec.scheme in ("http", "https"):
        options["headers"] = "".join(f"{k}: {v}\r\n" for k, v in spec.headers.items())
    if not needs_child(spec):
        options["pattern_type"] = "none"  # a "%d" in a picture's name is only its name
        if spec.remote:
            options |= {"analyzeduration": "1500000", "tls_verify": "0"}
        if spec.scheme.startswith("rtsp"):
            options |= {"rtsp_transport": "tcp", "allowed_media_types": "video"}
        if spec.scheme in ("udp", "rtp", "rtsp"):
            options |= {"buffer_size": str(4 << 20), "overrun_nonfatal": "1"}
        if playlist:
            options |= {"extension_picky": "0", "allowed_extensions": "ALL"} if spec.remote else {}
    options |= spec.options
    if not spec.scheme.startswith("rtsp"):
        options.pop("rtsp_transport", None)  # set for all streams; an ffmpeg child would refuse it
    if spec.remote:
        options["protocol_whitelist"] = _NETWORK_PROTOCOLS
    elif spec.suffix == "sdp":
        options["protocol_whitelist"] = "file,rtp,udp"
    return options


def _check_file(path: str) -> None:
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        raise InputError((getattr(error, "strerror", None) or "not a valid path").lower()) from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError("it is a folder with no video or picture in it")
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        raise InputError("the file is empty")


def _why_unreadable(spec: InputSpec) -> str:
    if not spec.remote and os.path.isfile(spec.location):
        with open(spec.location, "rb") as file:
            head = file.read(12)
        if head[4:8] == b"ftyp":
            return "the file is truncated or unfinished: its index (moov) is missing"
        if head.startswith((b"\x1a\x45\xdf\xa3", b"RIFF", b"\x89PNG", b"\xff\xd8")):
            return "the file is truncated or its header is damaged"
    return NOT_VIDEO
