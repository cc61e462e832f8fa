import pytest

from tests.support import media
from tests.support.daemon import Daemon
from tests.support.processes import vidmon


@pytest.mark.alone
def test_the_daemon_says_that_it_compiles_and_no_command_compiles_again(tmp_path, clean_clip):
    kernels = tmp_path / "kernels"
    env = {"NUMBA_CACHE_DIR": str(kernels)}
    with Daemon(tmp_path, {"a": clean_clip}, env=env) as daemon:
        daemon.wait(lambda: b"compiling for this processor" in daemon.get("/"))
        daemon.wait_for_samples("a")
        assert "compiled in" in daemon.log
        assert daemon.changes("a") == []
    compiled = {path: path.stat().st_mtime_ns for path in kernels.iterdir()}
    with_audio = media.with_audio(clean_clip, tmp_path / "a.ts")
    for command in (
        ["analyze", with_audio, "--metrics", "all"],
        ["compare", clean_clip, clean_clip],
    ):
        assert vidmon(*command, env=env).stderr == ""
    assert {path: path.stat().st_mtime_ns for path in kernels.iterdir()} == compiled
