from vidmon.daemon.file_changes import FileWatcher


def test_a_file_counts_as_changed_once_it_has_stopped_changing(tmp_path):
    path, watcher = tmp_path / "c.yaml", FileWatcher()
    path.write_text("a")
    watcher.note_read([path])
    assert not watcher.has_changed()
    for text in ("", "half", "half and half"):
        path.write_text(text)
        assert not watcher.has_changed()
    assert watcher.has_changed()
    watcher.note_read([path])
    assert not watcher.has_changed()
