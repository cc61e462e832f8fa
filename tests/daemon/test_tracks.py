"""Audio tracks, captions, cues and radio, live."""

import json
import subprocess

from tests.support import cues, needs, servers, sound
from tests.support.cues import DVB_ENTRY, dvb_page
from tests.support.daemon import Daemon

SOUND = sound.programme(60)


def test_tracks_cues_and_radio_reach_prometheus_and_the_pages(tmp_path, cleanup, page):
    channel = sound.write(tmp_path / "a.ts", SOUND, sound.after(6, SOUND, 0))
    cues.with_cues(channel, {1: (cue := cues.splice_insert(9, duration=3)), 1.4: cue})
    cues.insert(channel, DVB_ENTRY.replace(b"\xe2\x00", b"\xe2\x01"), {5: dvb_page(1)}, pid=0x201)
    cut = "-c:a aac -f segment -segment_time 2"
    sound.write(tmp_path / "%02d.ts", SOUND * [1, -1], options=cut, video=False)
    playlist = servers.LivePlaylist(
        [path.read_bytes() for path in sorted(tmp_path.glob("??.ts"))], 2
    )
    server = cleanup.enter_context(servers.WebServer(playlist))
    (tmp_path / "a.m3u").write_text(f"#EXTM3U\n#EXTINF:-1,Music\n{server.url}/a.m3u8\n")
    streams = {
        "tv": {"url": str(channel), "labels": {"language": "mine"}},
        "list": {"playlist": "a.m3u"},
    }
    daemon = cleanup.enter_context(Daemon(tmp_path, streams))

    assert (
        daemon.incident("Music", "audio_out_of_phase")["reason"] == "right is the inverse of left"
    )
    daemon.wait(lambda: "track_lost" in daemon.firing("tv"))
    assert daemon.value("cues_total", stream="tv", kind="out") == 1
    assert (
        daemon.value("captions_present", kind="dvb", language="swe", exported_language="mine") == 1
    )
    assert daemon.value("audio_loudness_lufs", stream="tv", language="spa") == -120
    assert -20 < daemon.value("audio_true_peak_dbtp", stream="tv", track="eng") < 0
    assert daemon.value("stream_up", stream="Music") == 1
    assert daemon.value("experience", stream="Music") is None
    command = [needs.program("promtool"), "check", "metrics"]
    checked = subprocess.run(command, input=daemon.get("/metrics"), capture_output=True)
    assert checked.stdout + checked.stderr == b""
    radio = json.loads(daemon.get("/api/stream?name=Music"))
    assert (radio["radio"], radio["video"], radio["audio_tracks"][0]["codec"]) == (
        True,
        None,
        "aac",
    )

    page.goto(daemon.url)
    assert "Radio" in page.locator(".card", has_text="Music").inner_text()
    daemon.wait(lambda: b"chart-loudness-spa" in daemon.get("/stream?name=tv"))
    page.goto(f"{daemon.url}/stream?name=tv")
    assert page.locator("#chart-loudness h3").inner_text() == "Loudness of eng, LUFS"
    assert page.locator("#chart-loudness-spa .break").count() == 1
    assert "swe DVB subtitles" in page.locator("#tracks").inner_text()
    lost = daemon.incident("tv", "track_lost")
    assert lost["reason"] in page.locator("#present").inner_text()
    page.goto(f"{daemon.url}/incident?id={lost['id']}")
    assert "Loudness of spa" in page.locator("#chart-loudness-spa").inner_text()
    page.goto(f"{daemon.url}/stream?name=Music")
    assert page.locator("#history .charts h3").all_inner_texts() == [
        "Transport errors a minute",
        "Loudness of eng, LUFS",
    ]

    playlist.stall()
    daemon.wait(lambda: "down" in daemon.firing("Music"))
    page.goto(f"{daemon.url}/stream?name=Music")
    assert "No audio" in page.locator("#present").inner_text()
