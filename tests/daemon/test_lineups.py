"""Multiplexes, ladders and lists, live."""

import json
import time

from tests.support import media, servers, transport
from tests.support.daemon import Daemon
from tests.support.processes import ffmpeg_loop, free_port

MASTER = "#EXTM3U\n" + "".join(
    f"#EXT-X-STREAM-INF:BANDWIDTH={height}000,RESOLUTION=384x{height}\n{height}/live.m3u8\n"
    for height in (216, 144, 108, 72)
)


def listed(daemon, key="streams"):
    return {each["name"]: each for each in json.loads(daemon.get("/api/streams"))[key]}


def up(daemon):
    return {name for name, stream in listed(daemon).items() if stream["video"] or stream["radio"]}


def test_a_multiplex_is_received_once_and_its_programmes_are_followed(tmp_path, cleanup):
    programmes = {101: "One", 102: "Two", 103: "Radio", 104: "Pay"}
    first = transport.multiplex(tmp_path / "a.ts", 40, programmes)
    transport.scramble(first, 304)
    second = transport.multiplex(tmp_path / "b.ts", 40, {102: "Two", 105: "Five"})
    playing = [first]

    def paced():
        while playing:
            path, began = playing[0], time.monotonic()
            data = path.read_bytes()
            for at in range(0, len(data), 1880):
                time.sleep(max(began + 40 * at / len(data) - time.monotonic(), 0))
                if playing != [path]:
                    break
                yield data[at : at + 1880]

    server = cleanup.enter_context(servers.WebServer(lambda _: playing and (200, {}, paced())))
    streams = {"mux": {"url": f"{server.url}/mux.ts", "program": "all", "timeout": 4}}
    daemon = cleanup.enter_context(Daemon(tmp_path, streams))
    daemon.wait(lambda: up(daemon) == listed(daemon).keys() == {"mux/101", "mux/102", "mux/103"})
    assert listed(daemon)["mux/103"]["radio"]
    others = {name: each["kind"] for name, each in listed(daemon, "unwatched").items()}
    assert others == {"mux/104": "scrambled"}
    assert b"(scrambled)" in daemon.get("/")
    assert daemon.value("transport_errors_total", stream="mux/101", check="pat_error") == 0
    assert daemon.records() == []

    playing[0] = second
    daemon.wait(lambda: up(daemon) == listed(daemon).keys() == {"mux/102", "mux/105"})
    assert len(server.requests) == 1
    playing.clear()
    daemon.wait(lambda: daemon.changes("mux/105", "down"))
    assert "404" in daemon.status("mux/105")["reason"]


def test_shards_share_out_a_ladder_and_keep_a_multiplex_together(tmp_path, cleanup):
    playlist = servers.LivePlaylist(media.segments(tmp_path / "hls", 6, 1, (128, 72)), 1)
    server = servers.WebServer(lambda r: MASTER if r.path == "/m.m3u8" else playlist(r))
    cleanup.enter_context(server)
    url = f"rtp://127.0.0.1:{free_port()}?localaddr=127.0.0.1"
    multiplex = transport.multiplex(tmp_path / "a.ts", 6, {1: "One"})
    cleanup.enter_context(ffmpeg_loop(multiplex, "-f", "rtp_mpegts", url))
    streams = {
        "web": f"{server.url}/m.m3u8",
        "mux": url,
        "plain": media.write(tmp_path / "a.mp4", 6),
    }
    daemons = []
    for shard in range(2):
        (folder := tmp_path / str(shard)).mkdir()
        daemon = Daemon(folder, streams, "--shard", f"{shard}/2", defaults={"program": "all"})
        daemons.append(cleanup.enter_context(daemon))
    expected = ["mux/1", "plain", "web/108p", "web/144p", "web/216p", "web/72p"]
    daemon.wait(lambda: sorted(name for each in daemons for name in up(each)) == expected)
    assert sorted(name for each in daemons for name in listed(each)) == expected
    for each in daemons:
        name = next(name for name in up(each) if name.startswith("web"))
        assert each.value("segments_total", stream=name, result="ok") >= 1
        assert each.value("segment_download_seconds_count", stream=name) >= 1


def test_a_list_is_read_again_without_interrupting_its_channels(tmp_path, cleanup, clean_clip):
    def write(*titles):
        entries = (f'#EXTINF:-1 group-title="News",{title}\n{clean_clip}\n' for title in titles)
        (tmp_path / "a.m3u").write_text("".join(entries) + "gopher://localhost/\n")

    write("One", "Two")
    daemon = cleanup.enter_context(Daemon(tmp_path, None, "monitor", "a.m3u"))
    daemon.wait(lambda: up(daemon) == {"One", "Two"})
    assert "line 5: unknown protocol" in daemon.log
    write("Three", "One")
    daemon.reload()
    daemon.wait(lambda: up(daemon) == {"One", "Three"})
    (tmp_path / "a.m3u").unlink()
    daemon.reload()
    assert up(daemon) == {"One", "Three"}
    assert daemon.value("worker_restarts_total", stream="One", group="News") == 0


def test_a_list_under_any_name_is_found_out_and_a_stream_is_asked_for_once(tmp_path, cleanup):
    playlist = servers.LivePlaylist(media.segments(tmp_path / "hls", 6, 1, (128, 72)), 1)
    pages = {"/get": "#EXTINF:-1,One\nlive.m3u8\n", "/master": MASTER}
    server = cleanup.enter_context(servers.WebServer(lambda r: pages.get(r.path) or playlist(r)))
    urls = [f"{server.url}/{name}" for name in ("get", "master")]
    daemon = cleanup.enter_context(Daemon(tmp_path, None, "monitor", *urls))
    daemon.wait(lambda: len(up(daemon)) == len(listed(daemon)) == 2 and "One" in up(daemon))
    assert [request.path for request in server.requests].count("/master") == 1
