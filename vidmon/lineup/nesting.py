"""Replaces each entry of a list that is itself a list with its channels."""

from collections.abc import Callable, Container
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from vidmon.errors import InputError
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import (
    Channel,
    ChannelFilter,
    ChannelList,
    channels_in,
    check_count,
    fetch_list,
    is_named_like_a_list,
)

DEEPEST, MOST_LISTS = 3, 500
"""Levels of lists, with the first, and inner lists in all."""
TOO_DEEP = f"it is a list, and lists are read only {DEEPEST} deep"
_AT_ONCE = 8

Fetch = Callable[[InputSpec], Document | None]


class NestedLists:
    """An entry is fetched only if it is named like a list, or `known` to be one.

    One that cannot be fetched stays a channel, so that its error is reported.
    """

    def __init__(self, fetch: Fetch = fetch_list, known: Container[str] = ()) -> None:
        self._fetch, self._known = fetch, known
        self._found, self._seen = ChannelList(), set[str]()

    def channels(
        self, document: Document, spec: InputSpec, channel_filter: ChannelFilter, depth: int = 1
    ) -> ChannelList:
        self._found, self._seen = ChannelList(), {spec.address, document.address}
        self._add(channels_in(document, spec, channel_filter), channel_filter, depth)
        return self._found

    def _add(self, listed: ChannelList, channel_filter: ChannelFilter, depth: int) -> None:
        found, specs = self._found, [channel.spec for channel in listed.channels]
        found.problems += listed.problems
        inner = [s for s in specs if s.address in self._known or is_named_like_a_list(s)]
        if len(self._seen) + len(inner) > MOST_LISTS + 2:
            raise InputError(f"it names more lists than the limit of {MOST_LISTS}")
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            fetched = pool.map(self._document, inner)
            documents = {spec.address: each for spec, each in zip(inner, fetched, strict=True)}
        for channel in listed.channels:
            if (document := documents.get(channel.spec.address)) is None:
                found.channels += [channel] * channel.is_chosen
            elif channel.spec.address in self._seen or document.address in self._seen:
                found.problems.append((channel.place, "it names a list that is read already"))
            elif depth >= DEEPEST:
                found.problems.append((channel.place, TOO_DEEP))
            else:
                self._seen.add(channel.spec.address)
                within = (
                    replace(channel_filter, include=()) if channel.is_chosen else channel_filter
                )
                self._add(_channels_under(channel, document, within), within, depth + 1)
            check_count(len(found.channels), channel_filter)

    def _document(self, spec: InputSpec) -> Document | None:
        with suppress(InputError):
            return self._fetch(spec)
        return None


def _channels_under(outer: Channel, document: Document, within: ChannelFilter) -> ChannelList:
    """The outer title is their group. Of a list that only wraps one stream, it is the title."""
    try:
        listed = channels_in(document, outer.spec, within)
    except InputError as error:
        return ChannelList([], [(outer.place, str(error))])
    if len(listed.channels) == 1 and not listed.channels[0].title:
        only = listed.channels[0]
        listed.channels = [
            replace(outer, spec=only.spec, place=only.place, is_chosen=only.is_chosen)
        ]
    else:
        listed.channels = [c if c.group else _in_group(c, outer.title) for c in listed.channels]
    if outer.is_chosen and not (listed.channels or listed.problems or within.exclude):
        listed.problems.append((outer.place, "it names a list with no channel"))
    return listed


def _in_group(channel: Channel, group: str) -> Channel:
    listing = replace(channel.listing, entry=replace(channel.listing.entry, group=group))
    return replace(channel, group=group, listing=listing)
