import numpy as np
import pytest

from egopose_motion import body, state
from egopose_motion.metrics import forecast_metrics


def gliding(speed, place=(0, 0), heading=0.0):
    """A standing pose that travels the way it faces."""
    path = np.array(place) + speed * np.arange(60)[:, None] / 30 * [np.cos(heading), np.sin(heading)]
    return body.to_motion(state.pose(np.tile(state.standing(), (60, 1)), path, heading))


def test_a_frozen_pose_misses_by_the_distance_travelled():
    truth = gliding(1.5)
    errors = forecast_metrics.errors(forecast_metrics.frozen(truth, 20, 90), truth, truth, 20)
    assert errors == pytest.approx(0.05 * np.arange(1, 40))


def test_place_and_heading_at_the_start_do_not_count_but_speed_does():
    truth, estimate = gliding(1.5), gliding(1.2, (4, -2), 2.0)
    future = forecast_metrics.constant_velocity(estimate, 20, 30)
    for score in (forecast_metrics.errors, forecast_metrics.pelvis_misses):
        assert score(future, estimate, truth, 20) == pytest.approx(0.01 * np.arange(1, 31))
