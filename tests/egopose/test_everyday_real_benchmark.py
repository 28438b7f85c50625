"""How `egopose benchmark everyday-real` counts its figures."""

from functools import partial

import numpy as np
import pytest

from egopose.benchmarks import everyday_sensors, everyday_video, parallel
from egopose.demo import demo_walk
from egopose_motion import InputError, body, state
from egopose_motion.inputs import imu_synthesis

TIME = np.arange(900) / 30


def standing(frames):
    return np.tile(state.standing(), (frames, 1))


def test_the_head_drop_counts_only_between_its_times():
    qpos = state.to_qpos(standing(240))
    qpos[90:120, body.ROOT_HEIGHT] -= 0.3
    qpos[180:, body.ROOT_HEIGHT] -= 0.5
    assert everyday_video.head_drop(body.to_motion(qpos), 2, 5) == pytest.approx(0.3)


def test_the_knee_bend_from_positions_is_the_hinge_angle():
    qpos = demo_walk.walk()[:120]
    hinges = qpos[:, body.ANGLES][:, body.hinges_of("knee")]
    assert np.allclose(everyday_video.knee_bend(body.to_motion(qpos)), np.abs(hinges), atol=1e-6)


@pytest.mark.parametrize("column", [state.FORWARD, state.YAW_RATE])
def test_a_body_that_travels_or_turns_does_not_stand_still(column):
    states = standing(180)
    states[90:, column] = 0.5
    still = everyday_video.stands_still(body.to_motion(state.to_qpos(states)))
    assert still[:75].all() and not still[90:].any()


def test_sitting_is_scored_after_the_first_change_and_outside_changes():
    spans = [(0, 5, "sitting"), (5, 8, "standing up"), (8.01, 18.01, "walking"), (19.01, 29.01, "sitting")]
    labels = [{"start_s": start, "end_s": end, "label": label} for start, end, label in spans]
    postures = np.select([TIME < 9.01, TIME < 24.01], ["crouching", "standing"], "sitting")
    assert everyday_sensors.score_sitting(TIME, postures, labels) == pytest.approx(
        {"right_fraction": 0.7, "sitting_recall": 0.5, "standing_recall": 0.9}
    )


def test_the_raw_imu_tells_a_walk_from_a_stand():
    rng = np.random.default_rng(0)
    for qpos, expected in ((demo_walk.walk()[90:210], True), (state.to_qpos(standing(120)), False)):
        track = imu_synthesis.realistic_track(rng, imu_synthesis.poses_on_head(rng, qpos), 100)
        assert (everyday_sensors.is_moving(track, TIME[:120]) == expected).mean() > 0.9


@pytest.mark.parametrize(("gain", "correlation"), [(0.7, 1), (-1, -1), (0, 0)])
def test_a_rise_is_scored_by_its_correlation_and_its_size(gain, correlation):
    true = 3 * np.sin(TIME / 4)
    row = everyday_sensors.score_rise(TIME, gain * true + 5, true)
    assert row["rise_correlation"] == pytest.approx(correlation)
    assert row["rise_size_error_percent"] == pytest.approx(100 * (gain - 1))


def test_cases_keep_their_order_and_their_errors_across_processes():
    assert parallel.run_all([partial(pow, 2, n) for n in range(5)], "powers") == [1, 2, 4, 8, 16]
    with pytest.raises(InputError, match="height"):
        parallel.run_all([partial(body.check_height, height) for height in (1.7, 17)], "heights")
