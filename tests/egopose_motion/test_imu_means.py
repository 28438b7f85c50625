"""An IMU's means over ticks, against integrals that are known or summed by brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_means import TickMeans


def means_of(time, values):
    values = np.broadcast_to(np.reshape(values, (len(time), -1)), (len(time), 6))
    return TickMeans(ImuTrack(time, values[:, :3], values[:, 3:]))


@pytest.mark.parametrize("start", [0.0, 1.7e9])
def test_a_wave_gives_its_integral_over_each_tick(start):
    time, ends, omega = np.arange(2000) / 1000, np.arange(1, 59) / 30, 2 * np.pi * 4
    expected = 30 * (np.cos(omega * (ends - 1 / 30)) - np.cos(omega * ends)) / omega
    assert_allclose(means_of(start + time, np.sin(omega * time)).at(start + ends)[:, 0], expected, atol=2e-4)


@pytest.mark.parametrize("seed", range(30))
def test_any_uneven_track_gives_the_mean_of_its_straight_lines(seed):
    rng = np.random.default_rng(seed)
    count, fraction = 2 + seed, rng.uniform(-0.2, 1.2)
    time, values = np.cumsum(rng.uniform(0.001, 0.06, count)), rng.normal(size=(count, 6))
    end = time[0] + fraction * (time[-1] - time[0])
    fine = end - (np.arange(4000) + 0.5) / 4000 / 30
    expected = [np.interp(fine, time, column).mean() for column in values.T]
    assert_allclose(means_of(time, values).at(np.array([end]))[0], expected, atol=1e-4)


def test_a_jolt_between_two_ticks_keeps_its_impulse():
    time, values = np.arange(400) / 400, np.zeros(400)
    values[206] = 80
    assert means_of(time, values).at(np.arange(1, 30) / 30)[:, 5].sum() / 30 == pytest.approx(80 / 400)


def test_ticks_before_the_track_after_it_and_in_a_long_gap_are_not_covered():
    time = np.concatenate([np.arange(100, 200), np.arange(210, 300), np.arange(400, 500)]) / 100
    ends = np.array([0.9, 1.0, 1.5, 2.06, 3.1, 3.9, 4.1, 4.99, 5.1])
    assert_array_equal(means_of(time, time).covers(ends), [0, 1, 1, 1, 0, 0, 1, 1, 0])
