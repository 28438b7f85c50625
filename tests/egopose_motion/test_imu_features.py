"""The IMU's features, for readings that are worked out on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from egopose_motion.inputs import imu_features
from egopose_motion.inputs.imu_features import ANGULAR_VELOCITY, PRESENT, TILT, YAW_RATE, Encoder
from egopose_motion.inputs.sensors import IMU
from egopose_motion.signals import wander

GRAVITY = np.array([0, 0, 9.81])
SETTLED = slice(-300, None)  # A start in full swing misleads the estimate of the bias for a minute.


def steady(gyro, accel, seconds):
    return np.tile(np.hstack([gyro, accel]), (int(30 * seconds), 1))


def restless(seed, ticks=90):
    return wander(np.random.default_rng(seed), (ticks, 6), 0.2) + np.hstack([0, 0, 0, GRAVITY])


def travel(features):
    """(ticks, 5, 3) in SI units: the acceleration, two velocities and two displacements."""
    compressed = features[:, imu_features._TRAVEL].reshape(-1, 5, 3)
    return np.sinh(compressed) / imu_features._COMPRESSION_GAINS


def test_a_tilted_device_that_spins_on_the_spot_gives_its_tilt_and_rate_and_no_travel():
    up = Rotation.from_euler("yx", [0.5, -0.2]).inv().apply([0, 0, 1])
    features = Encoder(1.0).encode(steady(0.8 * up, 9.81 * up, 5))
    assert features[:, PRESENT].all()
    assert np.abs(features[:, TILT] + [0, 0, 1] - up).max() < 1e-3
    assert np.abs(features[:, ANGULAR_VELOCITY] - 0.8 * up).max() < 1e-3
    assert np.abs(features[:, YAW_RATE] - 0.8).max() < 1e-3 and np.abs(travel(features)).max() < 0.01


def test_a_nod_is_not_taken_for_travel():
    fine = (np.arange(2700 * 20).reshape(2700, 20) + 0.5) / 600  # Moments within each tick.
    pitch, rate = 0.5 * np.sin(4 * fine), 2 * np.cos(4 * fine)
    exact = [0 * fine, rate, 0 * fine, -9.81 * np.sin(pitch), 0 * fine, 9.81 * np.cos(pitch)]
    features = Encoder(1.0).encode(np.mean(exact, axis=2).T)[SETTLED]
    assert_allclose(features[:, TILT][:, 0], -np.sin(pitch[SETTLED, -1]), atol=0.01)
    assert np.abs(travel(features)[:, 0]).max() < 0.05


@pytest.mark.parametrize(("axis", "scale"), [(2, 1.0), (2, 1.2), (0, 1.0), (1, 0.8)])
def test_a_bounce_gives_its_acceleration_velocity_and_height_at_the_standard_size(axis, scale):
    omega, readings = 4 * np.pi, steady(np.zeros(3), GRAVITY, 90)
    time = np.arange(len(readings)) / 30
    readings[:, 3 + axis] -= 0.03 * omega**2 * np.sin(omega * time)
    found = travel(Encoder(scale).encode(readings))[SETTLED]
    amplitudes = np.sqrt(2) * found[..., axis].std(axis=0)
    assert_allclose(amplitudes, 0.03 / scale * np.array([omega**2, omega, omega, 1, 1]), rtol=0.08)
    assert np.corrcoef(found[:, 4, axis], np.sin(omega * time[SETTLED]))[0, 1] > 0.8
    assert np.abs(np.delete(found[:, 0], axis, axis=1)).max() < 0.1


def test_a_push_forward_is_forward_whichever_way_the_device_has_turned():
    rest, push = steady(np.zeros(3), GRAVITY, 6), steady(np.zeros(3), [2, 0, 9.81], 0.2)
    readings = np.vstack([rest, steady([0, 0, 1.0], GRAVITY, 2), push])
    assert_allclose(travel(Encoder(1.0).encode(readings))[-1, 2], [0.38, 0, 0], atol=0.02)


def test_the_biases_are_found_at_rest_and_the_gyros_outlasts_a_gap():
    encoder, readings = Encoder(1.0), steady([0.012, -0.02, 0.015], [0, 0, 10.0], 60)
    features = encoder.encode(readings)
    assert np.abs(features[0, ANGULAR_VELOCITY]).max() > 0.015
    assert np.abs(features[150:, ANGULAR_VELOCITY]).max() < 0.001
    assert np.abs(travel(features)[-1]).max() < 0.01
    assert encoder(None) is None
    assert np.abs(encoder(readings[0])[ANGULAR_VELOCITY]).max() < 0.001


def test_after_a_gap_the_tilt_is_found_afresh():
    encoder = Encoder(1.0)
    encoder.encode(steady(np.zeros(3), GRAVITY, 5))
    encoder(None)
    features = encoder.encode(steady(np.zeros(3), 9.81 * np.array([-0.6, 0, 0.8]), 0.1))
    assert_allclose(features[0, TILT], [-0.6, 0, -0.2], atol=1e-3)
    assert np.abs(travel(features)).max() < 0.01


@pytest.mark.parametrize(("seed", "cut"), [(0, 1), (1, 2), (2, 30), (3, 89)])
def test_streaming_equals_any_batches(seed, cut):
    readings, encoder = restless(seed), Encoder(1.1)
    batched = np.vstack([encoder.encode(readings[:cut]), encoder.encode(readings[cut:])])
    assert_allclose(list(map(Encoder(1.1), readings)), batched, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_mirror_images_readings_give_the_mirrored_features(seed):
    """A mirror flips a force's left component, and a rotation's other two."""
    readings = restless(seed)
    mirrored = Encoder(1.0).encode(readings * [-1, 1, -1, 1, -1, 1])
    assert_allclose(mirrored, IMU.mirrored(Encoder(1.0).encode(readings)), atol=1e-4)


@pytest.mark.parametrize("accel", [(0, 0, 0), (0, 0, -9.81), (9.81, 0, 0), (0, 9.81, 0), (160, -160, 160)])
def test_a_fall_any_tilt_and_a_blow_give_finite_features(accel):
    assert np.isfinite(Encoder(1.0).encode(steady([35, 0, -35], accel, 2))).all()
    assert np.isfinite(Encoder(1.0).encode(steady(np.zeros(3), accel, 2))).all()
