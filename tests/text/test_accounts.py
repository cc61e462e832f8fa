import pytest

from tests.support.daemon import Daemon
from tests.support.processes import vidmon
from tests.support.servers import WebServer
from vidmon.config.naming import name_for
from vidmon.inputs.spec import InputSpec
from vidmon.text.redaction import redact, redact_address


@pytest.mark.parametrize("prefix", ["", "/iptv/v2", "/", "/http://other:80"])
@pytest.mark.parametrize(
    "path",
    [
        "/live/ALICE/SECRET/1.m3u8",
        "/LIVE/ALICE/SECRET/1",
        "/live/ALICE/SECRET/news.ts?a=1",
        "/live/ALICE/SECRET/index.m3u8",
        "/live/ALICE/SECRET/1/index.m3u8",
        "/live//ALICE//SECRET/1.ts",
        "/live/ALICE@mail.example/SECRET/1.ts",
        "/live/ALICE/p@SECRET/1.ts",
        "/movie/ALICE/SECRET/1.mkv",
        "/timeshift/ALICE/SECRET/60/2026-01-05:10-00/1.ts",
        "/playlist/ALICE/SECRET/m3u_plus",
        "/hlsr/abc/ALICE/SECRET/1/2/3.ts",
        "/ALICE/SECRET/1",
        "/ALICE/SECRET/1.ts|User-Agent=x",
        "/ALICE/SECRET/1/index.m3u8",
        "/play/7SECRET9x/1.ts",
    ],
)
def test_an_account_is_neither_shown_nor_made_a_name(prefix, path):
    url = f"http://host:8080{prefix}{path}"
    shown = [redact(f"cannot open {url} now"), redact_address(url[7:]), name_for(InputSpec(url))]
    assert not [text for text in shown if "SECRET" in text or "ALICE" in text]


@pytest.mark.parametrize(
    "url",
    ["http://host/live/news/index.m3u8", "http://host/live/news/720p/index.m3u8",
     "http://host/hls/camera01/1.m3u8", "http://host/live/1.ts", "http://host/a/b/c/master.m3u8",
     "rtsp://host/Streaming/Channels/101", "rtsp://host/a/b/1"],
)  # fmt: skip
def test_other_addresses_keep_their_names(url):
    assert redact_address(url) == url


def test_no_output_of_the_daemon_or_of_a_report_holds_it(tmp_path):
    with WebServer(lambda request: 403) as server:
        given, listed = (f"{server.url}/live/alice/hunter22/{n}.m3u8" for n in (1, 2))
        (tmp_path / "tv.m3u").write_text(f"#EXTM3U\n#EXTINF:-1,{listed}\n{listed}\n{given}.ts\n")
        with Daemon(tmp_path, {}, given, tmp_path / "tv.m3u") as daemon:
            daemon.wait(lambda: len(daemon.records()) == 3)
            name = f"127.0.0.1-{server.server_port}-live-1.m3u8"
            assert daemon.status(name)["address"] == f"{server.url}/live/***/***/1.m3u8"
            paths = ("/", "/metrics", "/api/streams", "/api/incidents", f"/stream?name={name}")
            outputs = [daemon.get(path) for path in paths]
        report = vidmon("analyze", given, tmp_path / "tv.m3u", "--format", "json")
    assert b"/live/***/***/1.m3u8" in outputs[-1]
    written = (path for path in tmp_path.rglob("*") if path.is_file() and path.name != "tv.m3u")
    outputs += [bytes(path) + path.read_bytes() for path in written]
    assert b"hunter22" not in b"".join(outputs) + (report.stdout + report.stderr).encode()
