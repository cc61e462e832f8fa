import pytest

import vidmon
from tests.support import media
from vidmon.report.verdict import judge

SOURCES = {
    "bars": "smptebars=s=384x216:d=4",
    "black": "color=black:s=384x216:d=4",
    "title": "color=0x203060:s=384x216:d=4,"
    "drawtext=text=Episode 1:fontcolor=white:fontsize=40:x=90:y=90",
}


def master(folder, parts):
    programme, inputs = media.write(folder / "programme.mp4", 4), []
    for part in parts:
        inputs += ["-f", "lavfi", "-i", SOURCES[part]] if part in SOURCES else ["-i", programme]
    graph = f"concat={len(parts)},format=yuv420p"
    return media.ffmpeg(
        *inputs, "-filter_complex", graph, "-preset", "veryfast", "-crf", 16, folder / "master.mov"
    )


@pytest.mark.parametrize(
    ("parts", "end", "alerts"),
    [
        ("bars black show", 8, []),
        ("black bars title black show", 16, []),
        ("bars black title black show", 16, []),
        ("bars black show black show", 8, ["black"]),
        ("bars show", None, ["no_signal"]),
        ("bars black", None, ["no_signal", "black"]),
        ("show bars black show", None, ["no_signal", "black"]),
    ],
)
def test_only_bars_and_black_before_the_programme_are_a_leader(tmp_path, parts, end, alerts):
    result = vidmon.analyze(master(tmp_path, parts.split()), metrics="blockiness,coding_quality")
    assert [span.alert for span in result.alerts] == alerts
    assert (result.leader and result.leader.end) == pytest.approx(end, abs=0.4)
    assert ("leader" in judge(result).text) == bool(end)
    if not alerts:
        assert judge(result).word == "Clean"
        assert result.summary["experience"].min > 0
