import pytest

from vidmon.daemon.supervisor.evidence import Evidence


def record(second):
    return {"time": f"2026-01-05T10:00:{second:02}.000Z", "stream": "../é", "alert": "blocky"}


@pytest.mark.parametrize("on_disk", [True, False])
def test_the_oldest_go_to_keep_the_budget(tmp_path, on_disk):
    store = Evidence(tmp_path if on_disk else None, 250)
    names = [store.keep(record(n), bytes([n]) * 100) for n in range(5)]
    assert store.keep(record(9), bytes(251)) is None
    store.close(30)
    assert [store.read(name) for name in names] == [None] * 3 + [b"\3" * 100, b"\4" * 100]
    assert sorted(path.name for path in tmp_path.iterdir()) == (names[3:] if on_disk else [])


def test_the_budget_spans_restarts_and_spares_other_files(tmp_path):
    (tmp_path / "holiday.jpg").write_bytes(bytes(1000))
    for second in range(3):
        store = Evidence(tmp_path, 150)
        name = store.keep(record(second), bytes(100))
        store.close(30)
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "holiday.jpg"]
    assert store.read("holiday.jpg") is None


def test_a_folder_that_cannot_be_made_is_counted(tmp_path):
    (tmp_path / "file").touch()
    store = Evidence(tmp_path / "file" / "evidence", 1000)
    name = store.keep(record(0), bytes(100))
    store.close(30)
    assert (store.failures, name in store) == (1, False)
