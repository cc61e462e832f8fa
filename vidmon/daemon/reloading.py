"""Reads the configuration again on request or when it changes, and its lists from time to time."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from vidmon.config.lists import ListExpander
from vidmon.config.model import Config
from vidmon.daemon.file_changes import FileWatcher
from vidmon.daemon.logs import set_up_logs
from vidmon.daemon.supervisor.loop import Supervisor
from vidmon.daemon.web.listener import Listener
from vidmon.errors import ConfigError
from vidmon.inputs.segments.documents import IS_A_LIST

log = logging.getLogger(__name__)

LISTS_EVERY = 3600.0
_FIRST_RETRY, _LONGEST_RETRY = 5.0, 300.0
_POLL_EVERY = 1.0


class Reloader:
    def __init__(self, read_config: Callable[[], Config], file: Path | None) -> None:
        self._read_config, self._file, self._expander = read_config, file, ListExpander()
        self._files, self._wanted = FileWatcher(), asyncio.Event()
        self._asking: list[asyncio.Future[str | None]] = []
        self._files.note_read([file] if file else [])
        self._given = read_config()
        self._files.watch_also(self._local_files())
        set_up_logs(self._given.json_logs)
        self._retry, self._logged = _FIRST_RETRY, set[str]()
        self.config = self._expander.read(self._given)
        self._after_reading()

    def request(self) -> "asyncio.Future[str | None]":
        """Its result is the error, if there is one. Requests that come together share a reload."""
        self._asking.append(asyncio.get_running_loop().create_future())
        self._wanted.set()
        return self._asking[-1]

    async def run(self, supervisor: Supervisor, listener: Listener) -> None:
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), _POLL_EVERY)
            if self._wanted.is_set() or await asyncio.to_thread(self._files.has_changed):
                self._wanted.clear()
                asking, self._asking = self._asking, []
                error = await self._reload(supervisor, listener)
                for future in (each for each in asking if not each.done()):
                    future.set_result(error)
            elif found := self._lists_among_streams(supervisor):
                self._given = self._given.with_lists_at(found)
                await self._read_lists(supervisor)
            elif found := self._lists_among_channels(supervisor):
                self._expander.inner_lists |= found
                await self._read_lists(supervisor)
            elif self._given.lists and time.monotonic() >= self._lists_due:
                await self._read_lists(supervisor)

    async def _reload(self, supervisor: Supervisor, listener: Listener) -> str | None:
        try:
            await asyncio.to_thread(self._files.note_read, self._local_files())
            given = await asyncio.to_thread(self._read_config)
            given = given.with_lists_at({each.model.spec.address for each in self._given.lists})
            config = await asyncio.to_thread(self._expander.read, given)
            await asyncio.to_thread(config.check_outputs)
            supervisor.stream_set.prepare(config.streams)
            listener.reload(config)
        except ConfigError as error:
            supervisor.last_reload_successful = False
            log.error("the configuration was not reloaded, and the old one stays: %s", error)
            return str(error)
        self._given = given
        await asyncio.to_thread(self._files.watch_also, self._local_files())
        set_up_logs(config.json_logs)
        self._logged.clear()
        self._after_reading()
        supervisor.apply(config)
        supervisor.last_reload_successful, supervisor.last_reload_time = True, time.time()
        log.info("reloaded the configuration")
        return None

    async def _read_lists(self, supervisor: Supervisor) -> None:
        try:
            config = await asyncio.to_thread(self._expander.read, self._given)
            supervisor.stream_set.prepare(config.streams)
            supervisor.apply(config)
        except ConfigError as error:
            self._expander.warnings, self._expander.has_failed = [str(error)], True
        self._after_reading()

    def _lists_among_streams(self, supervisor: Supervisor) -> set[str]:
        states = (supervisor.stream(each.model.name) for each in self._given.possible_lists)
        return {s.stream.spec.address for s in states if s and s.reason == IS_A_LIST}

    def _lists_among_channels(self, supervisor: Supervisor) -> set[str]:
        states = supervisor.streams() if self._given.lists else ()
        found = {s.stream.spec.address for s in states if s.reason == IS_A_LIST}
        return found - self._expander.inner_lists

    def _after_reading(self) -> None:
        for warning in self._expander.warnings:
            if warning not in self._logged:
                log.warning("%s", warning)
        self._logged, failed = set(self._expander.warnings), self._expander.has_failed
        self._lists_due = time.monotonic() + (self._retry if failed else LISTS_EVERY)
        self._retry = min(2 * self._retry, _LONGEST_RETRY) if failed else _FIRST_RETRY

    def _local_files(self) -> list[Path]:
        lists = (each.model.spec for each in self._given.lists)
        return [*filter(None, [self._file]), *(Path(s.location) for s in lists if not s.remote)]
