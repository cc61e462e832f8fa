import json
import threading
import time

import pytest

from tests.support import media
from tests.support.processes import vidmon
from tests.support.servers import WebServer


@pytest.mark.parametrize("status", [403, 458, 509])
def test_a_provider_that_allows_one_connection(tmp_path, status):
    data, only_one = media.write(tmp_path / "a.ts", 1).read_bytes(), threading.Lock()

    def respond(request):
        if request.path in ("/gone", "/barred"):
            return 404 if request.path == "/gone" else status
        if not only_one.acquire(blocking=False):
            return status
        time.sleep(1)
        only_one.release()
        return data

    with WebServer(respond) as server:
        names = ["a", "b", "barred", "c", "gone"]
        (tmp_path / "tv.txt").write_text("".join(f"{n},{server.url}/{n}\n" for n in names))
        done = vidmon("analyze", tmp_path / "tv.txt", "--jobs", 5, "--format", "json")
    words = {each["name"]: each["verdict"]["word"] for each in json.loads(done.stdout)["inputs"]}
    assert list(words) == names
    assert [name for name in names if words[name] == "Clean"] == ["a", "b", "c"]
    assert sum(request.path == "/gone" for request in server.requests) == 1
