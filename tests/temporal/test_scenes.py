import numpy as np

from tests.support import media
from vidmon.temporal.scenes import SceneWatcher

CAMERA, ASCENT = media.photo("camera"), media.photo("ascent")


def watch(frames):
    watcher = SceneWatcher()
    return [watcher.watch(frame) for frame in frames]


def test_a_cut_begins_a_shot_but_a_pan_or_a_loss_of_quality_does_not():
    pan = [np.roll(CAMERA, 6 * n, axis=1) for n in range(6)]
    scenes = watch([*pan, media.jpeg(pan[-1], 3), ASCENT])
    assert [scene.shot for scene in scenes] == [1] * 7 + [2]
