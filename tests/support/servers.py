"""Real servers on loopback."""

import json
import socket
import subprocess
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlencode

import yaml

from tests.support import needs
from tests.support.processes import free_port, running, wait_for

_SYSTEM_PYTHON = "/usr/bin/python3"  # the one that has the distribution's GStreamer bindings


class WebServer(ThreadingHTTPServer):
    """`answer(request)` gives a body, a status, a (status, headers) pair, or `None` for 404."""

    def __init__(self, answer, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer, self.requests = answer, []
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        pass  # clients hang up in mid-answer all the time


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self)
        answer = self.server.answer(self)
        body = answer.encode() if isinstance(answer, str) else answer
        status, headers = answer if isinstance(answer, tuple) else (answer or 404, {})
        status, body = (200, body) if isinstance(body, bytes) else (status, b"")
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *_):
        pass


def files_in(folder):
    def answer(request):
        with suppress(OSError):
            return (folder / request.path.partition("?")[0].lstrip("/")).read_bytes()

    return answer


class LivePlaylist:
    """Answers for one HLS rendition, which advances in real time unless it is stalled."""

    def __init__(self, segments, seconds):
        self._segments, self._seconds = segments, seconds
        self._began, self._stalled_at = None, None

    def stall(self, stalled=True):
        self._stalled_at = time.monotonic() if stalled else None

    def __call__(self, request):
        name = request.path.partition("?")[0].rpartition("/")[2]
        if name.endswith(".ts"):
            return self._segments[int(name[:-3]) % len(self._segments)]
        self._began = self._began or time.monotonic()
        first = int(((self._stalled_at or time.monotonic()) - self._began) / self._seconds)
        head = f"#EXTM3U\n#EXT-X-TARGETDURATION:{self._seconds}\n#EXT-X-MEDIA-SEQUENCE:{first}\n"
        return head + "".join(f"#EXTINF:{self._seconds},\n{first + n}.ts\n" for n in range(3))


@contextmanager
def udp_sender(path, seconds, port):
    """Sends a transport stream's very bytes once, evenly over `seconds`."""
    data, stop = path.read_bytes(), threading.Event()

    def send():
        began = time.monotonic()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
            for at in range(0, len(data), 1316):
                if stop.wait(max(began + seconds * at / len(data) - time.monotonic(), 0)):
                    return
                out.sendto(data[at : at + 1316], ("127.0.0.1", port))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield thread
    finally:
        stop.set()
        thread.join()


@contextmanager
def rtsp_server(clip, password):
    """GStreamer's, which plays an H.264 transport stream from its start for each client."""
    script, port = Path(__file__).with_name("rtsp_server.py"), free_port()
    needs.require(Path(_SYSTEM_PYTHON).exists(), "GStreamer's RTSP server")
    command = [_SYSTEM_PYTHON, "-I", script, port, clip, password]
    with running(*command, stdout=subprocess.PIPE, text=True) as server:
        needs.require(server.stdout.readline() == "ready\n", "GStreamer's RTSP server")
        yield f"127.0.0.1:{port}/main"


@contextmanager
def prometheus(folder, daemon):
    """With the shipped configuration and rules. Gives a function that asks its API."""
    shipped = needs.ROOT / "configs" / "prometheus"
    config = yaml.safe_load((shipped / "prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(shipped / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"][0]["targets"] = [daemon.url.partition("//")[2]]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"

    def ask(expression, kind="query", **parameters):
        url = f"http://{address}/api/v1/{kind}?{urlencode({'query': expression} | parameters)}"
        with urllib.request.urlopen(url, timeout=30) as response:
            return json.load(response)["data"]["result"]

    def is_ready():
        with suppress(OSError):
            return ask("1")

    with running(
        needs.program("prometheus"),
        f"--config.file={folder / 'prometheus.yml'}",
        f"--web.listen-address={address}",
        f"--storage.tsdb.path={folder / 'tsdb'}",
        stderr=subprocess.DEVNULL,
    ):
        wait_for(is_ready, "Prometheus")
        yield ask


def certificate(folder):
    cert, key = folder / "cert.pem", folder / "key.pem"
    subprocess.run(
        [needs.program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2",
         "-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1",
         "-out", cert, "-keyout", key],
        check=True, capture_output=True,
    )  # fmt: skip
    return cert, key
