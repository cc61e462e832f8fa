import pytest
from PIL import Image, ImageFilter

import vidmon as library
from tests.support import media
from tests.support.processes import vidmon


def blurred(folder, name, radius):
    path = folder / f"{name}-{radius}.png"
    picture = Image.fromarray(media.photo(name)[100:356, 100:356])
    picture.filter(ImageFilter.GaussianBlur(radius)).save(path)
    return path


def test_a_model_fitted_from_a_spreadsheet_is_used_by_a_configuration(tmp_path):
    rows = [
        f"{blurred(tmp_path, name, n / 4).name};{10 * n},5"
        for name in ("camera", "ascent", "aero")
        for n in range(9)
    ]
    (tmp_path / "scores.csv").write_text("\r\n".join(["File;DMOS", *rows]), "utf-16")
    run = vidmon("fit-bliinds", tmp_path / "scores.csv", "-o", tmp_path / "mine.json")
    assert run.returncode == 0, run.stderr
    config = tmp_path / "c.yaml"
    config.write_text("defaults: {bliinds_model: mine.json}")
    assert "bliinds" in vidmon("check", config).stdout

    def score(radius, **options):
        result = library.analyze(blurred(tmp_path, "aero", radius), **options)
        return result.summary["bliinds_dmos"].mean

    assert score(0.3, config=config) + 30 < score(1.8, config=config)
    assert score(1.8, config=config) != score(1.8, metrics="bliinds")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("picture,mos\n", ":1: the first row must name"),
        ("file,dmos\na.png,bad\n", ":2: 'dmos' must be a number"),
        ("file,dmos\na.png,5\n", "a.png: no such file"),
        ("file,dmos\n", "12 pictures or more"),
    ],
)
def test_a_bad_table_is_one_line(tmp_path, table, message):
    (tmp_path / "scores.csv").write_text(table)
    run = vidmon("fit-bliinds", tmp_path / "scores.csv")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert message in run.stderr
