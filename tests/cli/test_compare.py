import json
import re
import subprocess

import pytest
from PIL import Image

from tests.support import media, needs
from tests.support.processes import vidmon


def test_the_psnr_of_two_videos_is_that_of_ffmpeg(tmp_path):
    good, bad = (media.write(tmp_path / f"{n}.mp4", 1, {"crf": n}) for n in ("10", "40"))
    report = json.loads(vidmon("compare", good, bad, "--format", "json").stdout)
    peer = [needs.program("ffmpeg"), "-i", bad, "-i", good, "-lavfi", "psnr", "-f", "null", "-"]
    said = subprocess.run(peer, capture_output=True, text=True).stderr
    assert report["summary"]["psnr"] == pytest.approx(float(re.search(r"PSNR y:(\S+)", said)[1]))
    assert report["frames"] == len(report["samples"]) == 25
    assert len(vidmon("compare", good, bad, "--format", "csv").stdout.splitlines()) == 26


def test_equal_pictures(tmp_path):
    Image.fromarray(media.photo()).save(tmp_path / "a.png")
    run = vidmon("compare", tmp_path / "a.png", tmp_path / "a.png")
    assert run.returncode == 0
    assert "identical" in run.stdout


def test_what_does_not_match_is_said(tmp_path, clean_clip):
    short = media.write(tmp_path / "short.ts", 1)
    small = media.write(tmp_path / "small.ts", 1, size=(256, 144))
    cases = {short: "has 25; only the first 25", small: "384x216 and 256x144", "x.ts": "no such"}
    for other, message in cases.items():
        run = vidmon("compare", clean_clip, other)
        assert (run.returncode, run.stderr.count("\n")) == (2, 1)
        assert message in run.stderr


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_flag_to_turn_the_picture_is_applied(tmp_path, degrees):
    clip = media.write(tmp_path / "a.mp4", 0.2)
    flag = ["-c", "copy", "-metadata:s:v", f"rotate={degrees}"]
    flagged = media.ffmpeg("-i", clip, *flag, tmp_path / "flagged.mp4")
    turned = media.ffmpeg("-i", flagged, "-c:v", "ffv1", tmp_path / "turned.mkv")
    report = json.loads(vidmon("compare", flagged, turned, "-f", "json").stdout)
    assert (report["error"], report["frames"], report["summary"]["mse"]) == (None, 5, 0)
