"""Real clips and broadcast captures, through the command."""

import json
from pathlib import Path

from tests.support.processes import vidmon


def analyse(folder):
    run = vidmon("analyze", folder, "--format", "json", "--jobs", "2")
    return run, {
        Path(r["input"]).relative_to(folder).parts[0]: r for r in json.loads(run.stdout)["inputs"]
    }


def alerts(result):
    return {span["alert"] for span in result["alerts"]}


def test_every_clip_is_read(shared_data):
    run, results = analyse(shared_data / "clips")
    assert run.returncode == 0
    assert {*results, "sources.csv"} == {path.name for path in (shared_data / "clips").iterdir()}
    for name, result in results.items():
        # That webcam clip is itself blotchy from compression, and scores right at the threshold.
        limit = 55 if name == "office_face.264" else 50
        assert result["summary"]["blockiness"]["mean"] < limit, name
        assert not alerts(result) & {"blocky", "fluctuating", "corrupt"}, name


def test_every_decodable_capture_is_read_and_only_the_damaged_one_is_corrupt(shared_data):
    run, results = analyse(shared_data / "broadcast")
    assert run.returncode == 2
    assert len(results) == 12
    assert "audio only" in results.pop("audio_only_eac3.ts")["error"]
    assert "scrambled" in results.pop("scrambled_csa.ts")["error"]
    assert results["hls-gap"]["video"]["missing_seconds"] == 4.004
    assert [name for name, result in results.items() if "gap" in alerts(result)] == ["hls-gap"]
    assert "corrupt" in alerts(results.pop("h264_1440x1080i.ts"))
    for name, result in results.items():
        assert (result["error"], bool(result["samples"])) == (None, True), name
        assert not alerts(result) & {"blocky", "fluctuating", "corrupt"}, name


def test_a_real_multiplex_offers_its_programmes(shared_data):
    path = shared_data / "broadcast" / "mpts_mpeg2_hevc10.ts"
    offer = vidmon("analyze", path, "--program", "9").stderr.partition("on offer: ")[2]
    run = vidmon("analyze", path, "--program", "all", "--format", "json")
    reports = json.loads(run.stdout)["inputs"]
    assert all(report["name"].rpartition("/")[2] in offer for report in reports)
    codecs = [report["video"]["codec"] for report in reports if not report["radio"]]
    assert {"mpeg2video", "hevc"} <= set(codecs)
