"""Synthetic IMUs, against motions whose readings are known on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from egopose_motion.inputs.imu_synthesis import exact_track, realistic_track

TIME = np.arange(301) / 30
INSIDE = slice(100, -100)  # Of the samples. A spline knows less near its ends.


def poses_of(position, rotation):
    q = np.broadcast_to(np.roll(rotation.as_quat(), 1, axis=-1), (len(TIME), 4))
    return np.hstack([np.broadcast_to(position, (len(TIME), 3)), q])


def bouncing(amplitude=0.03, hertz=2.0):
    position = np.column_stack([1.3 * TIME, 0 * TIME, 1.6 + amplitude * np.sin(2 * np.pi * hertz * TIME)])
    return poses_of(position, Rotation.identity())


@pytest.mark.parametrize("seed", range(10))
def test_a_circle_gives_its_rate_and_its_centripetal_force_in_any_mount(seed):
    rng = np.random.default_rng(seed)
    radius, rate = rng.uniform(0.2, 3), rng.uniform(-2, 2)
    angle, mount = rate * TIME, Rotation.from_quat(rng.normal(size=4))
    position = radius * np.column_stack([np.sin(angle), -np.cos(angle), 0 * TIME])
    poses = poses_of(position, Rotation.from_rotvec(angle[:, None] * [0, 0, 1]) * mount)
    poses[::3, 3:] *= -1  # The same rotations.
    track = exact_track(poses, 200)
    assert np.abs(mount.apply(track.gyro) - [0, 0, rate]).max() < 1e-3
    assert np.abs(mount.apply(track.accel[INSIDE]) - [0, radius * rate**2, 9.81]).max() < 0.01


def test_a_bounce_gives_its_second_derivative_at_the_rate_that_was_asked():
    track, omega = exact_track(bouncing(), 200), 4 * np.pi
    assert_allclose(track.time, np.arange(2001) / 200)
    expected = 9.81 - 0.03 * omega**2 * np.sin(omega * track.time)
    assert_allclose(track.accel[INSIDE, 2], expected[INSIDE], atol=0.08)
    assert np.abs(track.accel[:, :2]).max() < 1e-6 and not track.gyro.any()


def test_a_fall_reads_nothing():
    falling = poses_of(-0.5 * 9.81 * TIME[:, None] ** 2 * [0, 0, 1], Rotation.from_rotvec([0.3, 1, 0]))
    assert np.abs(exact_track(falling, 200).accel[INSIDE]).max() < 1e-3


def test_devices_at_rest_differ_in_bias_noise_and_lag_around_the_truth():
    still = poses_of(np.zeros(3), Rotation.identity())
    tracks = [realistic_track(np.random.default_rng(seed), still, 100) for seed in range(100)]
    gyro_bias = np.array([track.gyro.mean(axis=0) for track in tracks])
    accel_error = np.array([track.accel.mean(axis=0) for track in tracks]) - [0, 0, 9.81]
    assert 0.002 < gyro_bias.std() < 0.006 and np.abs(gyro_bias.mean(axis=0)).max() < 0.0015
    assert 0.05 < accel_error.std() < 0.2 and np.abs(accel_error.mean(axis=0)).max() < 0.05
    assert np.std([track.time[0] for track in tracks]) == pytest.approx(0.01, rel=0.25)
    noise = [track.gyro.std(axis=0).mean() for track in tracks]
    assert max(noise) > 20 * min(noise) > 0


def test_the_noise_is_a_density_so_a_seconds_mean_is_as_noisy_at_any_rate():
    still = poses_of(np.zeros(3), Rotation.identity())
    slow, fast = (realistic_track(np.random.default_rng(3), still, rate).gyro for rate in (50, 800))
    assert fast.std(axis=0).mean() / slow.std(axis=0).mean() == pytest.approx(4, rel=0.1)


def test_a_spin_beyond_every_range_is_clipped():
    spinning = poses_of(np.zeros(3), Rotation.from_rotvec(40 * TIME[:, None] * [0, 0, 1]))
    peaks = {round(np.degrees(realistic_track(rng, spinning, 100).gyro.max())) for rng in generators(30)}
    assert peaks == {250, 500, 1000, 2000}


def generators(count):
    return map(np.random.default_rng, range(count))


def test_footfalls_add_jolts_that_leave_no_velocity_behind():
    """The same seed gives the same device, so its errors cancel between the two motions."""
    quick = []
    for seed in range(20):
        walk, glide = (realistic_track(np.random.default_rng(seed), bouncing(a), 200) for a in (0.03, 0))
        difference = (walk.accel - glide.accel)[200:1800, 2]
        assert abs(difference.mean()) < 0.03
        spectra = [np.abs(np.fft.rfft(track.accel[200:1800, 2]))[32:200] for track in (walk, glide)]
        quick.append(np.linalg.norm(spectra[0]) / np.linalg.norm(spectra[1]))  # From 4 to 25 Hz.
    assert np.median(quick) > 3


@pytest.mark.parametrize("frames", [2, 3, 8, 60])
def test_a_seed_decides_the_track_of_a_path_of_any_length(frames):
    first, second = (realistic_track(np.random.default_rng(1), bouncing()[:frames], 90) for _ in range(2))
    assert len(first.time) == 3 * (frames - 1) + 1
    assert_array_equal(first.accel, second.accel)
