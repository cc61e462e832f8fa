import numpy as np

from tests.support import media
from vidmon.temporal.scenes import SceneWatcher

CAMERA, ASCENT = media.photo("camera"), media.photo("ascent")


def watch(frames):
    watcher = SceneWatcher()
    return [watcher.watch(n / 4, frame) for n, frame in enumerate(frames)]


def test_a_cut_begins_a_shot_but_a_pan_or_a_loss_of_quality_does_not():
    pan = [np.roll(CAMERA, 6 * n, axis=1) for n in range(6)]
    scenes = watch([*pan, media.jpeg(pan[-1], 3), ASCENT])
    assert [scene.shot for scene in scenes] == [1] * 7 + [2]


def test_a_repeated_picture_is_frozen_but_a_camera_on_a_still_scene_is_not():
    noise = np.random.default_rng(0).normal(0, 2, (8, 512, 512))
    filmed = np.clip(CAMERA + noise, 0, 255).astype(np.uint8)
    assert [scene.frozen for scene in watch([CAMERA] * 3)] == [False, True, True]
    assert not any(scene.frozen for scene in watch(filmed))


def test_black_outranks_frozen_and_a_dark_scene_is_not_black():
    black = np.full((512, 512), 16, np.uint8)
    black[20:50, 440:490] = 200  # a logo
    assert (watch([black] * 3)[-1].black, watch([black] * 3)[-1].frozen) == (True, False)
    assert not watch([16 + CAMERA // 8])[0].black
