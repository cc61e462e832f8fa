import io

import numpy as np
from PIL import Image

from tests.support import media
from vidmon.analysis.run import Job, run
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.settings import Settings


def test_the_heat_map_outlines_the_damage_and_not_the_bars(tmp_path):
    luma = media.photo("aero")
    luma[:, 256:] = media.jpeg(luma, 4)[:, 256:]
    Image.fromarray(np.pad(luma, ((0, 0), (256, 256)))).save(tmp_path / "a.png")
    (moment,) = run(Job(InputSpec(str(tmp_path / "a.png")), Settings(), moments=3)).moments
    assert Image.open(io.BytesIO(moment.snapshot.jpeg)).size == (720, 360)
    opacity = np.array(Image.open(io.BytesIO(moment.snapshot.heat_map)))[..., 3]
    eighths = opacity.reshape(320, 8, 80).max(axis=(0, 2))
    assert eighths[[0, 1, 2, 6, 7]].max() == 0 < eighths[5]
    assert np.mean(opacity[:, 320:480] > 0) < 0.25  # the damage itself stays in view
