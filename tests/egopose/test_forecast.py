"""The shipped forecaster on the demo clip."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from egopose import Estimator, InputError, cli, demo, load_motion
from egopose.demo import demo_walk
from egopose_control import SHIPPED_MODELS
from egopose_motion import body, rotations
from egopose_motion.metrics import forecast_metrics
from egopose_perception.sources.base import Frame

TRUTH = body.to_motion(demo_walk.walk())


def run(frames, interval=1.0, **options):
    return Estimator(hfov=demo.DEMO_HFOV, forecast=True, **options).run(frames, interval)


def after(frames, **options):
    estimator = Estimator(hfov=demo.DEMO_HFOV, forecast=True, **options)
    for frame in frames:
        estimator.push(frame.time, frame.image)
    return estimator


@pytest.fixture(scope="module")
def motion(demo_frames):
    return run(demo_frames)


def test_forecasts_start_at_the_newest_frame_seen(motion):
    np.testing.assert_allclose(motion.extras["forecast_time"], 0.2 + np.arange(12), atol=1e-6)
    assert motion.extras["forecast_positions"].shape == (12, 90, 20, 3)
    for time, future in zip(motion.extras["forecast_time"], motion.extras["forecast_positions"], strict=True):
        assert np.linalg.norm(future[0, 0] - motion.positions[round(time * 30) + 1, 0]) < 0.12


def test_a_walk_is_forecast_better_than_by_its_velocity(motion):
    ours, constant = [], []
    for index in range(3, 9):
        frame = 6 + 30 * index
        ours.append(
            forecast_metrics.errors(motion.extras["forecast_positions"][index, :30], motion, TRUTH, frame)
        )
        constant.append(
            forecast_metrics.errors(
                forecast_metrics.constant_velocity(motion, frame, 30), motion, TRUTH, frame
            )
        )
    assert motion.extras["forecast_upright"].all()
    assert np.mean(ours) < np.mean(constant)


def test_the_uncertainty_grows_with_the_horizon(motion):
    assert (np.diff(motion.extras["forecast_radius"][:, 9::10], axis=1) > 0).all()


def test_a_forecast_ignores_later_frames(demo_frames, motion):
    # The fifth forecast is at frame 126.
    changed = run(
        [Frame(f.time, f.image if n <= 126 else f.image[::-1]) for n, f in enumerate(demo_frames[:170])]
    )
    ours, theirs = changed.extras["forecast_positions"], motion.extras["forecast_positions"]
    assert changed.extras["forecast_time"][4] == pytest.approx(126 / 30)
    np.testing.assert_array_equal(ours[:5], theirs[:5])
    assert np.abs(ours[5] - theirs[5]).max() > 0.05


def test_forecasting_leaves_the_live_simulation_untouched(demo_frames, motion):
    plain = Estimator(hfov=demo.DEMO_HFOV).run(demo_frames)
    for key in plain.extras:
        np.testing.assert_array_equal(motion.extras[key], plain.extras[key])


def test_a_forecast_leaves_nothing_behind_for_the_next(demo_frames):
    estimator = after(demo_frames[:130])
    np.testing.assert_array_equal(estimator.forecast().qpos, estimator.forecast().qpos)


def test_samples_spread_around_the_likeliest(demo_frames):
    alone, sampled = (after(demo_frames[:130], samples=count).forecast() for count in (0, 8))
    ends = sampled.positions[:, -1, 0, :2]
    assert np.linalg.norm(ends[0] - alone.positions[0, -1, 0, :2]) < 0.1
    assert 0.1 < np.linalg.norm(ends[1:] - ends[0], axis=1).mean() < sampled.radius[-1]


def test_the_assist_keeps_to_the_estimators_limit(demo_frames):
    cap = json.loads((SHIPPED_MODELS / "policy.json").read_text())["assist_cap"]
    wrench = after(demo_frames[:130], assist=0.2).forecast().assist
    force, torque = np.linalg.norm(wrench.reshape(-1, 2, 3), axis=-1).max(axis=0)
    assert 0 < force <= 0.2 * cap * 250 + 1e-6
    assert 0 < torque <= 0.2 * cap * 150 + 1e-6


def test_a_fall_is_flagged_and_not_shown(demo_frames):
    estimator = after(demo_frames[:130], assist=0)
    steady, start = estimator.forecast(), estimator._newest
    shoved = estimator._forecaster.forecast(replace(start, qvel=start.qvel + 8 * np.eye(37)[1]))
    assert not shoved.upright[0]
    assert shoved.positions[0, :, 0, 2].min() > 0.7
    assert not shoved.assist.any()
    assert (shoved.radius >= steady.radius).all()


def test_a_forecast_makes_up_the_travel_and_the_turn_that_the_body_lags_by(demo_frames):
    estimator = after(demo_frames[:130])
    start = estimator._newest
    heading = rotations.heading(start.qpos[3:7])
    further = np.append(rotations.rotate_z(np.array([0.2, 0.0]), heading), 0)
    plain, behind, turned = (
        estimator._forecaster.forecast(replace(start, lag=start.lag + extra)).qpos[0, 30]
        for extra in (0, further, [0, 0, 0.3])
    )
    assert start.lag.all()
    assert rotations.rotate_z(behind[:2] - plain[:2], -heading)[0] > 0.03
    assert rotations.wrap(rotations.heading(turned[3:7]) - rotations.heading(plain[3:7])) == pytest.approx(
        0.3, abs=0.1
    )


def test_in_the_dark_it_stands(demo_frames):
    future = after([Frame(f.time, f.image * 0) for f in demo_frames[:60]]).forecast().positions[0]
    assert np.ptp(future[:, 0], axis=0).max() < 0.1


@pytest.mark.parametrize(("seconds", "count"), [(0.1, 0), (1.0, 3)])
def test_the_command_stores_its_forecasts(tmp_path, seconds, count):
    assert cli.main(["estimate", "--forecast", "--seconds", str(seconds), "-o", str(tmp_path)]) == 0
    extras = load_motion(tmp_path / "motion.npz").extras
    assert extras["forecast_positions"].shape == (count, 90, 20, 3)
    assert extras["forecast_assist"].shape == (count, 90, 6)


def test_a_planner_for_another_regressor_is_refused(tmp_path):
    manifest = shutil.copytree(SHIPPED_MODELS, tmp_path / "models") / "planner.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"regressor_sha256": "0"}))
    with pytest.raises(InputError, match="another regressor"):
        Estimator(hfov=90, forecast=True, models=manifest.parent)
