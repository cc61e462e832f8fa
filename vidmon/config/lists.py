"""A configuration's streams with the channels of its lists, as these were last read."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from vidmon.config.model import Config, ListSource, Stream
from vidmon.config.naming import distinct_names, name_for
from vidmon.errors import ConfigError, InputError
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import MOST_CHANNELS, ChannelList, fetch_list
from vidmon.lineup.nesting import NestedLists
from vidmon.text.patterns import parts_of

_MOST_PROBLEMS = 100  # reported for one list
Identity = tuple[str, str, int]
"""A title, an address, and how many before it had both."""


class ListExpander:
    def __init__(self) -> None:
        self._documents: dict[str, Document] = {}
        self._names: dict[Identity, str] = {}
        self.warnings: list[str] = []
        """The lists and lines that could not be used when they were last read."""
        self.has_failed = False
        self.inner_lists: set[str] = set()
        """The addresses of channels that turned out to be lists, though not named like one."""
        self._inner: dict[str, Document] = {}
        self._earlier_inner: dict[str, Document] = {}

    def read(self, config: Config) -> Config:
        """Raises `ConfigError` for a list that was never usable, unless only its server failed."""
        with ThreadPoolExecutor(8) as pool:
            fetched = list(pool.map(_fetch, config.lists))
        self.warnings, self.has_failed, unnamed, kept = [], False, list[Stream](), {}
        self._earlier_inner, self._inner = self._inner or self._earlier_inner, {}
        for source, result in zip(config.lists, fetched, strict=True):
            model = source.model
            document, found = self._usable(source, result)
            if document:
                kept[model.spec.address] = document
            else:  # it is watched as a stream, whose `down` alert gives the reason
                unnamed.append(replace(model, name=name_for(model.spec)))
            rotation = source.rotation and replace(source.rotation, source=model.spec.address)
            for channel in found.channels:
                name = channel.title or name_for(channel.spec)
                own = model.for_member(name, *parts_of(channel.group))
                has_own_group = own.labels.get("group") != model.labels.get("group")
                group = {"group": channel.group} if channel.group and not has_own_group else {}
                own = replace(own, labels=own.labels | group, rotation=rotation)
                unnamed.append(replace(own, name=name, spec=channel.spec))
        if (count := len(config.streams) + len(unnamed)) > MOST_CHANNELS:
            raise ConfigError(
                f"with its lists it has {count:,} streams, and the limit is {MOST_CHANNELS:,}; "
                "choose some by title or group with 'include' (--include)"
            )
        self._documents = kept
        streams = (*config.streams, *self._named(unnamed, config))
        names = {stream.name for stream in streams}
        for upstream in sorted({stream.upstream for stream in streams} - names - {""}):
            if upstream.rpartition("/")[0] not in names:
                self.warnings.append(f"the upstream '{upstream}': there is no such stream")
        return replace(config, streams=streams)

    def _usable(
        self, source: ListSource, result: Document | InputError
    ) -> tuple[Document | None, ChannelList]:
        spec, earlier = source.model.spec, self._documents.get(source.model.spec.address)
        channels_in = NestedLists(self._fetch_inner, self.inner_lists).channels
        try:
            if isinstance(result, InputError):
                raise result
            found = channels_in(result, spec, source.channel_filter)
            problems = [f"{place}: {why}" for place, why in found.problems]
            self.warnings += problems[:_MOST_PROBLEMS]
            if len(problems) > _MOST_PROBLEMS:
                self.warnings.append(
                    f"{spec.shown}: and {len(problems) - _MOST_PROBLEMS} more lines"
                )
            if not found.channels:
                why = "can be used" if problems else "'include' and 'exclude' choose"
                raise InputError(f"the list has no channel that {why}")
        except InputError as error:
            may_pass = spec.remote and error is result
            if earlier is None and not may_pass:
                raise ConfigError(f"{spec.shown}: {error}") from None
            self.has_failed = True
            self.warnings.append(
                f"{spec.shown}: {error}" + "; its last reading stays" * bool(earlier)
            )
            try:
                return earlier, channels_in(
                    earlier, spec, source.channel_filter
                ) if earlier else ChannelList()
            except InputError:
                raise ConfigError(f"{spec.shown}: {error}") from None
        return result, found

    def _fetch_inner(self, spec: InputSpec) -> Document | None:
        try:
            document = fetch_list(spec)
        except InputError as error:
            if (document := self._earlier_inner.get(spec.address)) is None:
                raise
            self.has_failed = True
            self.warnings.append(f"{spec.shown}: {error}; its last reading stays")
        if document:
            self._inner[spec.address] = document
        return document

    def _named(self, streams: list[Stream], config: Config) -> list[Stream]:
        """A channel keeps its name when another of the same title comes or goes."""
        copies, identities = Counter[tuple[str, str]](), list[Identity]()
        for stream in streams:
            key = stream.name, stream.spec.address
            identities.append((*key, copies[key]))
            copies[key] += 1
        taken = {stream.name for stream in config.streams}
        names = {i: self._names[i] for i in identities if i in self._names}
        names = {identity: name for identity, name in names.items() if name not in taken}
        new = [identity for identity in identities if identity not in names]
        fresh = distinct_names([title for title, _, _ in new], [*taken, *names.values()])
        self._names = names | dict(zip(new, fresh, strict=True))
        return [replace(s, name=self._names[i]) for s, i in zip(streams, identities, strict=True)]


def _fetch(source: ListSource) -> Document | InputError:
    try:
        return fetch_list(source.model.spec, surely=True) or InputError(
            "it is not a list of channels; give one stream, or an HLS playlist, as 'url'"
        )
    except InputError as error:
        return error
