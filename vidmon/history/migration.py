"""From version 1 of the history, which release 0.2.0 wrote, to the present one."""

# Each column with what it is for a row of version 1.
_NEW_COLUMNS = {
    "incidents": {
        "notified REAL": "NULL",
        "quiet_because TEXT": "'release 0.2.0 did not record messages'",
        "fault_seconds REAL": "NULL",
        # The severity of its last message, until a message has said that it is closed.
        "unclosed TEXT": "iif(open IS NULL, NULL, severity)",
        # Each step of the wall clock begins an era. Only times of one era can be compared.
        "era INTEGER": "0",
    },
    "watches": {"era INTEGER": "0"},
}
# Version 1 has no ledger, but its incidents say when video was absent.
_LOSSES_OF_VERSION_1 = """SELECT stream, start, end,
    iif(cause = 'down', 'down', 'missing') AS state, end - start AS seconds
    FROM main.incidents WHERE measure IN ('down', 'missing_seconds') AND end > start"""


def _add_columns(table: str) -> list[str]:
    columns = _NEW_COLUMNS[table]
    values = ", ".join(f"{column.split()[0]} = {value}" for column, value in columns.items())
    added = [f"ALTER TABLE {table} ADD COLUMN {column}" for column in columns]
    return [*added, f"UPDATE {table} SET {values}"]


TO_VERSION_2 = (
    *_add_columns("incidents"),
    *_add_columns("watches"),
    # `seconds` of the span from `start` to `end` were in that `state`.
    """CREATE TABLE losses (stream INTEGER, start REAL, end REAL, state TEXT, seconds REAL,
        PRIMARY KEY (stream, start)) WITHOUT ROWID""",
    f"INSERT OR IGNORE INTO losses {_LOSSES_OF_VERSION_1}",
    "CREATE INDEX losses_by_end ON losses (end)",
    """CREATE TABLE usual (stream INTEGER, alerts TEXT, seen REAL, learnt TEXT,
        PRIMARY KEY (stream, alerts)) WITHOUT ROWID""",
    "CREATE INDEX incidents_by_start ON incidents (start)",
    "CREATE INDEX unclosed_incidents ON incidents (unclosed) WHERE unclosed IS NOT NULL",
    "PRAGMA user_version = 2",
)

TO_VERSION_3 = ("ALTER TABLE points ADD COLUMN experience REAL", "PRAGMA user_version = 3")

_NEW_IN_4 = {
    "points": ("transport_errors REAL", "corrupt_frames REAL"),
    # As JSON: each alert's part in it; and who acknowledged it.
    "incidents": ("tracks TEXT", "acknowledgement TEXT"),
}
_TABLES_OF_4 = (
    """TABLE maintenance (stream INTEGER, start REAL, end REAL,
        PRIMARY KEY (stream, start)) WITHOUT ROWID""",
    # `given` is the rest of a mute or a lesson, as JSON.
    "TABLE mutes (id TEXT PRIMARY KEY, end REAL, given TEXT)",
    "TABLE lessons (id TEXT PRIMARY KEY, given TEXT, cells BLOB, jpeg BLOB)",
    # Acknowledged faults that have not been seen to end.
    "TABLE acknowledged (id TEXT PRIMARY KEY, seen REAL, given TEXT)",
)
TO_VERSION_4 = (
    *(f"ALTER TABLE {table} ADD COLUMN {new}" for table in _NEW_IN_4 for new in _NEW_IN_4[table]),
    *(f"CREATE {table}" for table in _TABLES_OF_4),
    "PRAGMA user_version = 4",
)

_TABLES_OF_5 = (
    # The loudness of each audio track but the main one, which is in `points`.
    """TABLE track_points (step INTEGER, time INTEGER, stream INTEGER, track TEXT, count INTEGER,
        loudness REAL, PRIMARY KEY (step, time, stream, track)) WITHOUT ROWID""",
    """TABLE breaks (stream INTEGER, start REAL, end REAL,
        PRIMARY KEY (stream, start)) WITHOUT ROWID""",
)
TO_VERSION_5 = (
    *(f"CREATE {table}" for table in _TABLES_OF_5),
    "CREATE INDEX breaks_by_end ON breaks (end)",
    "PRAGMA user_version = 5",
)
MIGRATIONS = (TO_VERSION_2, TO_VERSION_3, TO_VERSION_4, TO_VERSION_5)


def views_for(version: int) -> list[str]:
    """They let a connection that only reads see an old file as if it had been migrated."""
    if version > len(MIGRATIONS):
        return []
    added: dict[str, list[str]] = {"points": [], "incidents": [], "watches": []}
    absent = (*_TABLES_OF_5, *(_TABLES_OF_4 if version < 4 else ()))
    statements = ["PRAGMA temp_store = MEMORY", *(f"CREATE TEMP {each}" for each in absent)]
    if version < 2:
        statements.append(f"CREATE TEMP VIEW losses AS {_LOSSES_OF_VERSION_1}")
        for table, columns in _NEW_COLUMNS.items():
            added[table] += [f"{value} AS {name.split()[0]}" for name, value in columns.items()]
    if version < 3:
        added["points"].append("NULL AS experience")
    for table, names in _NEW_IN_4.items() if version < 4 else ():
        added[table] += [f"NULL AS {name.split()[0]}" for name in names]
    return statements + [
        f"CREATE TEMP VIEW {table} AS SELECT *, {', '.join(columns)} FROM main.{table}"
        for table, columns in added.items()
        if columns
    ]
