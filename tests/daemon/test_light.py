"""Light decoding in the real daemon."""

import os
import sys
import time
from contextlib import ExitStack
from datetime import datetime

import psutil
import pytest

from benchmarks.harness import live_load
from tests.support import media, needs
from tests.support.daemon import Daemon
from tests.support.processes import free_port, running

LONG_GOP = media.GOOD | {"g": "150", "sc_threshold": "0"}


def test_a_freeze_is_told_at_its_time_and_all_else_is_still_measured(tmp_path):
    def freezing(number, size):
        return media.moving(min(number, 25 * 19), size)

    video = media.write(tmp_path / "v.ts", 40, LONG_GOP, source=freezing)
    clip = media.with_audio(video, tmp_path / "a.ts")
    with Daemon(tmp_path, {"a": {"url": str(clip), "decode": "Light"}}) as daemon:
        daemon.wait(lambda: daemon.value("stream_up", stream="a"))
        began = time.time()
        daemon.wait(lambda: daemon.value("frames_skipped_total", stream="a") > 130)
        status = daemon.status("a")
        assert (status["light"], daemon.value("stream_light", stream="a")) == ("configured", 1)
        assert status["video"]["frame_rate"] == pytest.approx(25, abs=1)
        assert None not in (status["loudness"], status["blockiness"], status["experience"])
        assert not status["radio"]
        assert b"decoded lightly" in daemon.get("/stream?name=a")
        incident = daemon.incident("a", "frozen")
        start = datetime.fromisoformat(incident["start"]).timestamp()
        assert start - began == pytest.approx(19, abs=2)
        assert daemon.changes("a") == [("frozen", "firing")]


def test_an_outage_begins_when_the_video_stopped(tmp_path):
    clip, port = media.write(tmp_path / "a.ts", 14), free_port()
    streams = {"a": {"url": f"udp://127.0.0.1:{port}", "decode": "light", "timeout": 6}}
    with Daemon(tmp_path, streams) as daemon:
        daemon.wait(daemon.workers)
        with live_load.sending(clip, [port]):
            daemon.wait(lambda: daemon.value("frames_skipped_total", stream="a") > 75)
        stopped = time.time()
        daemon.wait(lambda: daemon.changes("a")[-1:] == [("down", "firing")])
        incident = daemon.wait(lambda: daemon.status("a")["incidents"])[-1]
        assert datetime.fromisoformat(incident["start"]).timestamp() - stopped == pytest.approx(
            0, abs=1.5
        )


@pytest.mark.alone
def test_a_full_cpu_moves_streams_to_it_before_any_sample_is_dropped(tmp_path):
    needs.require(hasattr(os, "sched_getaffinity"), "a way to keep a process to one core")
    short = media.write(
        tmp_path / "s.ts", 2, {"bf": "0", "crf": "20"}, size=(1280, 720), source=media.grainy
    )
    clip = media.ffmpeg("-stream_loop", 50, "-i", short, "-c", "copy", tmp_path / "a.ts")
    streams = {"a": clip, "b": clip}
    with Daemon(tmp_path, streams) as daemon, ExitStack() as rivals:
        daemon.wait_for_samples("a"), daemon.wait_for_samples("b")
        core = [min(os.sched_getaffinity(0))]
        for thread in (thread for worker in daemon.workers() for thread in worker.threads()):
            os.sched_setaffinity(thread.id, core)
        # One more busy process at a time takes the core, until the workers fall behind.
        while "moved to light decoding, because the CPU cannot keep up" not in daemon.log:
            assert len(psutil.Process().children()) < 40
            rival = rivals.enter_context(running(sys.executable, "-c", "while 1: pass"))
            os.sched_setaffinity(rival.pid, core)
            os.setpriority(os.PRIO_PROCESS, rival.pid, daemon.workers()[0].nice())
            time.sleep(2.5)
        moved = daemon.wait(lambda: next((n for n in streams if daemon.status(n)["light"]), None))
        daemon.wait(lambda: daemon.value("frames_skipped_total", stream=moved) > 100)
        assert daemon.value("stream_light", stream=moved) == 2
        assert b"light decoding: CPU is full" in daemon.get("/")
        assert [daemon.value("samples_dropped_total", stream=name) for name in streams] == [0, 0]
        assert daemon.records() == []
