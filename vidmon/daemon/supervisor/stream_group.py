"""A stream with `program: all`, and the programmes or variants that it expands to."""

from collections.abc import Callable
from dataclasses import replace

from vidmon.config.model import Stream
from vidmon.config.sharding import Shard
from vidmon.daemon.messages import Lineup
from vidmon.daemon.overview import DISABLED, Unwatched
from vidmon.daemon.supervisor.worker_handle import WorkerHandle
from vidmon.lineup.channels import may_be_a_list
from vidmon.lineup.members import Member
from vidmon.lineup.relay import RelayReader

_ONE_STREAM = ("rtsp", "rtsps", "rtmp", "rtmps")


class StreamGroup:
    """Until it has a member to watch, its discovery worker is shown under its name."""

    def __init__(
        self,
        stream: Stream,
        shard: Shard,
        relay: str,
        start_handle: Callable[[Stream, str | None], WorkerHandle],
    ) -> None:
        self.stream, self._shard, self._relay = stream, shard, relay
        self._is_mine, spec = shard.owns(stream.name), stream.spec
        self._lineup = Lineup(is_single=spec.scheme in _ONE_STREAM)
        # Every shard must know a ladder's variants. A multiplex is received by one alone.
        may_be_a_ladder = may_be_a_list(spec) or spec.suffix == "mpd"
        self.discovery: WorkerHandle | None = None
        if not self._lineup.is_single and (self._is_mine or may_be_a_ladder):
            self.discovery = start_handle(stream, relay if self._is_mine else None)
            self.discovery.state.hide(not self._is_mine, "")

    def has_changed(self) -> bool:
        """Takes in the discovery worker's latest line-up, and says whether it differs."""
        lineup = self.discovery.state.lineup if self.discovery else None
        if self.discovery is None or lineup is None:
            return False
        earlier, self._lineup = self._lineup, lineup
        has_members = any(map(self._is_watched, lineup.members))
        self.discovery.state.hide(has_members or not self._is_mine, "its programmes were found")
        if lineup.is_single or not (lineup.is_ladder or self._is_mine):
            self.close("it has one programme")
        return lineup != earlier

    def close(self, reason: str) -> None:
        if self.discovery:
            self.discovery.close(reason)
        self.discovery = None

    @property
    def failure(self) -> str | None:
        return self.discovery.state.reason if self.discovery and self._lineup.is_relayed else None

    def streams(self) -> list[Stream]:
        stream, spec = self.stream, self.stream.spec
        if self._lineup.is_single:
            return [replace(stream, spec=replace(spec, program=None))] * self._is_mine
        shared_multiplex = (
            RelayReader(self._relay, spec.timeout) if self._lineup.is_relayed else None
        )
        return [
            replace(
                own,
                name=name,
                spec=replace(member.spec_within(spec), shared_multiplex=shared_multiplex),
                parent=stream.name,
                title=member.title,
            )
            for member in self._lineup.members
            if self._is_watched(member)
            and (own := self._settings_of(member)).enabled
            and self._owns(name := f"{stream.name}/{member.name}")
        ]

    def unwatched(self) -> list[Unwatched]:
        name = self.stream.name
        kinds = {
            m: m.kind if self._settings_of(m).enabled else DISABLED for m in self._lineup.members
        }
        others = (m for m, kind in kinds.items() if kind == DISABLED or not self._is_watched(m))
        return [
            Unwatched(f"{name}/{m.name}", kinds[m], m.title, name) for m in others if self._is_mine
        ]

    def _is_watched(self, member: Member) -> bool:
        return member.is_watched(
            self.stream.spec, self._settings_of(member).settings.audio != "off"
        )

    def _settings_of(self, member: Member) -> Stream:
        return self.stream.for_member(
            member.name, member.title, f"{self.stream.name}/{member.name}"
        )

    def _owns(self, name: str) -> bool:
        return self._shard.owns(name) if self._lineup.is_ladder else self._is_mine
