"""What every row of the table of sensors must keep to."""

from dataclasses import fields

import numpy as np
import pytest

from egopose_motion import body, state
from egopose_motion.inputs import head_features
from egopose_motion.inputs.sensors import HEAD, SENSORS
from egopose_motion.inputs.synthesis import Wearer
from egopose_motion.inputs.tick import Tick

from ..walking import QPOS

SYNTHESISED = [sensor for sensor in SENSORS if sensor.synthesize]


def head_poses(qpos):
    return np.hstack([body.to_motion(qpos).joint("head"), body.head_rotation(qpos)])


def encoded(poses, scale=1.0):
    encode = HEAD.new_encoder(scale)
    return [encode(pose) for pose in poses]


def test_the_table_has_a_row_for_each_reading_of_a_tick():
    """But for the wrists, which the network does not take."""
    assert ["time", *(sensor.name for sensor in SENSORS), "wrists"] == [field.name for field in fields(Tick)]


@pytest.mark.parametrize("sensor", SENSORS, ids=lambda sensor: sensor.name)
def test_mirroring_twice_changes_nothing_and_a_sensor_stays_present(sensor):
    features = np.random.default_rng(0).normal(size=(5, sensor.size))
    np.testing.assert_array_equal(sensor.mirrored(sensor.mirrored(features)), features)
    np.testing.assert_array_equal(sensor.mirrored(features)[:, sensor.present], features[:, sensor.present])
    assert sensor.new_encoder(1.0)(None) is None


@pytest.mark.parametrize("sensor", SYNTHESISED, ids=lambda sensor: sensor.name)
def test_a_synthetic_sensor_is_present_in_every_frame(sensor):
    synthetic = sensor.synthesize(np.random.default_rng(0), Wearer(QPOS))
    assert synthetic.features.shape == (len(QPOS), sensor.size) and np.isfinite(synthetic.features).all()
    assert (synthetic.features[:, sensor.present] == 1).all()


def test_mirrored_head_features_are_those_of_the_mirrored_walk():
    states = state.from_qpos(QPOS)
    plain, mirrored = (encoded(head_poses(state.to_qpos(each))) for each in (states, state.mirrored(states)))
    np.testing.assert_allclose(HEAD.mirrored(np.array(plain)), mirrored, atol=1e-5)


def test_a_taller_wearer_gives_the_same_head_features():
    poses = head_poses(QPOS[:90])
    np.testing.assert_allclose(encoded(poses * [1.1, 1.1, 1.1, 1, 1, 1, 1], 1.1), encoded(poses), atol=1e-5)


def test_a_head_that_returns_elsewhere_has_not_moved_there():
    poses = head_poses(QPOS)
    *_, returned = encoded([poses[100], poses[101], None, poses[104]])
    np.testing.assert_array_equal(returned, head_features.describe(poses[[104, 104, 104]])[0])
