"""Which requests may change something, their limits, and reloading."""

import base64
import json

import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from tests.support.daemon import Daemon
from vidmon.config.model import Address, Config
from vidmon.daemon.controls.controls import MOST_MUTES
from vidmon.daemon.web import guard

MUTE = {"stream": "a", "for": "1h"}
CHANGES = [
    ("POST", "/api/mutes"), ("DELETE", "/api/mutes/1"), ("POST", "/api/incidents/1/ack"),
    ("POST", "/api/incidents/1/feedback"), ("POST", "/api/stream/feedback"),
    ("DELETE", "/api/lessons/1"), ("POST", "/-/reload"),
]  # fmt: skip


def test_every_change_is_guarded_checked_and_bounded(tmp_path, cleanup, clean_clip):
    auth = {"username": "ops", "password": "pässword"}
    daemon = cleanup.enter_context(Daemon(tmp_path, {"a": clean_clip}, auth=auth))
    assert {daemon.send(*change, MUTE)[0] for change in CHANGES} == {401}
    token = base64.b64encode("ops:pässword".encode()).decode()
    daemon.headers = {"Authorization": f"Basic {token}"}
    for code, headers in (
        (403, {"Origin": "http://other.example"}),
        (403, {"Origin": "null"}),
        (403, {"Origin": "http://127.0.0.1:1"}),
        (403, {"Sec-Fetch-Site": "same-site"}),
        (403, {"Host": "other.example", "Origin": "http://other.example"}),
        (415, {"Content-Type": "text/plain"}),
        (415, {"Content-Type": "application/x-www-form-urlencoded"}),
    ):
        assert {daemon.send(*change, MUTE, headers)[0] for change in CHANGES} == {code}
    assert "refused POST /api/mutes from 127.0.0.1: the request comes from another" in daemon.log

    for code, body, words in (
        (400, b"{", "not valid JSON"),
        (400, b"[" * 9000, "not valid JSON"),
        (400, b"\xff\xfe\xfd", "not valid JSON"),
        (400, [], "JSON object"),
        (400, {"stream": "a"}, "'for': this key is required"),
        (400, {"for": "1h"}, "give 'stream' or 'group'"),
        (400, MUTE | {"for": "soon"}, "not a duration"),
        (400, MUTE | {"for": float("nan")}, "not a duration"),
        (400, MUTE | {"for": "400d"}, "from a second to a year"),
        (400, MUTE | {"reasn": "x"}, "did you mean 'reason'"),
        (400, MUTE | {"stream": "b"}, "no such stream"),
        (400, MUTE | {"stream": ["a"]}, "single value"),
        (400, MUTE | {"stream": "\ud800*"}, "'stream'"),
        (400, MUTE | {"group": "b"}, "no such group"),
        (400, MUTE | {"alert": "blak"}, "did you mean 'black'"),
        (400, MUTE | {"reason": "x" * 501}, "at most 500"),
        (413, MUTE | {"reason": "x" * 20_000}, "16 KiB"),
    ):
        status, answer = daemon.send("POST", "/api/mutes", body)
        assert (status, words in answer["error"]) == (code, True), answer
    assert daemon.send("POST", "/api/incidents/1/ack", {})[0] == 404
    assert daemon.listed("mutes") == []

    reason = "see rtsp://viewer:s3cret@camera/a \ud800\x1b[2J"
    saved = json.dumps(MUTE | {"reason": reason, "by": "Ana"}).encode("utf-16")
    code, mute = daemon.send("POST", "/api/mutes", saved, {"Origin": daemon.url})
    assert (code, mute["by"], mute["reason"][-3:]) == (201, "Ana as ops", "[2J")
    assert "s3cret" not in mute["reason"] + daemon.log
    codes = [daemon.send("POST", "/api/mutes", MUTE)[0] for _ in range(MOST_MUTES)]
    assert codes == [201] * (MOST_MUTES - 1) + [409]


@pytest.mark.parametrize(
    ("listen", "credentials", "headers", "is_taken"),
    [
        ("0.0.0.0", None, {"Host": "127.0.0.1"}, False),
        ("0.0.0.0", "a:b", {"Host": "192.0.2.7:9784"}, True),
        ("0.0.0.0", "a:b", {"Host": "other.example"}, False),
        ("::1", None, {"Host": "[::1]:80", "Origin": "http://[::1]"}, True),
        ("127.0.0.1", None, {"Host": "192.0.2.7"}, False),
        ("127.0.0.1", None, {"Host": "other.example@localhost"}, False),
        ("127.0.0.1", None, {"Host": "localhost.other.example"}, False),
        ("127.0.0.1", None, {}, False),
        ("127.0.0.1", None, {"Host": "M.example", "Origin": "https://m.example"}, True),
        ("127.0.0.1", None, {"Host": "127.0.0.1:9784", "Origin": "https://m.example"}, True),
    ],
)
def test_beyond_loopback_and_behind_a_proxy(listen, credentials, headers, is_taken):
    config = Config(Address(listen), credentials=credentials, external_url="https://m.example/v")
    request = make_mocked_request(
        "POST", "/-/reload", headers | {"Content-Type": "application/json"}
    )
    try:
        guard.check_change(request, config)
    except web.HTTPForbidden:
        assert not is_taken
    else:
        assert is_taken


def test_it_reloads_on_request_and_when_the_file_or_a_list_is_saved(tmp_path, clean_clip):
    with Daemon(tmp_path, {"a": clean_clip}) as daemon:
        daemon.config_file.write_text("streams: [{name: a, urll: 'rtsp://me:s3cret@camera/'}]")
        code, answer = daemon.send("POST", "/-/reload")
        assert (code, "did you mean 'url'" in answer["error"]) == (400, True)
        assert "s3cret" not in answer["error"]
        assert daemon.value("config_last_reload_successful") == 0

        (tmp_path / "a.m3u").write_text(f"#EXTINF:-1,one\n{clean_clip}\n")
        daemon.configure({"a": clean_clip, "list": {"playlist": "a.m3u"}})
        daemon.wait(lambda: daemon.value("stream_up", stream="one"))
        (tmp_path / "a.m3u").write_text(f"#EXTINF:-1,second\n{clean_clip}\n")
        daemon.wait(lambda: daemon.value("stream_up", stream="second"))
        assert daemon.send("POST", "/-/reload", {}) == (200, {"schema": 1, "reloaded": True})
        assert daemon.value("worker_restarts_total", stream="a") == 0
