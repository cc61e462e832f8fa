"""A checked configuration, in the terms of the parts that use it."""

import ipaddress
import re
import ssl
from collections.abc import Container, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from pathlib import Path

from vidmon.config.maintenance import Maintenance
from vidmon.config.naming import distinct_names, name_for
from vidmon.errors import ConfigError, InputError
from vidmon.history.database import HistorySettings
from vidmon.history.queries import Planned
from vidmon.history.stream_history import Span
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import ChannelFilter, fetch_list, is_named_like_a_list, may_be_a_list
from vidmon.notify.alert_log import LogSettings
from vidmon.notify.services import Destination
from vidmon.notify.webhook import WebhookSettings
from vidmon.pipeline.settings import Settings
from vidmon.text.patterns import any_matches
from vidmon.text.zones import Zone

NOT_WITH_ALL = "connections cannot be limited with 'program: all', which opens each variant"
_PROBES_AT_ONCE, _PROBE_TIMEOUT = 32, 4.0


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 9784

    @classmethod
    def parse(cls, text: str) -> "Address":
        """`HOST:PORT`. A port alone, or `:PORT`, stays on loopback."""
        match = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*)):)?([0-9]{1,5})", text.strip())
        if not match or int(match[3]) > 65535:
            raise ConfigError(f"'{text[:60]}' is not HOST:PORT, such as 127.0.0.1:9784")
        return cls(match[1] or match[2] or cls.host, int(match[3]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Tls:
    cert_file: Path
    key_file: Path

    def context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.cert_file, self.key_file, password="")  # never a prompt
        except ssl.SSLError:
            raise ConfigError(
                "the files are not a PEM certificate and its unencrypted key"
            ) from None
        except OSError as error:
            raise ConfigError(f"the certificate or key cannot be read: {error.strerror}") from None
        return context


@dataclass(frozen=True)
class Rotation:
    """The channels of a list are visited in turn."""

    connections: int
    visit: float = 20.0
    """Seconds of video. It is twice what `silent` and a critical message wait for."""
    source: str = field(default="", repr=False)
    """The list's address."""


@dataclass(frozen=True)
class Stream:
    name: str = ""
    spec: InputSpec = field(default_factory=lambda: InputSpec(""))
    settings: Settings = field(default_factory=Settings)
    labels: dict[str, str] = field(default_factory=dict)
    parent: str = ""
    """The multiplex or ladder that it is part of."""
    title: str = ""
    """The service name from the multiplex's SDT."""
    notify_after: NotifyAfter = field(default_factory=NotifyAfter)
    upstream: str = ""
    """The stream that feeds it."""
    enabled: bool = True
    members: tuple[tuple[str, "Stream"], ...] = ()
    """Of a list, multiplex or ladder: a pattern, and the settings of the members that match it."""
    rotation: Rotation | None = None

    @property
    def group(self) -> str:
        return self.parent or self.labels.get("group", "")

    def for_member(self, *names: str) -> "Stream":
        """By the first pattern that matches one of the member's names."""
        matching = (own for pattern, own in self.members if any_matches([pattern], names))
        return replace(next(matching, self), members=())


@dataclass(frozen=True)
class ListSource:
    model: Stream
    """It has the list's address, and the settings for its channels."""
    channel_filter: ChannelFilter
    rotation: Rotation | None = None


@dataclass(frozen=True)
class Config:
    listen: Address = field(default_factory=Address)
    json_logs: bool = False
    alert_log: LogSettings = field(default_factory=LogSettings)
    evidence_folder: Path | None = None
    evidence_budget: int = 100_000_000
    webhook: WebhookSettings | None = None
    notify: tuple[Destination, ...] = ()
    history: HistorySettings = field(default_factory=HistorySettings)
    history_in_memory: bool = False
    credentials: str | None = field(default=None, repr=False)
    """`user:password`."""
    tls: Tls | None = None
    external_url: str | None = None
    zone: Zone = None
    maintenance: tuple[Maintenance, ...] = ()
    is_demo: bool = False
    defaults: Stream = field(default_factory=Stream)
    streams: tuple[Stream, ...] = ()
    lists: tuple[ListSource, ...] = ()
    possible_lists: tuple[ListSource, ...] = ()
    """Streams from the command line, which may yet turn out to be lists."""

    @property
    def reported_names(self) -> set[str]:
        """The streams that a report lists even if they were never watched."""
        return {each.name for each in self.streams if each.enabled and not each.spec.takes_all}

    @property
    def evidence_place(self) -> Path | None:
        """Beside the alert log unless set. With neither, evidence is kept in memory."""
        return self.evidence_folder or self._beside_the_log("evidence")

    @property
    def history_settings(self) -> HistorySettings:
        path = self.history.path or self._beside_the_log("history.db")
        return replace(self.history, path=None if self.history_in_memory else path)

    def planned(self) -> Planned:
        """For one query of the history."""
        labels = {stream.name: stream.labels for stream in self.streams}
        spans_of = cache(lambda plan, span: plan.spans(*span))

        def of_stream(name: str, span: Span) -> list[Span]:
            own = labels.get(name) or labels.get(name.rpartition("/")[0], {})
            plans = (plan for plan in self.maintenance if plan.applies_to(name, own))
            return [each for plan in plans for each in spans_of(plan, span)]

        return of_stream

    def check_outputs(self) -> None:
        self.alert_log.check()
        self.history_settings.check()

    def _beside_the_log(self, name: str) -> Path | None:
        log = self.alert_log.path
        return None if log is None or (log.exists() and not log.is_file()) else log.parent / name

    def with_urls(
        self,
        urls: Sequence[str],
        channel_filter: ChannelFilter | None = None,
        asks_servers: bool = False,
        rotation: Rotation | None = None,
    ) -> "Config":
        """Add streams that have no name of their own, and lists of channels."""
        if rotation and self.defaults.spec.takes_all:
            raise ConfigError(NOT_WITH_ALL)
        specs = [replace(self.defaults.spec, address=url) for url in urls]
        for spec in specs:
            try:
                spec.check_for_monitoring()
            except InputError as error:
                raise ConfigError(f"{spec.shown}: {error}") from None
        with ThreadPoolExecutor(_PROBES_AT_ONCE) as pool:
            are_lists = list(pool.map(lambda spec: _is_list(spec, asks_servers), specs))
        names = distinct_names([name_for(s) for s in specs], (s.name for s in self.streams))
        streams = [
            replace(self.defaults, name=n, spec=s) for n, s in zip(names, specs, strict=True)
        ]
        chosen = channel_filter or ChannelFilter()
        unsure = tuple(ListSource(stream, chosen, rotation) for stream in streams)
        whole = replace(self, streams=(*self.streams, *streams), possible_lists=unsure)
        return whole.with_lists_at(set(compress(urls, are_lists)))

    def with_lists_at(self, addresses: Container[str]) -> "Config":
        found = [each for each in self.possible_lists if each.model.spec.address in addresses]
        names = {each.model.name for each in found}
        return replace(
            self,
            streams=tuple(stream for stream in self.streams if stream.name not in names),
            lists=(*self.lists, *found),
            possible_lists=tuple(each for each in self.possible_lists if each not in found),
        )


def _is_list(spec: InputSpec, asks_servers: bool) -> bool:
    """A stream's URL may work only once, so it is probed only if its name suggests a list."""
    is_named_so = is_named_like_a_list(spec) and spec.suffix != "txt"
    if spec.remote and not (asks_servers or is_named_so or spec.suffix in ("m3u8", "txt")):
        return False
    try:
        return may_be_a_list(spec) and fetch_list(replace(spec, timeout=_PROBE_TIMEOUT)) is not None
    except InputError:
        return spec.remote and is_named_so
