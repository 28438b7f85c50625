"""The body on stairs and seats, and under a tilted camera, from edited estimates of the demo clip."""

from dataclasses import replace

import numpy as np
import pytest

from egopose_control.forecasting.forecaster import Forecaster
from egopose_control.regression import reference
from egopose_control.regression.regressor import Regressor
from egopose_control.tracking.tracker import Tracker
from egopose_motion import body, rotations, state
from egopose_motion.inputs.tick import Tick

HEAD = body.SKELETON.index("head")
STAIRS = range(120, 180)
RISE_M = 0.01  # Each frame.


@pytest.fixture(scope="module")
def walk(demo_ticks):
    regressor = Regressor()
    estimates = filter(None, map(regressor.push, demo_ticks[:260]))
    return [
        replace(each, posture="walking", ground_height=0.0, confidence=0.9, doubt="") for each in estimates
    ]


@pytest.fixture(scope="module")
def climb(walk):
    """Its feet reach 0.15 m under the ramp."""
    estimates = []
    for frame, estimate in enumerate(walk):
        references = estimate.references.copy()
        depth = np.interp(frame, [120, 135, 170, 185], [0, 0.15, 0.15, 0])
        references[:, np.flatnonzero(reference.STATE_COLUMNS == state.HEIGHT)] -= depth
        ground = RISE_M * np.clip(frame - STAIRS.start, 0, len(STAIRS))
        posture = "climbing" if frame in STAIRS else "walking"
        estimates.append(replace(estimate, references=references, ground_height=ground, posture=posture))
    return estimates


@pytest.fixture(scope="module")
def sit(walk):
    """It stands for a second, sits down over another, and stays."""
    seated = state.standing()
    seated[state.HEIGHT], seated[state.columns("hip_y")], seated[state.columns("knee_y")] = 0.58, -1.5, 1.5
    fractions = np.interp(np.arange(120), [30, 60], [0, 1])
    references = reference.from_states(state.standing() + fractions[:, None] * (seated - state.standing()))
    return [
        replace(each, references=np.array([row, row]), posture="sitting" if fraction > 0.7 else "standing")
        for each, row, fraction in zip(walk, references, fractions, strict=False)
    ]


def follow(estimates, reset_at=None, **options):
    tracker, bodies = Tracker(**options), []
    for frame, estimate in enumerate(estimates):
        if frame == reset_at:
            tracker.request_reset()
        bodies.append(tracker.follow(estimate))
    return bodies


def column(bodies, name):
    return np.array([getattr(each, name) for each in bodies])


def last_forecast(estimates, height=body.HEIGHT):
    forecaster, start = Forecaster(Regressor(height=height)), follow(estimates, height=height)[-1]
    for estimate in estimates:
        forecaster.observe(estimate)
    return start, forecaster.forecast(start)


def test_a_climber_rises_without_physics_a_reset_or_a_jump(walk, climb):
    bodies = follow(climb, reset_at=STAIRS.start)
    qpos = column(bodies, "qpos")
    assert np.flatnonzero(~column(bodies, "simulated")).tolist() == list(range(120, 203))
    assert not column(bodies, "reset").any()
    assert qpos[150, 2] == pytest.approx(climb[150].reference[state.HEIGHT] + 0.3), "it is not lifted"
    assert body.sole_corners(qpos[203:])[..., 2].min() == pytest.approx(0.6, abs=0.03)

    def jerks(qpos):
        return np.linalg.norm(np.diff(body.joint_positions(qpos), 2, axis=0), axis=-1).max(axis=1)

    level = jerks(column(follow(walk), "qpos")).max()
    assert max(jerks(qpos[117:124]).max(), jerks(qpos[200:207]).max()) < 1.5 * level


def test_the_ground_has_the_wearers_size(climb):
    assert follow(climb[:190], height=1.1 * body.HEIGHT)[-1].ground_height == pytest.approx(0.66)


def test_a_seated_body_stays_seated_and_so_does_its_forecast(sit):
    assert not column(follow(sit), "reset").any()
    start, forecast = last_forecast(sit)
    assert (start.posture, start.simulated, start.qpos[2]) == ("sitting", False, pytest.approx(0.58))
    assert forecast.upright.all()
    np.testing.assert_allclose(forecast.qpos[0, -1], start.qpos)


@pytest.mark.parametrize(("frames", "is_simulated"), [(160, False), (250, True)])
def test_a_forecast_walks_on_at_the_height_of_its_ground(climb, frames, is_simulated):
    start, forecast = last_forecast(climb[:frames], height=1.9)
    assert forecast.upright.all() and forecast.assist.any() == is_simulated
    assert forecast.positions[0, 45:, 0, 2] - start.ground_height == pytest.approx(1.05, abs=0.15)
    assert np.linalg.norm(forecast.positions[0, -1, 0, :2] - start.qpos[:2]) > 1


def test_a_seated_head_keeps_to_its_tracked_height(sit):
    head = np.array([0, 0, 1.25, 1, 0, 0, 0])  # The regressed one is at 1.07 m.
    bodies = follow([replace(each, tick=Tick(each.tick.time, head=head), yaw_offset=0) for each in sit[60:]])
    assert body.joint_positions(bodies[-1].qpos)[HEAD, 2] == pytest.approx(1.25, abs=0.031)


def test_the_confidence_dips_after_a_reset(walk):
    bodies = follow(walk[:130], reset_at=100)
    assert column(bodies, "confidence")[[99, 100, 125]] == pytest.approx([0.9, 0.36, 0.9])
    assert column(bodies, "doubt")[[99, 100, 125]].tolist() == ["", "hard_to_read", ""]


def test_a_tilted_camera_does_not_bow_the_head_but_a_nod_does(sit):
    def looking_down(pitch, rate=0.0):
        up, turn = np.array([-np.sin(pitch), 0, np.cos(pitch)]), np.array([0, rate, 0])
        return replace(sit[0], up_camera=up, angular_velocity=turn, yaw_offset=0, expected_error=0.05)

    bodies = follow([looking_down(1.0)] * 90 + [looking_down(1.0, rate=0.9)] * 10, mode="regressor")
    for frame, nod in ((89, 0.0), (99, 0.3)):
        qpos, T_world_camera = bodies[frame].qpos, bodies[frame].T_world_camera
        assert rotations.to_rotvec(body.head_rotation(qpos))[1] == pytest.approx(nod, abs=0.02)
        assert T_world_camera[:3, 0] == pytest.approx([np.cos(1 + nod), 0, -np.sin(1 + nod)], abs=0.02)
        assert np.linalg.norm(T_world_camera[:3, 3] - body.joint_positions(qpos)[HEAD]) < 0.2
