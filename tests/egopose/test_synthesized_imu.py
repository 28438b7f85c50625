"""The IMU that `synthesize` writes into its bag."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose import InputError, cli, load_motion, open_source, save_motion
from egopose.demo import demo_walk
from egopose.workflows import synthesize
from egopose_motion import body, rotations
from egopose_motion.inputs.imu_axes import matrix_of
from egopose_motion.inputs.imu_means import TickMeans
from egopose_perception.camera import Camera
from egopose_perception.rendering.textures import load_textures
from egopose_perception.sources.open_imu import open_imu


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthesized")
    save_motion(body.to_motion(demo_walk.walk()[90:150]), folder / "walk.npz")
    for name, flags in (("with", []), ("without", ["--imu", "none"])):
        words = ["synthesize", str(folder / "walk.npz"), "-o", str(folder / name), "--size", "64x64"]
        assert cli.main([*words, *flags]) == 0
    return folder


def test_the_flag_leaves_out_the_imu_and_keeps_the_video(folder):
    assert_array_equal(*([frame.image for frame in open_source(folder / n)] for n in ("with", "without")))
    with pytest.raises(InputError, match="no sensor_msgs/Imu"):
        open_imu([folder / "without"])


def test_the_imu_turns_with_the_camera_in_the_axes_that_its_tf_states(folder):
    recording = open_imu([folder / "with"], near="/egopose/image_raw")
    assert (recording.origin, recording.axes, recording.warnings) == ("/egopose/imu", "rfu", ())
    assert_allclose(np.diff(recording.track.time), 1 / 200, atol=1e-6)

    wearer = synthesize.wearer_of(load_motion(folder / "walk.npz"))
    q = synthesize.shoot(wearer, Camera.from_hfov(64, 64, 90), load_textures(None, True), 0).path.rotation
    ends = open_source(folder / "with").start_stamp / 1e9 + np.arange(1, len(q)) / 30
    gyro, accel = np.split(TickMeans(recording.track).at(ends), 2, axis=1)
    gyro, accel = gyro @ matrix_of("rfu").T, accel @ matrix_of("rfu").T
    true = 30 * rotations.to_rotvec(rotations.relative(q[:-1], q[1:]))
    assert np.linalg.norm(gyro - true) < 0.4 * np.linalg.norm(true)
    assert_allclose(rotations.rotate(q[1:], accel).mean(axis=0), [0, 0, 9.81], atol=0.8)
