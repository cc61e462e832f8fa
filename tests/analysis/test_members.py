import json
import subprocess

import pytest

from tests.support import media, servers, transport
from tests.support.processes import VIDMON, vidmon


@pytest.fixture(scope="module")
def multiplex(tmp_path_factory):
    programmes = {101: "One", 102: "Two", 103: "Radio", 104: "Pay"}
    path = transport.multiplex(tmp_path_factory.mktemp("mux") / "a.ts", 3, programmes)
    transport.scramble(path, 304)
    return path


@pytest.mark.parametrize("way", ["file", "pipe", "server"])
def test_a_report_for_each_programme(multiplex, way):
    with servers.WebServer(lambda _: (200, {}, iter([multiplex.read_bytes()]))) as server:
        address = {"file": multiplex, "pipe": "-", "server": server.url}[way]
        command = [*VIDMON, "analyze", address, "--program", "ALL", "-f", "json"]
        with multiplex.open("rb") as piped:
            report = json.loads(subprocess.check_output(command, stdin=piped))
    assert len(server.requests) == (way == "server")
    *channels, radio = report["inputs"]
    assert (radio["name"], radio["video"], radio["audio"]["codec"]) == ("Radio/103", None, "mp2")
    found = [(each["name"], each["video"]["frames"], each["alerts"]) for each in channels]
    assert found == [("One/101", 75, []), ("Two/102", 75, [])]
    assert [each["reason"] for each in report["passed_over"]] == ["scrambled"]


def test_a_report_for_each_variant_and_one_for_a_plain_file(tmp_path):
    clip = media.write(tmp_path / "a.mp4", 2)
    ladder = ["-map", "0", "-map", "0", "-s:v:1", "192x108", "-adaptation_sets", "id=0,streams=v"]
    media.ffmpeg("-i", clip, *ladder, "-hls_playlist", 1, tmp_path / "a.mpd")
    inputs = [tmp_path / "a.mpd", tmp_path / "master.m3u8", clip]
    report = json.loads(vidmon("analyze", *inputs, "--program", "all", "-f", "json").stdout)
    found = [(each["name"], each["video"]["height"]) for each in report["inputs"]]
    assert found == [("216p", 216), ("108p", 108)] * 2 + [(None, 216)]


def test_a_list_gives_one_table_worst_first(tmp_path):
    media.write(tmp_path / "good.ts", 1)
    media.write(tmp_path / "bad.ts", 5, media.BAD)
    entries = "".join(f"#EXTINF:-1,{name}\n{name}.ts\n" for name in ("good", "bad", "gone", "not"))
    (tmp_path / "list").write_text(f"{entries}gopher://localhost/\n")
    with servers.WebServer(servers.files_in(tmp_path)) as server:
        run = vidmon("analyze", f"{server.url}/list", "--exclude", "not")
    gone, bad, good = run.stdout.splitlines()[1:4]
    assert (gone.split()[:2], "404" in gone) == (["gone", "Dead"], True)
    assert (bad.split()[:3], "blocky" in bad) == (["bad", "Damaged", "384x216"], True)
    assert good.split()[:2] == ["good", "Clean"]
    assert (run.returncode, "line 9: unknown protocol" in run.stdout) == (2, True)
