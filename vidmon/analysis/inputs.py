"""Expands the command's arguments: a folder to its media, and a list to its channels."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from vidmon.config.naming import distinct_names, name_for
from vidmon.demux import probing
from vidmon.demux.container import NO_PROTOCOLS, Container
from vidmon.demux.tracks import choose_track
from vidmon.errors import InputError
from vidmon.inputs.attempt import HEAD_BYTES
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import ChannelFilter, Listing, fetch_list, may_be_a_list
from vidmon.lineup.nesting import NestedLists

_PLAYLISTS = frozenset({"m3u8", "mpd"})
_MEDIA = _PLAYLISTS | {
    "264", "265", "3g2", "3gp", "asf", "avi", "avif", "bmp", "dv", "f4v", "flv", "gif", "h264",
    "h265", "hevc", "ivf", "jp2", "jpeg", "jpg", "m1v", "m2p", "m2t", "m2ts", "m2v", "m4v", "mjpeg",
    "mjpg", "mkv", "mov", "mp4", "mpeg", "mpg", "mpv", "mts", "mxf", "nut", "obu", "ogv", "pgm",
    "png", "ppm", "qt", "tif", "tiff", "tp", "trp", "ts", "vob", "webm", "webp", "wmv", "y4m",
}  # fmt: skip
_QUICK_PROBE = {"probesize": str(1 << 20)}


@dataclass(frozen=True)
class Input:
    spec: InputSpec
    name: str | None = None
    """Set for a channel of a list, a programme or a variant."""
    is_listed: bool = False
    is_live: bool = False
    error: str | None = None
    """Set if it is already known to be unreadable."""
    depth: int = 0
    """How many lists led to it."""
    listing: Listing | None = None


@dataclass(frozen=True)
class PassedOver:
    path: str
    reason: str


def expand(
    addresses: Sequence[str],
    model: InputSpec,
    channel_filter: ChannelFilter,
    asks_servers: bool = False,
) -> tuple[list[Input], list[PassedOver]]:
    """A folder with no media in it stays as it is, to be reported.

    A URL may work only once. So unless `asks_servers`, a list on a server is not fetched here, and
    is recognised when it is opened.
    """
    inputs, passed = list[Input](), list[PassedOver]()
    suffixes = _MEDIA | {"yuv"} if "video_size" in model.options else _MEDIA
    for address in addresses:
        spec, document = replace(model, address=address), None
        if may_be_a_list(spec) and (asks_servers or not spec.remote):
            with suppress(InputError):  # the error is reported when it is opened
                document = fetch_list(spec)
        paths = _media_in(address, suffixes, passed) if os.path.isdir(address) else []
        if document:
            inputs += channels_of(document, spec, channel_filter, passed)
        else:
            inputs += [Input(replace(model, address=path)) for path in paths or [address]]
    return inputs, passed


def channels_of(
    document: Document,
    spec: InputSpec,
    channel_filter: ChannelFilter,
    passed: list[PassedOver],
    depth: int = 1,
) -> list[Input]:
    try:
        found = NestedLists().channels(document, spec, channel_filter, depth)
    except InputError as error:
        return [Input(spec, error=str(error))]
    passed += [PassedOver(place, why) for place, why in found.problems]
    if not found.channels:
        why = "that can be used" if found.problems else "that --include and --exclude choose"
        return [Input(spec, error=f"the list has no channel {why}")]
    names = distinct_names([channel.title or name_for(channel.spec) for channel in found.channels])
    return [
        Input(c.spec, name, True, True, depth=depth, listing=c.listing)
        for c, name in zip(found.channels, names, strict=True)
    ]


def _media_in(folder: str, suffixes: frozenset[str], passed: list[PassedOver]) -> list[str]:
    from vidmon.analysis.playlist_files import files_of  # its parsers are slow to import

    files, media = list(_files_in(folder, passed)), []
    # Beside a playlist lie its segments, and beside a master its variants.
    read, unread = set[str](), dict[str, str]()
    for path in files:
        if Path(path).suffix[1:].lower() in _PLAYLISTS:
            with suppress(InputError):
                played, others = files_of(path)
                unread |= dict.fromkeys(others - unread.keys(), Path(path).name)
                read |= played if os.path.realpath(path) not in unread else set()
    for path in files:
        if (real := os.path.realpath(path)) in unread:
            passed.append(PassedOver(path, f"another variant or track of {unread[real]}"))
        elif real in read:
            continue
        elif Path(path).suffix[1:].lower() in suffixes or _holds_video(path):
            media.append(path)
        else:
            passed.append(PassedOver(path, "not a video or a picture"))
    return media


def _holds_video(path: str) -> bool:
    """By its content alone, and without opening anything that it names."""
    with suppress(InputError, OSError), io.FileIO(path) as file:
        head = file.read(HEAD_BYTES)
        if probing.is_transport_stream(head):
            return True
        file.seek(0)
        file.name = ""  # or FFmpeg would guess from it
        with closing(Container(file, NO_PROTOCOLS | _QUICK_PROBE)) as container:
            return choose_track(container.av).codec_context.width > 0
    return False


def _files_in(folder: str, passed: list[PassedOver]) -> Iterator[str]:
    def unreadable(error: OSError) -> None:
        passed.append(PassedOver(str(error.filename), (error.strerror or "unreadable").lower()))

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        subfolders = set(folders)
        folders.clear()
        for name in sorted([*subfolders, *names]):
            path = Path(parent, name)
            if name.startswith("."):
                passed.append(PassedOver(str(path), "hidden"))
            elif name in subfolders and path.is_symlink():
                passed.append(PassedOver(str(path), "a link to a folder"))
            elif name in subfolders:
                folders.append(name)
            elif path.is_fifo() or path.is_char_device():
                passed.append(PassedOver(str(path), "not a plain file"))
            else:
                yield str(path)
