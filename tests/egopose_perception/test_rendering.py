import cv2
import numpy as np
import pytest

from egopose.demo import demo_walk
from egopose_motion import body
from egopose_perception.camera import Camera
from egopose_perception.rendering import film, raycast, scenery, sensor, textures

TEXTURES = textures.load_textures(None, held_out=False)
QPOS = demo_walk.walk()[60:100]


def random_shot(seed, **options):
    return film.random_shot(
        np.random.default_rng(seed), body.to_motion(QPOS), body.head_rotation(QPOS), TEXTURES, **options
    )


@pytest.mark.parametrize(
    ("solid", "area"),
    [
        (scenery.box(np.array([4.001, 1, 2]), (0.001, 0.5, 0.25), 0, 4), 20 * 10),
        (scenery.sphere(np.array([4.0, 1, 2]), 0.25, 4), np.pi * 5**2 * 1.04),
    ],
)
def test_a_solid_appears_where_the_lens_projects_it(solid, area):
    materials = np.zeros((5, 4))
    materials[4, raycast.BRIGHTNESS] = 1
    rays = Camera.from_hfov(160, 120, 90).ray_map()
    image = raycast.cast(
        rays, np.array([0, 0, 1.5]), np.eye(3), np.zeros(3), solid[None], materials, TEXTURES, 1e9
    )
    rows, columns = np.nonzero(image > 0.4 * np.median(image[image > 0.1]))
    assert (columns.mean(), rows.mean()) == pytest.approx((79.5 - 20, 59.5 - 10), abs=0.6)
    assert len(rows) == pytest.approx(area, rel=0.15)


@pytest.mark.parametrize("kind", scenery.KINDS)
def test_scenes_leave_the_path_free(kind):
    for seed in range(5):
        shot = random_shot(seed, kind=kind)
        for solid in shot.scene.solids:
            yaw = np.arctan2(solid[raycast.SINE], solid[raycast.COSINE])
            local = film.rotations.rotate_z(shot.path.position - solid[raycast.CENTRE], -yaw)
            assert (np.abs(local) > solid[raycast.HALF_SIZE]).any(axis=1).all()


def test_a_seed_fixes_the_video():
    first, again, other = (next(random_shot(seed).frames()).image for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_every_sensor_gives_one_tick_for_each_pose():
    for seed in range(12):
        ticks = random_shot(seed, mount=("head", "hand")[seed % 2], stabilised=seed % 3 == 0).features()
        assert len(ticks) == len(QPOS)
        assert np.isfinite([tick.values for tick in ticks]).all()


def test_stabilisation_steadies_the_view():
    def shake(stabilised):
        return np.abs(np.diff(random_shot(0, stabilised=stabilised).path.rotation, 2, axis=0)).mean()

    assert shake(True) < 0.4 * shake(False)


def test_uneven_capture_keeps_even_stamps():
    lens = Camera.from_hfov(160, 120, 60)
    stamps, moments = sensor.frame_times(
        np.random.default_rng(0), sensor.Sensor(lens, lens, jitter=0.3, repeats=0.1), 10
    )
    np.testing.assert_allclose(np.diff(stamps), 1 / 30)
    assert np.diff(moments).min() == 0
    assert np.diff(moments).max() > 2 / 30


def test_held_out_textures_are_not_among_the_training_ones(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(10):
        cv2.imwrite(str(tmp_path / f"{number}.png"), rng.integers(256, size=(32, 32), dtype=np.uint8))
    training, held_out = (textures.load_textures(tmp_path, flag) for flag in (False, True))
    assert (len(training) - len(TEXTURES), len(held_out) - len(TEXTURES)) == (8, 2)
    assert not {row.tobytes() for row in training} & {row.tobytes() for row in held_out}
