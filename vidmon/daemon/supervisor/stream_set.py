"""The streams being watched, from the configuration and from programme discovery."""

import hashlib
import os
import tempfile
import time
from collections.abc import Sequence

from vidmon.config.model import Stream
from vidmon.config.sharding import Shard
from vidmon.config.upstreams import shard_name
from vidmon.daemon.overview import DISABLED, Unwatched
from vidmon.daemon.supervisor.load_relief import LoadRelief
from vidmon.daemon.supervisor.rotation.visited_state import VisitedState
from vidmon.daemon.supervisor.rotation.visits import VisitedHandle, Visits
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.state import RECONFIGURED, Publish, StreamState
from vidmon.daemon.supervisor.stream_group import StreamGroup
from vidmon.daemon.supervisor.worker_handle import Router, WorkerHandle
from vidmon.errors import ConfigError

_GONE = "the stream is no longer configured"


class StreamSet:
    def __init__(self, shard: Shard, spawner: Spawner, publish: Publish, router: Router) -> None:
        self._shard, self._spawner, self._publish, self._router = shard, spawner, publish, router
        self._disabled: list[Unwatched] = []
        self._plain: list[Stream] = []
        self._groups: dict[str, StreamGroup] = {}
        self._handles: dict[str, WorkerHandle] = {}
        self._visits, self._relief = Visits(), LoadRelief()
        self._sockets: tempfile.TemporaryDirectory[str] | None = None

    @property
    def handles(self) -> dict[str, WorkerHandle]:
        """Including the discovery worker of each group that has no member to watch."""
        discoveries = ((name, group.discovery) for name, group in self._groups.items())
        return {n: s for n, s in discoveries if s and not s.state.is_hidden} | self._handles

    def unwatched(self) -> list[Unwatched]:
        members = [each for group in self._groups.values() for each in group.unwatched()]
        return members + self._disabled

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
        by_name = {stream.name: stream for stream in streams}
        mine = [s for s in streams if self._shard.owns(shard_name(s.name, by_name))]
        wanted = {s.name: s for s in streams if s.spec.takes_all and s.enabled}
        self._plain = [s for s in mine if s.name not in wanted and s.enabled]
        self._disabled = [Unwatched(s.name, DISABLED, "", s.group) for s in mine if not s.enabled]
        for name, group in list(self._groups.items()):
            if name not in wanted or wanted[name].spec != group.stream.spec:
                self._groups.pop(name).close(_GONE)
        for name, stream in wanted.items():
            if name not in self._groups:
                self._groups[name] = StreamGroup(
                    stream, self._shard, self._relay(name), self._start_handle
                )
            group = self._groups[name]
            if group.discovery and stream != group.stream:
                group.discovery.state.reconfigure(stream, time.monotonic())
            group.stream = stream
        self._sync_handles(_GONE)

    def tick(self, now: float, elapsed: float) -> None:
        if [group for group in self._groups.values() if group.has_changed()]:
            self._sync_handles("the programme is no longer on offer")
        for handle in self._handles.values():
            group = self._groups.get(handle.state.stream.parent)
            handle.state.upstream_failure = group.failure if group else None
        discoveries = [group.discovery for group in self._groups.values() if group.discovery]
        for handle in [*discoveries, *self._handles.values()]:
            handle.tick(now, elapsed)
        self._visits.tick(now)
        loads = {name: each.state.load for name, each in self._handles.items() if each.is_running}
        for name, is_on in self._relief.moves(now, loads).items():
            self._handles[name].decode_lightly(is_on)

    def close(self, reason: str) -> None:
        for handle in self._handles.values():
            handle.close(reason)
        for group in self._groups.values():
            group.close(reason)
        self._spawner.close()
        if self._sockets:
            self._sockets.cleanup()

    def _sync_handles(self, why_gone: str) -> None:
        members = [stream for group in self._groups.values() for stream in group.streams()]
        wanted = {stream.name: stream for stream in (*members, *self._plain)}
        for name in self._handles.keys() - wanted.keys():
            self._handles.pop(name).close(why_gone)
        for name, stream in wanted.items():
            earlier = self._handles.get(name)
            if earlier and _list_of(stream) != _list_of(earlier.state.stream):
                self._handles.pop(name).close(RECONFIGURED)
            if name not in self._handles:
                self._handles[name] = self._start_handle(stream, None)
            handle, old = self._handles[name], self._handles[name].state.stream
            if stream != old:
                handle.state.reconfigure(stream, time.monotonic())
            if (stream.spec, stream.settings) != (old.spec, old.settings):
                handle.restart()
        self._visits.apply(self._handles, time.monotonic())

    def _start_handle(self, stream: Stream, relay: str | None) -> WorkerHandle:
        if stream.rotation:  # it waits for its turn
            return VisitedHandle(VisitedState(stream, self._publish), self._spawner, self._router)
        handle = WorkerHandle(
            StreamState(stream, self._publish), self._spawner, self._router, relay
        )
        handle.start()
        return handle

    def _relay(self, name: str) -> str:
        assert self._sockets
        return os.path.join(self._sockets.name, hashlib.sha256(name.encode()).hexdigest()[:16])


def _list_of(stream: Stream) -> str | None:
    """The list whose connections it shares."""
    return stream.rotation.source if stream.rotation else None
