"""Reads a list of channels, chooses among them, and says how each is to be opened."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlsplit

from vidmon.demux import probing
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.documents import Document, first_document, is_remote, resolve
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.formats import entries_in
from vidmon.lineup.m3u import FIRST_LINE, Entry, first_line_of
from vidmon.net.addresses import is_on
from vidmon.text import redaction
from vidmon.text.patterns import any_matches, parts_of

MOST_CHANNELS, _MOST_LINES = 2000, 500_000
_SURELY_MEDIA = frozenset({"ts", "mp4", "mkv", "flv", "mpd", "sdp", "jpg", "jpeg", "mjpg", "mjpeg"})
_FOR_ANY_HOST = ("user-agent", "user_agent", "referer", "origin", "accept", "accept-language")
_LIST_SUFFIXES = ("m3u", "pls", "xspf", "asx", "txt")


@dataclass(frozen=True)
class ChannelFilter:
    """Titles or groups, whole and in any letter case. `*` and `?` stand for any text."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    def includes(self, entry: Entry) -> bool:
        return not self.include or _any_matches(self.include, entry)

    def excludes(self, entry: Entry) -> bool:
        return _any_matches(self.exclude, entry)


@dataclass(frozen=True)
class Listing:
    """A channel as its list has it, with its secrets."""

    entry: Entry
    address: str = field(repr=False)
    """Whole, and with any password that it takes from its list."""
    first_line: str = field(default=FIRST_LINE, repr=False)


@dataclass(frozen=True)
class Channel:
    title: str
    """Empty if the list gives none."""
    group: str
    spec: InputSpec
    place: str
    """Its list and its line."""
    listing: Listing
    is_chosen: bool = True
    """If not, it is kept only because it may be a list that holds channels which are."""


@dataclass
class ChannelList:
    channels: list[Channel] = field(default_factory=list)
    problems: list[tuple[str, str]] = field(default_factory=list)
    """Each line that cannot be used, as its list and its number, and why."""


def may_be_a_list(spec: InputSpec) -> bool:
    if spec.remote:
        return spec.scheme in ("http", "https") and spec.suffix not in _SURELY_MEDIA
    return spec.address != "-" and os.path.isfile(spec.location)


def is_named_like_a_list(spec: InputSpec) -> bool:
    return may_be_a_list(spec) and (spec.suffix in _LIST_SUFFIXES or "type=m3u" in spec.address)


def fetch_list(spec: InputSpec, surely: bool = False) -> Document | None:
    """`None` if it is no list of channels. With `surely`, it needs no M3U header."""
    spec.check_scheme()
    if spec.scheme not in ("file", "http", "https"):
        return None
    redaction.remember_settings(spec.headers, spec.options)
    attempt = ReadAttempt(spec)
    with attempt.cleanup:
        head, is_named_so = attempt.head, surely or spec.suffix == "m3u"
        is_other = probing.is_known_container(head) or probing.is_transport_stream(head)
        is_page = head.lstrip().startswith((b"<", b"{"))
        if not (probing.is_playlist(head) or (is_named_so and not is_other and not is_page)):
            return None
        document = first_document(attempt)
    return document if probing.is_channel_list(document.text) else None


def channels_in(document: Document, spec: InputSpec, channel_filter: ChannelFilter) -> ChannelList:
    """`spec` is the list's own, and the model for its channels'."""
    if document.text.count("\n") > _MOST_LINES:
        raise InputError(f"the list is beyond the limit of {_MOST_LINES:,} lines")
    found, entries = ChannelList(), list[tuple[Entry, bool]]()
    for entry in entries_in(document.text):
        is_chosen = channel_filter.includes(entry)
        may_hold_some = is_chosen or InputSpec(entry.reference).suffix in _LIST_SUFFIXES
        if may_hold_some and not channel_filter.excludes(entry):
            entries.append((entry, is_chosen))
    check_count(len(entries), channel_filter)
    first_line = first_line_of(document.text)
    for entry, is_chosen in entries:
        place = f"{spec.shown}, line {entry.line}"
        try:
            own = _spec(entry, document, spec)
        except InputError as error:
            found.problems += [(place, str(error))] * is_chosen
        else:  # a title may repeat the address, or the account
            title, group = (redaction.redact(text) for text in (entry.title, entry.group))
            listing = Listing(entry, own.address, first_line)
            found.channels.append(Channel(title, group, own, place, listing, is_chosen))
    return found


def check_count(channels: int, channel_filter: ChannelFilter) -> None:
    if channels > MOST_CHANNELS:
        counted = "chosen" if channel_filter.include else "listed"
        raise InputError(
            f"{channels:,} channels are {counted}, and the "
            f"limit is {MOST_CHANNELS:,}; choose some by title or group with 'include' (--include)"
        )


def _spec(entry: Entry, document: Document, model: InputSpec) -> InputSpec:
    if entry.problem:
        raise InputError(entry.problem)
    reference = entry.reference
    if not reference or not reference.isprintable() or reference.startswith("<"):
        raise InputError("it is not an address")
    is_from_server = is_remote(document.address)
    if is_from_server and re.match(r"(?i)file:|[a-z]:\\|\\\\", reference):
        raise InputError("it names a local file, which a list from a server may not")
    address = reference if InputSpec(reference).remote else resolve(document.address, reference)
    spec = replace(model, address=address, program=entry.program or model.program)
    spec.check_scheme()
    # Over RTSP and RTMP, audio alone is more likely a camera or an encoder that has lost its video.
    opinions = model.may_be_radio, entry.is_radio, not spec.scheme.startswith(("rtsp", "rtmp"))
    if spec.suffix not in _LIST_SUFFIXES:
        spec = replace(spec, may_be_radio=next(each for each in opinions if each is not None))
    if is_from_server:
        spec = _with_credentials(spec, model)
    elif not spec.remote and not os.path.exists(address) and not re.search(r"\.\w+$", address):
        raise InputError("it is neither an address nor a file")
    if spec.scheme in ("http", "https", "rtsp", "rtsps"):
        redaction.remember_settings({k: v for k, v in entry.headers.items() if k != "Referer"}, {})
        spec = replace(spec, headers=spec.headers | entry.headers)
    return spec


def _with_credentials(spec: InputSpec, model: InputSpec) -> InputSpec:
    """The list's credentials go only to its own server, and its headers to named hosts too."""
    try:
        own, home = urlsplit(spec.location), urlsplit(model.location)
        is_home = (own.scheme, own.hostname, own.port) == (home.scheme, home.hostname, home.port)
        is_named = is_on(spec.location, model.header_hosts)
    except ValueError:
        raise InputError("it is not a valid address") from None
    for name, value in parse_qsl(home.query):
        if re.search("(?i)pass|token|key|user", name):
            redaction.remember(value)
    if is_home and "@" in home.netloc and "@" not in own.netloc:
        netloc = f"{home.netloc.rpartition('@')[0]}@{own.netloc}"
        return replace(spec, address=own._replace(netloc=netloc).geturl())
    if is_home or is_named:
        return spec
    headers = {k: v for k, v in spec.headers.items() if k.lower() in _FOR_ANY_HOST}
    options = {k: v for k, v in spec.options.items() if k not in ("headers", "cookies")}
    return replace(spec, headers=headers, options=options)


def _any_matches(patterns: Sequence[str], entry: Entry) -> bool:
    return any_matches(patterns, [entry.title, *parts_of(entry.group)])
