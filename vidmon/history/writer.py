"""Writes the history from its own thread. No error with the file reaches its caller."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from vidmon.errors import ConfigError
from vidmon.history import backlog, database
from vidmon.history.backlog import Backlog
from vidmon.history.database import HistorySettings
from vidmon.history.queries import History, HistoryError

log = logging.getLogger(__name__)

_RETRY_PAUSE, _PRUNE_EVERY = 2.0, 60.0


class HistoryWriter:
    def __init__(self, settings: HistorySettings) -> None:
        self.settings, self.failures = settings, 0
        self._backlog, self._changed = Backlog(), threading.Condition()
        self._closed, self._in_use = threading.Event(), threading.Lock()
        self._connection: sqlite3.Connection | None = None
        self._failure: str | None = None
        self._damage_seen: Exception | None = None
        self._prune_due, self._is_first = 0.0, True
        self._noted = self._written = 0
        self._opened = threading.Event()
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    def note(self, entries: Backlog) -> None:
        if entries:
            with self._changed:
                self._backlog.extend(entries)
                self._noted += 1
                self._changed.notify_all()

    def is_kept(self, timeout: float) -> bool:
        """Waits until all that was noted is written. Says whether it will outlive a restart."""
        with self._changed:
            wanted = self._noted
            is_written = self._changed.wait_for(lambda: self._written >= wanted, timeout)
        return is_written and self.settings.path is not None

    @contextmanager
    def reading(self) -> Iterator[History]:
        """It may wait for the disk. Raises `HistoryError`."""
        self._opened.wait(3)
        try:
            if self.settings.path:
                with closing(database.open_to_read(self.settings.path)) as connection:
                    yield History(connection, self.settings, time.time())
            else:
                with self._in_use:
                    assert self._connection
                    yield History(self._connection, self.settings, time.time())
        except (sqlite3.Error, ConfigError) as error:
            if database.is_damage(error):  # perhaps in a part that writing never touches
                self._damage_seen = error
            raise HistoryError(f"the history cannot be read: {error}") from None

    def close(self, timeout: float) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
        self._thread.join(timeout)

    def _run(self) -> None:
        work = Backlog()
        while True:
            with self._changed:
                last_chance = self._closed.is_set()
                work.extend(self._backlog)
                self._backlog, noted = Backlog(), self._noted
            if self._try_to_write(work):
                with self._changed:
                    work, self._written = Backlog(), noted
                    self._changed.notify_all()
            else:
                self._closed.wait(_RETRY_PAUSE)
            self._opened.set()
            if last_chance:
                with self._in_use:
                    self._disconnect()
                return
            with self._changed:
                if not (work or self._backlog or self._closed.is_set()):
                    self._changed.wait()

    def _try_to_write(self, work: Backlog) -> bool:
        path = self.settings.path
        try:
            with self._in_use:
                self._write(work)
        except (sqlite3.Error, OSError, ConfigError) as error:
            self.failures += 1
            failure = str(getattr(error, "strerror", None) or error)
            if path and database.is_damage(error):
                failure += self._set_aside()
            if path:
                self._disconnect()
            if failure != self._failure:
                log.error("the history cannot be written: %s", failure)
            self._failure = failure
            return False
        if self._failure:
            log.info("the history is written again")
        self._failure = None
        return True

    def _write(self, work: Backlog) -> None:
        if damage := self._damage_seen:
            self._damage_seen = None
            raise damage
        if self.settings.path and not self.settings.path.exists():  # it was moved or deleted
            self._disconnect()
        connection = self._connection = self._connection or database.open_to_write(
            self.settings.path
        )
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if self._is_first:
                backlog.close_abandoned(connection)
            work.write(connection, self.settings)
            if time.monotonic() >= self._prune_due:
                self._prune_due = time.monotonic() + _PRUNE_EVERY
                backlog.prune(connection, self.settings, time.time())
        self._is_first = False

    def _set_aside(self) -> str:
        assert self.settings.path
        try:
            return f"; it was set aside as {database.set_aside(self.settings.path)}"
        except OSError as error:
            return f"; it cannot be set aside: {error.strerror}"

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
