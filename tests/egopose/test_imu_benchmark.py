"""The parts of `egopose benchmark imu` that make its inputs and count its figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose.benchmarks import imu_real, imu_rendered
from egopose.demo import demo_walk
from egopose_motion.inputs import imu_synthesis

TIME = np.arange(900) / 30


def dip(at, depth, seconds=0.6):
    return depth * np.exp(-(((TIME - at) / seconds) ** 2))


@pytest.mark.parametrize(
    ("drop", "found", "invented"),
    [
        (dip(5, 0.6) + dip(15.8, 0.4), 2, 0),
        (dip(5, 0.6) + dip(15, 0.3), 1, 0),
        (dip(5, 0.6) + dip(18, 0.6) + dip(25, 0.36), 1, 2),
        (dip(24, 0.4) + dip(25.2, 0.4), 0, 1),  # The head does not rise in between.
        (0 * TIME, 0, 0),
    ],
)
def test_pick_ups_are_found_near_their_labels_and_invented_elsewhere(drop, found, invented):
    row = imu_real.count_pick_ups(TIME, drop, [5.0, 15.0])
    assert (row["labelled_pick_ups"], row["found_pick_ups"], row["invented_pick_ups"]) == (2, found, invented)


def test_every_dip_of_a_file_without_labels_is_invented():
    row = imu_real.count_pick_ups(TIME, dip(5, 0.6) + dip(15, 0.6), [])
    assert row["invented_pick_ups"] == 2 and "found_pick_ups" not in row


def test_a_device_states_the_axes_and_the_offset_that_undo_it():
    qpos = demo_walk.walk()[60:180]
    poses = imu_synthesis.poses_on_head(np.random.default_rng(0), qpos)
    device = imu_rendered.random_device(np.random.default_rng(1), poses)
    exact = imu_synthesis.exact_track(poses, 200)
    assert_allclose(device.track.time + device.offset, exact.time, atol=1e-9)
    errors = device.track.accel @ device.camera_from_imu.T - exact.accel
    assert np.linalg.norm(errors.mean(axis=0)) < 0.5
    assert np.linalg.norm((device.track.accel - exact.accel).mean(axis=0)) > 3
