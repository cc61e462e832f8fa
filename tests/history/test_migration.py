import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.support.needs import ROOT
from vidmon.history import database, migration

RELEASED = ROOT / "tests" / "promises" / "0.2.0" / "history.db"
KILLED_AT_A_STATEMENT = """
import os, signal, sqlite3, sys
from pathlib import Path
from vidmon.history import database

connect, left = sqlite3.connect, [int(sys.argv[2])]

def count(statement):
    left[0] -= 1
    if not left[0]:
        os.kill(os.getpid(), signal.SIGKILL)

def traced(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.set_trace_callback(count)
    return connection

sqlite3.connect = traced
database.open_to_write(Path(sys.argv[1]))
"""


def contents(connection):
    tables = ("streams", "points", "watches", "incidents", "losses")
    return {name: sorted(connection.execute(f"SELECT * FROM {name}"), key=str) for name in tables}


def test_every_row_of_0_2_0_is_kept_and_a_reader_sees_the_same_before_and_after(tmp_path):
    path = tmp_path / "h.db"
    shutil.copy(RELEASED, path)
    with closing(sqlite3.connect(path)) as link:
        old = {t: link.execute(f"SELECT * FROM {t}").fetchall() for t in ("incidents", "watches")}
    with closing(database.open_to_read(path)) as link:
        before = contents(link)
    with closing(database.open_to_write(path)) as link:
        assert contents(link) == before
    for table, rows in old.items():
        assert {row[: len(rows[0])] for row in before[table]} == set(rows)


def test_sigkill_at_any_statement_leaves_a_file_that_migrates_whole(tmp_path):
    shutil.copy(RELEASED, tmp_path / "whole.db")
    with closing(database.open_to_write(tmp_path / "whole.db")) as link:
        expected = contents(link)
    for statement in range(1, 100):
        path = shutil.copy(RELEASED, tmp_path / f"{statement}.db")
        command = [sys.executable, "-c", KILLED_AT_A_STATEMENT, path, str(statement)]
        status = subprocess.run(command, cwd=ROOT, check=False).returncode
        for opener in (database.open_to_read, database.open_to_write):
            with closing(opener(path)) as link:
                assert contents(link) == expected
        if status != -signal.SIGKILL:
            break
    assert (status, statement > 15) == (0, True)


def test_version_4_is_read_as_it_is_and_gains_tracks_and_breaks_when_written(tmp_path):
    path = shutil.copy(RELEASED, tmp_path / "h.db")
    with closing(sqlite3.connect(path, isolation_level=None)) as link:
        for statement in (each for step in migration.MIGRATIONS[:3] for each in step):
            link.execute(statement)
        link.execute("INSERT INTO mutes VALUES ('a', 1, '{}')")
        old = contents(link)
    for opener in (database.open_to_read, database.open_to_write):
        with closing(opener(path)) as link:
            assert contents(link) == old
            tables = ("mutes", "track_points", "breaks")
            assert [len(link.execute(f"SELECT * FROM {t}").fetchall()) for t in tables] == [1, 0, 0]


def test_version_2_is_read_as_it_is_and_gains_experience_when_written(tmp_path):
    path = shutil.copy(RELEASED, tmp_path / "h.db")
    with closing(sqlite3.connect(path, isolation_level=None)) as link:
        for statement in migration.TO_VERSION_2:
            link.execute(statement)
        old = link.execute("SELECT *, NULL, NULL, NULL FROM points").fetchall()
    assert old
    for opener in (database.open_to_read, database.open_to_write):
        with closing(opener(path)) as link:
            assert link.execute("SELECT * FROM points").fetchall() == old
            assert link.execute("SELECT count(experience) FROM points").fetchone() == (0,)
