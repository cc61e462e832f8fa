"""A list on a server that allows only so many connections."""

import json
import threading
import time

from tests.support import media, servers
from tests.support.daemon import Daemon


def test_channels_are_visited_in_turn(tmp_path, cleanup, page):
    good = media.write(tmp_path / "good.ts", 12).read_bytes()
    black = media.write(tmp_path / "black.ts", 12, source=media.black).read_bytes()
    channels = {"/a": good, "/b": good, "/c": good, "/dark": black}
    allowed, refused = threading.Semaphore(2), []

    def paced(data):
        began = time.monotonic()
        try:
            for at in range(0, len(data), 376):
                time.sleep(max(began + 12 * at / len(data) - time.monotonic(), 0))
                yield data[at : at + 376]
        finally:
            allowed.release()

    def respond(request):
        if request.path not in channels:
            return 404
        if not allowed.acquire(blocking=False):
            refused.append(request.path)
            return 458
        return 200, {}, paced(channels[request.path])

    server = cleanup.enter_context(servers.WebServer(respond))
    names = ["dark", "gone", "a", "b", "c"]
    (tmp_path / "tv.txt").write_text("".join(f"{n},{server.url}/{n}\n" for n in names))
    entry = {"playlist": "tv.txt", "connections": 2, "visit": "3s", "alerts": {"black": {"for": 1}}}
    defaults = {"notify_after": {"critical": "1s"}}
    daemon = cleanup.enter_context(Daemon(tmp_path, {"tv": entry}, defaults=defaults))

    page.goto(daemon.url)
    assert "not yet visited" in page.locator('[id="name=c"]').inner_text()
    assert daemon.value("stream_up", stream="c") is None
    daemon.wait(lambda: daemon.status("c")["age"] is not None)
    assert (daemon.status("c")["state"], daemon.status("c")["watched"]) == ("ok", False)
    assert daemon.value("stream_up", stream="c") == 1
    assert daemon.value("stream_watched", stream="c") == 0
    assert daemon.value("blockiness", stream="c") is None
    assert daemon.get("/api/thumbnail.jpg?name=c").startswith(b"\xff\xd8")
    page.goto(daemon.url)
    assert " ago" in page.locator('[id="name=c"]').inner_text()

    def visits_to(path):
        return sum(request.path == path for request in server.requests)

    daemon.wait(lambda: visits_to("/dark") >= 2 and not daemon.status("dark")["watched"])
    assert daemon.changes("dark") == [("black", "firing")]
    assert daemon.value("notifying", stream="dark", cause="black") == 1
    assert daemon.changes("gone") == [("down", "firing")]
    channels["/dark"] = good
    daemon.wait(lambda: not daemon.firing("dark"))
    assert daemon.changes("dark") == [("black", "firing"), ("black", "resolved")]
    assert not refused
    assert not [record for record in daemon.records() if record["stream"] in "abc"]
    incident = json.loads(daemon.get("/api/incidents?stream=dark"))["incidents"]
    assert len(incident) == 1

    daemon.configure({"tv": {"playlist": "tv.txt", "include": ["a"]}})
    daemon.reload()
    daemon.wait_for_samples("a")
    assert daemon.value("stream_watched", stream="a") is None
