import json
import random
import shutil
from pathlib import Path

import pytest

from tests.support import media
from tests.support.processes import vidmon
from tests.support.servers import WebServer, files_in
from vidmon.analysis.inputs import expand
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import ChannelFilter


def test_a_folders_report_names_what_it_passed_over(tmp_path, clean_clip):
    folder = tmp_path / "in"
    media.segments(folder, 2, 1)
    (folder / "dash").mkdir()
    media.ffmpeg("-i", clean_clip, "-t", 1, "-c", "copy", "-tag:v", "avc1", folder / "dash/a.mpd")
    shutil.copy(clean_clip, folder / ".hidden.ts")
    (folder / "clip.dat").write_bytes(bytes(5000))
    report = json.loads(vidmon("analyze", "in", "-f", "json", cwd=tmp_path).stdout)
    assert [(r["input"], r["error"]) for r in report["inputs"]] == [
        ("in/all.m3u8", None),
        ("in/dash/a.mpd", None),
    ]
    assert [file["path"] for file in report["passed_over"]] == ["in/.hidden.ts", "in/clip.dat"]
    assert "clip.dat" in vidmon("analyze", folder, "--html", tmp_path / "r.html").stdout
    assert "clip.dat" in (tmp_path / "r.html").read_text()
    assert "clip.dat" in vidmon("analyze", folder, "-f", "csv").stderr


@pytest.mark.parametrize("on_the_web", [False, True])
def test_a_list_of_channels_gives_a_report_for_each(tmp_path, on_the_web):
    media.write(tmp_path / "one.ts", 1)
    media.segments(tmp_path, 2, 1)
    with WebServer(files_in(tmp_path)) as server:
        text = (
            f'#EXTM3U\n#EXTINF:-1 tvg-id="a,b",One\none.ts\n#EXTINF:0,Télé\n{server.url}/all.m3u8\n'
        )
        (tmp_path / "list.m3u").write_text(text, "utf-16", newline="\r\n")
        run = vidmon("analyze", f"{server.url if on_the_web else tmp_path}/list.m3u", "-f", "json")
    results = json.loads(run.stdout)["inputs"]
    assert [(r["name"], r["video"]["frames"]) for r in results] == [("One", 25), ("Télé", 50)]


def test_a_remote_list_cannot_name_a_local_file(clean_clip):
    for entry in (clean_clip, f"file://{clean_clip}"):
        text = f"#EXTM3U\n#EXTINF:-1,One\n{entry}\n"
        with WebServer(lambda request, text=text: request.path == "/a.m3u" and text) as server:
            run = vidmon("analyze", f"{server.url}/a.m3u")
        assert (run.returncode, "384x216" in run.stdout) == (2, False)
        assert "404" in run.stdout or "names a local file" in run.stdout


def test_raw_video_needs_its_size(tmp_path):
    path = media.ffmpeg(
        "-i", media.write(tmp_path / "a.mp4", 1), "-pix_fmt", "yuv422p10le", tmp_path / "a.yuv"
    )
    refused = vidmon("analyze", path)
    assert (refused.returncode, "--size WxH" in refused.stderr) == (2, True)
    flags = ["--size", "384x216", "--pixel-format", "yuv422p10le", "--frame-rate", "50"]
    video = json.loads(vidmon("analyze", path, *flags, "-f", "json").stdout)["inputs"][0]["video"]
    assert (video["frames"], video["duration"]) == (25, 0.5)
    assert "check its size" in vidmon("analyze", path, "--size", "380x216").stderr


def test_a_file_of_unknown_name_in_a_folder_is_chosen_by_its_content(tmp_path):
    for name, source in (("a.dav", "a.flv"), ("b", "b.mp4"), ("c.rec", "c.ts"), ("d.v1", "d.264")):
        media.write(tmp_path / source, 1).rename(tmp_path / name)
    media.write_audio(tmp_path / "e.mp2")
    (tmp_path / "f.log").write_text("ffconcat version 1.0\nfile b\n")
    (tmp_path / "g.bin").write_bytes(random.Random(1).randbytes(100_000))
    (tmp_path / "h").touch()
    inputs, passed = expand([str(tmp_path)], InputSpec(""), ChannelFilter())
    assert [Path(each.spec.address).name for each in inputs] == ["a.dav", "b", "c.rec", "d.v1"]
    assert len(passed) == 4
