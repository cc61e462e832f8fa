"""The channels that an address stands for, where it is a list of them."""

import os
from dataclasses import replace

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import sniffing
from vidmon.source.protocols.segmented.channels import Channel, channels_in, is_channel_list
from vidmon.source.protocols.segmented.documents import first_document
from vidmon.source.protocols.visit import Visit
from vidmon.source.spec import InputSpec

__all__ = ["Channel", "listed_channels"]

MOST_CHANNELS = 2000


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
    channels = channels_in(document)
    if len(channels) > MOST_CHANNELS:
        raise InputError(f"it lists {len(channels):,} channels; the limit is {MOST_CHANNELS:,}")
    return [replace(c, name=c.name or InputSpec(c.address).shown) for c in channels]
