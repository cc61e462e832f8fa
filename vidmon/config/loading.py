"""From a file to a `Config`. Every error names its place and, where there is one, the fix."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from vidmon.alerts.builtin import RULES
from vidmon.config import document
from vidmon.config.document import Document, Place
from vidmon.config.maintenance import Maintenance, schedule_of
from vidmon.config.merging import hint, merged_rule
from vidmon.config.model import NOT_WITH_ALL, Address, Config, ListSource, Rotation, Stream, Tls
from vidmon.config.schema import DefaultsSection, FileSection, MonitoringSection, StreamSection
from vidmon.config.upstreams import hops_before
from vidmon.errors import ConfigError, VidmonError
from vidmon.history.database import HistorySettings
from vidmon.lineup.channels import ChannelFilter
from vidmon.metrics.papers.bliinds_model import BliindsModel
from vidmon.notify.alert_log import LogSettings
from vidmon.notify.services import Destination
from vidmon.notify.webhook import WebhookSettings
from vidmon.text import redaction
from vidmon.text.files import read_text
from vidmon.text.patterns import LabelPatterns
from vidmon.text.zones import Zone, zone_named

MOST_BYTES = 2 << 20
_PLAIN_WORDS = {
    "missing": "this key is required",
    "model_type": "must be a mapping of keys, like 'key: value'",
    "dict_type": "must be a mapping of keys, like 'key: value'",
    "list_type": "must be a list, with '- ' before each entry",
    "string_type": "must be a single value",
    "float_parsing": "must be a number",
    "int_parsing": "must be a whole number",
}


def load(path: str | os.PathLike[str]) -> Config:
    path = Path(path)
    source = document.parse(read_text(path, MOST_BYTES), str(path))
    if isinstance(source.data, dict):  # keys that begin with "x-" only hold anchors
        source.data = {key: value for key, value in source.data.items() if key[:2] != "x-"}
    try:
        section = FileSection.model_validate(source.data or {})
    except ValidationError as invalid:
        errors = invalid.errors()
        more = f" (and {len(errors) - 1} more)" if len(errors) > 1 else ""
        raise ConfigError(_describe(source, errors[0]) + more) from None
    return _Builder(source, path.absolute().parent).config(section)


def _describe(source: Document, error: ErrorDetails) -> str:
    place = tuple(part for part in error["loc"] if part != "[key]")
    context = error.get("ctx", {})
    if error["type"] == "unknown_key":
        # A lost colon or space, or a comma in a value, can make a key of a password.
        is_safe = context["key"].replace("-", "_").isidentifier() and not context["is_bare"]
        place = (*place, context["key"] if is_safe else "...")
        source.lines[place] = source.line((*place[:-1], context["key"]))
    if error["type"] == "too_long":
        return source.describe(place, f"it is beyond the limit of {context['max_length']} entries")
    return source.describe(place, plain_words(error))


def plain_words(error: ErrorDetails) -> str:
    message = re.sub(r"^(Input|String|Value) should", "must", error["msg"])
    return _PLAIN_WORDS.get(error["type"], message.removeprefix("Value error, "))


def _patterns(labels: dict[str, list[str]]) -> LabelPatterns:
    return tuple((name, tuple(values)) for name, values in labels.items())


class _Builder:
    def __init__(self, source: Document, folder: Path) -> None:
        self._source, self._folder = source, folder

    def config(self, section: FileSection) -> Config:
        with self._at("listen"):
            listen = Address.parse(section.listen)
        tls = None
        if section.tls:
            tls = Tls(self._path(section.tls.cert_file), self._path(section.tls.key_file))
            with self._at("tls"):
                tls.context()
        hook, auth, evidence, history = (
            section.webhook,
            section.auth,
            section.evidence,
            section.history,
        )
        redaction.remember_settings(hook.headers if hook else {}, {})
        defaults = self._layer(Stream(), section.defaults, ("defaults",))
        log = None if section.alert_log in (None, "-") else self._path(section.alert_log or "")
        with self._at("timezone"):
            zone = zone_named(section.timezone) if section.timezone else None
        streams = tuple(self._streams(section, defaults))
        self._check_upstreams(section, streams)
        return Config(
            listen=listen,
            json_logs=section.log_format == "json",
            alert_log=LogSettings(log, section.alert_log_max_size, section.alert_log_backups),
            evidence_folder=self._path(evidence.folder) if evidence.folder else None,
            evidence_budget=evidence.budget if evidence.enabled else 0,
            webhook=WebhookSettings(hook.url, hook.headers, hook.retries) if hook else None,
            notify=tuple(self._destinations(section)),
            history=HistorySettings(
                self._path(history.path) if history.path else None, history.keep
            ),
            history_in_memory=not history.enabled,
            credentials=f"{auth.username}:{auth.password}" if auth else None,
            tls=tls,
            external_url=section.external_url and section.external_url.rstrip("/"),
            zone=zone,
            maintenance=tuple(self._maintenance(section, zone)),
            defaults=defaults,
            streams=streams,
            lists=tuple(self._lists(section, defaults)),
        )

    def _destinations(self, section: FileSection) -> Iterator[Destination]:
        for index, entry in enumerate(section.notify):
            destination = Destination(entry.url.strip(), entry.severity, _patterns(entry.labels))
            with self._at("notify", index, "url"):
                destination.check()
            yield destination

    def _maintenance(self, section: FileSection, zone: Zone) -> Iterator[Maintenance]:
        for index, entry in enumerate(section.maintenance):
            with self._at("maintenance", index):
                schedule = schedule_of(entry.days, entry.start, entry.end, zone)
            streams, labels = tuple(entry.streams), _patterns(entry.labels)
            yield Maintenance(schedule, zone, streams, labels, entry.reason or "")

    def _check_upstreams(self, section: FileSection, streams: tuple[Stream, ...]) -> None:
        """The channels of a list are known only once it has been read."""
        by_name = {stream.name: stream for stream in streams}
        has_lists = any(entry.playlist for entry in section.streams)
        for index, entry in enumerate(section.streams):
            given: list[tuple[Place, str | None]] = [((), entry.upstream)]
            given += [(("members", key), each.upstream) for key, each in entry.members.items()]
            for within, name in given:
                place = ("streams", index, *within, "upstream")
                if name is None:
                    continue
                parent = by_name.get(name.rpartition("/")[0])
                if not (name in by_name or has_lists or (parent and parent.spec.takes_all)):
                    self._source.refuse(place, f"there is no such stream{hint(name, [*by_name])}")
                if entry.name and entry.name in hops_before(entry.name, by_name):
                    self._source.refuse(place, "it leads back to this stream")

    def _streams(self, section: FileSection, defaults: Stream) -> Iterator[Stream]:
        first_lines: dict[str, int] = {}
        for index, entry in enumerate(section.streams):
            place = ("streams", index)
            if entry.playlist:
                continue
            if entry.name is None or entry.url is None:
                absent = "name" if entry.name is None else "url"
                self._source.refuse((*place, absent), _PLAIN_WORDS["missing"])
            if entry.include or entry.exclude:
                self._source.refuse(place, "'include' and 'exclude' go with 'playlist'")
            if entry.connections or entry.visit:
                self._source.refuse(place, "'connections' and 'visit' go with 'playlist'")
            if entry.name in first_lines:
                earlier = f"first on line {first_lines[entry.name]}; give each stream its own"
                self._source.refuse((*place, "name"), f"duplicate name '{entry.name}', {earlier}")
            first_lines[entry.name] = self._source.line((*place, "name"))
            stream = self._located(self._layer(defaults, entry, place), entry.url, (*place, "url"))
            if entry.members and not stream.spec.takes_all:
                self._source.refuse(place, "'members' goes with 'playlist' or 'program: all'")
            yield self._with_members(replace(stream, name=entry.name), entry, place)

    def _lists(self, section: FileSection, defaults: Stream) -> Iterator[ListSource]:
        for index, entry in enumerate(section.streams):
            place = ("streams", index)
            if entry.playlist and entry.url:
                self._source.refuse(place, "give 'url' or 'playlist', not both")
            if entry.playlist:
                model = self._layer(defaults, entry, place)
                model = self._located(model, entry.playlist, (*place, "playlist"))
                chosen = ChannelFilter(tuple(entry.include), tuple(entry.exclude))
                rotation = self._rotation(model, entry, place)
                if entry.enabled:
                    yield ListSource(self._with_members(model, entry, place), chosen, rotation)

    def _rotation(self, model: Stream, entry: StreamSection, place: Place) -> Rotation | None:
        if entry.connections is None:
            if entry.visit:
                self._source.refuse((*place, "visit"), "it goes with 'connections'")
            return None
        if model.spec.takes_all:
            self._source.refuse((*place, "connections"), NOT_WITH_ALL)
        return Rotation(entry.connections, entry.visit or Rotation.visit)

    def _with_members(self, stream: Stream, entry: StreamSection, place: Place) -> Stream:
        stream, members = replace(stream, enabled=entry.enabled, upstream=entry.upstream or ""), []
        for pattern, given in entry.members.items():
            own = self._monitored(stream, given, (*place, "members", pattern))
            upstream = given.upstream or stream.upstream
            members.append((pattern, replace(own, enabled=given.enabled, upstream=upstream)))
        return replace(stream, members=tuple(members))

    def _located(self, stream: Stream, address: str, place: Place) -> Stream:
        spec = replace(stream.spec, address=address.strip())
        with self._at(*place):
            spec.check_for_monitoring()
            like_url = not spec.remote and ("@" in spec.address or ":/" in spec.address)
            if like_url and not os.path.exists(self._path(spec.location)):
                raise ConfigError("no such file; a URL begins with its protocol, like rtsp://")
        if not spec.remote:
            spec = replace(spec, address=str(self._path(spec.location)))
        return replace(stream, spec=spec)

    def _layer(self, base: Stream, section: DefaultsSection, place: Place) -> Stream:
        """`base`, with whatever `section` sets."""
        transport = {"rtsp_transport": section.transport} if section.transport else {}
        redaction.remember_settings(section.headers, section.options)
        spec = replace(
            base.spec,
            program=section.program or base.spec.program,
            headers=base.spec.headers | section.headers,
            header_hosts=(*base.spec.header_hosts, *section.header_hosts),
            options=base.spec.options | transport | section.options,
            timeout=section.timeout or base.spec.timeout,
            may_be_radio=base.spec.may_be_radio if section.radio is None else section.radio,
        )
        return self._monitored(replace(base, spec=spec), section, place)

    def _monitored(self, base: Stream, section: MonitoringSection, place: Place) -> Stream:
        settings = replace(
            base.settings,
            rate=section.rate or base.settings.rate,
            window=section.window or base.settings.window,
            metrics=tuple(section.metrics or base.settings.metrics),
            audio=section.audio or base.settings.audio,
            decode=section.decode or base.settings.decode,
            profile=section.profile or base.settings.profile,
        )
        if section.still_allowed is not None:
            settings = replace(settings, still_allowed=section.still_allowed)
        if section.loudness_target is not None:
            settings = replace(settings, loudness_target=section.loudness_target)
        if section.bliinds_model:
            with self._at(*place, "bliinds_model"):
                text = read_text(self._path(section.bliinds_model), MOST_BYTES)
                BliindsModel.from_json(text)
            metrics = settings.metrics if section.metrics else (*settings.metrics, "bliinds")
            settings = replace(settings, bliinds_model=text, metrics=tuple(dict.fromkeys(metrics)))
        rules = {rule.name: rule for rule in settings.rules}
        for name, given in section.alerts.items():
            known = RULES | rules
            with self._at(*place, "alerts", name):
                if given.enabled:
                    rules[name] = merged_rule(name, given, known, settings.metrics)
                elif name not in known:
                    raise ConfigError(
                        f"there is no such alert to turn off{hint(name, list(known))}"
                    )
                else:
                    rules.pop(name, None)
        settings = replace(settings, rules=tuple(rules.values()))
        after = replace(base.notify_after, **section.notify_after.model_dump(exclude_none=True))
        labels = base.labels | section.labels
        return replace(base, settings=settings, labels=labels, notify_after=after)

    def _path(self, text: str) -> Path:
        return self._folder / os.path.expanduser(text)

    @contextmanager
    def _at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except VidmonError as error:
            raise ConfigError(self._source.describe(place, str(error))) from None
