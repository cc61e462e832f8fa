"""Which streams are being watched: a keeper for each, as the configuration and the scouts say."""

import hashlib
import os
import tempfile
import time
from collections.abc import Sequence

from vidmon.config.model import Stream
from vidmon.config.sharding import Shard
from vidmon.daemon.overview import Unwatched
from vidmon.daemon.supervisor.family import Family
from vidmon.daemon.supervisor.keeper import Clips, Keeper
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.state import Publish, StreamState
from vidmon.errors import ConfigError

_GONE = "the stream is no longer configured"


class Crew:
    def __init__(self, shard: Shard, spawner: Spawner, publish: Publish, clips: Clips) -> None:
        self._shard, self._spawner, self._publish, self._clips = shard, spawner, publish, clips
        self._plain: list[Stream] = []
        self._families: dict[str, Family] = {}
        self._keepers: dict[str, Keeper] = {}
        self._sockets: tempfile.TemporaryDirectory[str] | None = None

    @property
    def keepers(self) -> dict[str, Keeper]:
        """With the scouts that stand for a family which has no member to watch."""
        scouts = ((name, family.scout) for name, family in self._families.items())
        return {n: s for n, s in scouts if s and not s.state.is_muted} | self._keepers

    def unwatched(self) -> list[Unwatched]:
        return [each for family in self._families.values() for each in family.unwatched()]

    def prepare(self, streams: Sequence[Stream]) -> None:
        """Raises `ConfigError` if they could not be applied."""
        if self._sockets is None and any(stream.spec.takes_all for stream in streams):
            try:
                self._sockets = tempfile.TemporaryDirectory(
                    prefix="vidmon-", ignore_cleanup_errors=True
                )
            except OSError:
                raise ConfigError("'program: all' needs a temporary folder; set TMPDIR") from None

    def apply(self, streams: Sequence[Stream]) -> None:
        """Streams whose source and settings are unchanged are not interrupted."""
        wanted = {stream.name: stream for stream in streams if stream.spec.takes_all}
        self._plain = [s for s in streams if s.name not in wanted and self._shard.owns(s.name)]
        for name, family in list(self._families.items()):
            if name not in wanted or wanted[name].spec != family.stream.spec:
                self._families.pop(name).dismiss(_GONE)
        for name, stream in wanted.items():
            if name not in self._families:
                self._families[name] = Family(stream, self._shard, self._relay(name), self._keep)
            family = self._families[name]
            if family.scout and stream != family.stream:
                family.scout.state.reconfigure(stream, time.monotonic())
            family.stream = stream
        self._muster(_GONE)

    def tick(self, now: float, elapsed: float) -> None:
        if [family for family in self._families.values() if family.has_changed()]:
            self._muster("the programme is no longer on offer")
        for keeper in self._keepers.values():
            family = self._families.get(keeper.state.stream.family)
            keeper.state.upstream_failure = family.failure if family else None
        scouts = [family.scout for family in self._families.values() if family.scout]
        for keeper in [*scouts, *self._keepers.values()]:
            keeper.tick(now, elapsed)

    def close(self, reason: str) -> None:
        for keeper in self._keepers.values():
            keeper.dismiss(reason)
        for family in self._families.values():
            family.dismiss(reason)
        self._spawner.close()
        if self._sockets:
            self._sockets.cleanup()

    def _muster(self, why_gone: str) -> None:
        members = [stream for family in self._families.values() for stream in family.streams()]
        wanted = {stream.name: stream for stream in (*members, *self._plain)}
        for name in self._keepers.keys() - wanted.keys():
            self._keepers.pop(name).dismiss(why_gone)
        for name, stream in wanted.items():
            if name not in self._keepers:
                self._keepers[name] = self._keep(stream, None)
            keeper, old = self._keepers[name], self._keepers[name].state.stream
            if stream != old:
                keeper.state.reconfigure(stream, time.monotonic())
            if (stream.spec, stream.settings) != (old.spec, old.settings):
                keeper.restart()

    def _keep(self, stream: Stream, relay: str | None) -> Keeper:
        return Keeper(StreamState(stream, self._publish), self._spawner, self._clips, relay)

    def _relay(self, name: str) -> str:
        assert self._sockets
        return os.path.join(self._sockets.name, hashlib.sha256(name.encode()).hexdigest()[:16])
