"""A list of channels, which shares its format with an HLS playlist."""

import os
import re
from dataclasses import dataclass, field, replace

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import sniffing
from vidmon.source.protocols.segmented.documents import Document, first_document, is_remote, resolve
from vidmon.source.protocols.visit import Visit
from vidmon.source.spec import InputSpec

MOST_CHANNELS = 2000
_HLS_TAG = re.compile(r"(?im)^\s*#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA-SEQUENCE|ENDLIST|MAP)")
_TIMED = re.compile(r"(?im)^\s*#EXTINF: *(0*[1-9]|0*\.0*[1-9])[0-9.]* *(,|$)")
_TITLE = re.compile(r'(?:[^",]|"[^"]*")*+,(.*)')


@dataclass(frozen=True)
class Channel:
    name: str
    address: str = field(repr=False)


def listed_channels(spec: InputSpec) -> list[Channel] | None:
    """`None` for anything else, and for what cannot be read: opening it will tell why.

    A server is asked only for a name that ends in `.m3u`, since a link may work only once.
    """
    on_the_web = spec.scheme in ("http", "https") and spec.suffix == "m3u"
    if not (on_the_web or (spec.suffix in ("m3u", "m3u8") and os.path.isfile(spec.location))):
        return None
    visit = Visit(spec)
    try:
        with visit.cleanup:
            document = first_document(visit) if sniffing.is_playlist(visit.head) else None
    except InputError:
        return None
    if document is None or not is_channel_list(document.text):
        return None
    channels = _channels_in(document)
    if len(channels) > MOST_CHANNELS:
        raise InputError(f"it lists {len(channels):,} channels; the limit is {MOST_CHANNELS:,}")
    return [replace(c, name=c.name or InputSpec(c.address).shown) for c in channels]


def is_channel_list(text: str) -> bool:
    """Channels have no length, where segments have one."""
    entries = len(re.findall(r"(?m)^\s*[^#\s]", text))
    if not entries or _HLS_TAG.search(text):
        return False
    return len(_TIMED.findall(text)) < entries or bool(re.search(r"(?im)\.m3u8?\s*$", text))


def _channels_in(document: Document) -> list[Channel]:
    channels, title = [], ""
    for number, line in enumerate(map(str.strip, document.text.split("\n")), 1):
        if line.upper().startswith("#EXTINF"):
            match = _TITLE.match(line)
            title = match[1] if match else line.rpartition(",")[2]
        elif line and not line.startswith("#"):
            spec = InputSpec(line)
            if is_remote(document.address) and not spec.remote and line.lower().startswith("file:"):
                raise InputError(f"line {number} of the list names a local file, which is refused")
            address = line if spec.remote else resolve(document.address, line)
            name = "".join(filter(str.isprintable, title)).strip()[:200]
            channels.append(Channel(name, address))
            title = ""
    return channels
