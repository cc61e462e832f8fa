import base64
import socket
import ssl
import urllib.request
from contextlib import suppress
from urllib.error import HTTPError

import pytest

from tests.support import servers
from tests.support.daemon import Daemon
from vidmon.daemon.web.listener import MOST_CONNECTIONS


def refusal(daemon, path, method="GET"):
    request = urllib.request.Request(daemon.url + path, method=method, headers=daemon.headers)
    with pytest.raises(HTTPError) as refused:
        urllib.request.urlopen(request, context=daemon.context)
    refused.value.close()
    return refused.value.code


def test_a_password_and_tls_guard_all_but_the_health_check(tmp_path, clean_clip):
    cert, key = servers.certificate(tmp_path)
    guards = {
        "auth": {"username": "ops", "password": "pässword"},
        "tls": {"cert_file": str(cert), "key_file": str(key)},
    }
    with Daemon(tmp_path, {"a": clean_clip}, **guards) as daemon:
        daemon.context = ssl.create_default_context(cafile=cert)
        assert daemon.url.startswith("https://")
        assert daemon.get("/-/healthy")
        for path in ("/", "/metrics", "/api/streams", "/api/frame.jpg?name=a", "/nothing"):
            assert refusal(daemon, path) == 401
        daemon.headers = {"Authorization": "Basic " + base64.b64encode(b"ops:wrong").decode()}
        assert refusal(daemon, "/metrics") == 401
        token = base64.b64encode("ops:pässword".encode()).decode()
        daemon.headers = {"Authorization": f"Basic {token}"}
        assert daemon.value("build_info") == 1


def test_other_methods_are_refused_and_slow_clients_block_nothing(tmp_path, cleanup, clean_clip):
    daemon = cleanup.enter_context(Daemon(tmp_path, {"a": clean_clip}))
    for method in ("POST", "PUT", "DELETE"):
        assert refusal(daemon, "/metrics", method) == 405
    for path in ("/api/stream?name=b", "/stream", "/api/evidence/..%2Fvidmon.yaml"):
        assert refusal(daemon, path) == 404

    address, slow = ("127.0.0.1", int(daemon.url.rpartition(":")[2])), []
    for _ in range(MOST_CONNECTIONS + 50):
        slow.append(cleanup.enter_context(socket.create_connection(address, 30)))
        slow[-1].sendall(b"GET /metrics HTTP/1.1\r\nHo")
    assert daemon.value("build_info") == 1
    with suppress(ConnectionResetError):
        assert slow[0].recv(1) == b""
