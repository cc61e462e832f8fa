import pytest

import vidmon
from tests.support import media, programmes


def experience(path):
    return vidmon.analyze(path, metrics="experience").summary["experience"]


def test_coding_size_damage_and_missing_video_each_lower_it(tmp_path):
    size = (640, 360)
    good = media.write(tmp_path / "good.ts", 4, size=size)
    packets = [good.read_bytes()[at:][:188] for at in range(0, good.stat().st_size, 188)]
    (tmp_path / "lossy.ts").write_bytes(b"".join(p for n, p in enumerate(packets) if n % 97 != 96))
    worse = [
        media.write(tmp_path / "coded.ts", 4, media.BAD, size=size),
        media.write(tmp_path / "small.ts", 4, size=(320, 180)),
        media.write(tmp_path / "holed.ts", 4, size=size, keep=lambda n: not 25 <= n < 62),
        tmp_path / "lossy.ts",
    ]
    best = experience(good).mean
    assert 60 < best < 90
    assert all(experience(path).mean < best - 15 for path in worse)


def test_a_black_picture_scores_nothing_from_its_first_sample(tmp_path):
    summary = experience(media.write(tmp_path / "a.ts", 5, source=media.black))
    assert (summary.mean, summary.max) == (0, 0)


def test_a_fault_lowers_it_only_while_it_lasts(tmp_path):
    path = programmes.write(
        tmp_path / "a.ts", 16, lambda n: programmes.wandering(100 if 100 < n < 250 else n)
    )
    scores = {round(s.time): s.values["experience"] for s in vidmon.analyze(path).samples}
    assert (scores[5], scores[8]) == (5, 5)
    assert scores[15] == pytest.approx(scores[2], abs=6)
    assert scores[2] > 30
