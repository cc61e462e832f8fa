"""The file: its tables, its version, and what is done when it is damaged."""

import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from vidmon.errors import ConfigError
from vidmon.history import migration

VERSION = 1 + len(migration.MIGRATIONS)
_APPLICATION = int.from_bytes(b"vdmn")
DAY = 86400
_FIRST_MEASURES = (
    "blockiness", "blockiness_max", "blockiness_fluctuation", "coding_quality", "loudness",
    "bit_rate", "frame_rate",
)  # fmt: skip
ERROR_RATES = ("transport_errors", "corrupt_frames")
"""A minute."""
MEASURES = (*_FIRST_MEASURES, "experience", *ERROR_RATES)
# Version 1, from which `migration` goes on for a new file too.
# Points are ordered by time, so that one write for all streams touches few pages. A query about one
# stream looks up each of its times.
_TABLES = (
    "CREATE TABLE streams (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
    f"""CREATE TABLE points (step INTEGER, time INTEGER, stream INTEGER, count INTEGER,
        {", ".join(f"{name} REAL" for name in _FIRST_MEASURES)},
        PRIMARY KEY (step, time, stream)) WITHOUT ROWID""",
    """CREATE TABLE watches (stream INTEGER, start REAL, end REAL,
        PRIMARY KEY (stream, start)) WITHOUT ROWID""",
    # While one is open, `end` is when it was last seen, and `open` when that was written.
    """CREATE TABLE incidents (id TEXT PRIMARY KEY, stream INTEGER, start REAL, end REAL, open REAL,
        cause TEXT, alerts TEXT, severity TEXT, measure TEXT, reason TEXT,
        evidence TEXT, clip TEXT)""",
    "CREATE INDEX incidents_by_end ON incidents (end)",
    "CREATE INDEX incidents_by_stream ON incidents (stream, end)",
    "CREATE INDEX open_incidents ON incidents (open) WHERE open IS NOT NULL",
    f"PRAGMA application_id = {_APPLICATION}",
    "PRAGMA user_version = 1",
)


@dataclass(frozen=True)
class HistorySettings:
    path: Path | None = None
    """`None` is memory."""
    keep: float = 90 * DAY

    @property
    def steps(self) -> dict[int, float]:
        """For how long the points of each step are kept, finest first."""
        ages = (DAY, 8 * DAY, 35 * DAY) if self.path else (4000, DAY + 600, 7 * DAY + 3600)
        kept = zip((5, 60, 600, 3600), (*ages, self.keep), strict=True)
        return {step: min(age, self.keep) for step, age in kept}

    def check(self) -> None:
        """Refuses a newer or foreign database. Any other error may be temporary."""
        if self.path and self.path.is_file():
            with suppress(sqlite3.Error), closing(open_to_read(self.path, 0.2)):
                pass


def open_to_write(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(
        path or ":memory:", 1, isolation_level=None, check_same_thread=False
    )
    try:
        version = _version(connection, path)
        # A commit then survives the process, and a power cut costs only the last moments.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute(f"PRAGMA journal_size_limit = {8 << 20}")
        if version < VERSION:  # in one transaction, so a kill leaves the file as it was
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                version = _version(connection, path)  # another instance may have been first
                steps = (_TABLES, *migration.MIGRATIONS)[version:]
                for statement in (statement for step in steps for statement in step):
                    connection.execute(statement)
    except BaseException:
        connection.close()
        raise
    return connection


def open_to_read(path: Path, timeout: float = 3) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode=ro"
    try:
        return _checked(sqlite3.connect(address, timeout, uri=True), path)
    except sqlite3.OperationalError as error:
        # In a folder that it may not write, SQLite cannot open even a file that is at rest.
        is_denied = error.sqlite_errorcode & 0xFF in (
            sqlite3.SQLITE_READONLY,
            sqlite3.SQLITE_CANTOPEN,
        )
        if not is_denied or Path(f"{path}-wal").exists():
            raise
    return _checked(sqlite3.connect(f"{address}&immutable=1", uri=True), path)


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def set_aside(path: Path) -> Path:
    aside = Path(f"{path}.damaged-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}")
    while aside.exists():
        aside = Path(f"{aside}+")
    for ending in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{aside}{ending}")
    return aside


def _checked(connection: sqlite3.Connection, path: Path) -> sqlite3.Connection:
    try:
        if version := _version(connection, path):
            for statement in migration.views_for(version):
                connection.execute(statement)
    except BaseException:
        connection.close()
        raise
    return connection


def _version(connection: sqlite3.Connection, path: Path | None) -> int:
    """0 for an empty file."""
    owner, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if version > VERSION:
        raise ConfigError(
            f"{path}: this history has version {version} of the schema, from a newer vidmon, and "
            f"this one knows version {VERSION}; upgrade vidmon, or give 'history' another path"
        )
    if tables and owner != _APPLICATION:
        raise ConfigError(f"{path}: it is another program's database; give 'history' another path")
    return int(version) if tables else 0
