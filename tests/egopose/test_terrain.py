"""The body on stairs and seats, and under a tilted camera, from edited estimates of the demo clip."""

from dataclasses import replace

import numpy as np
import pytest

from egopose.demo import demo_walk, tour
from egopose_control.forecasting.forecaster import Forecaster
from egopose_control.regression import reference
from egopose_control.regression.regressor import Regressor
from egopose_control.tracking.tracker import Tracker
from egopose_motion import body, rotations, state, terrain
from egopose_motion.inputs.tick import Tick
from egopose_motion.posture import POSTURES
from egopose_training.data import stairs, supported

HEAD = body.SKELETON.index("head")
RAMP = range(120, 180)
RISE_M = 0.005  # Each frame.


@pytest.fixture(scope="module")
def walk(demo_ticks):
    regressor = Regressor()
    estimates = filter(None, map(regressor.push, demo_ticks[:260]))
    return [
        replace(each, posture="walking", ground_height=0.0, confidence=0.9, doubt="") for each in estimates
    ]


def following(template, states):
    """Estimates that are exactly these supported states."""
    rows, ground = reference.from_states(states[:, supported.STATE]), supported.ground_of(states)
    postures = np.array(POSTURES)[supported.postures(states)]
    return [
        replace(
            template,
            tick=Tick(frame / 30),
            references=np.array([row, row]),
            ground_height=height,
            posture=name,
        )
        for frame, (row, height, name) in enumerate(zip(rows, ground, postures, strict=True))
    ]


def flight(way):
    """Supported states of a level start, four steps up (1) or down (-1), and a landing."""
    steady = supported.on_a_floor(demo_walk.walking(12.0, 0.0))[90:309]
    kind = stairs.Staircase({1: (1.5, 1.5), -1: (1.5, 1.5)}, (4, 5), (20, 21), reversing_fraction=0)
    made = (stairs.on_stairs(np.random.default_rng(seed), steady.copy(), kind) for seed in range(9))
    return next(states for states in made if way * supported.ground_of(states)[-1] > 0)


@pytest.fixture(scope="module")
def climb(walk):
    """A ramp, taken with the gait of a level walk."""
    return [
        replace(
            estimate,
            ground_height=RISE_M * np.clip(frame - RAMP.start, 0, len(RAMP)),
            posture="climbing" if frame in RAMP else "walking",
        )
        for frame, estimate in enumerate(walk)
    ]


@pytest.fixture(scope="module")
def sit(walk):
    """It stands for a second, sits down over another, and stays."""
    seated = state.standing()
    seated[state.HEIGHT], seated[state.columns("hip_y")], seated[state.columns("knee_y")] = 0.58, -1.5, 1.5
    fractions = np.interp(np.arange(120), [30, 60], [0, 1])
    states = state.standing() + fractions[:, None] * (seated - state.standing())
    lean = 0.8 * np.sin(np.pi * fractions)  # It keeps the weight over the feet, which stay on the floor.
    states[:, state.PITCH] += lean
    states[:, state.columns("hip_y")] -= lean[:, None]
    to_feet = body.sole_corners(state.pose(states)).mean(axis=(1, 2))
    states[:, state.HEIGHT] -= to_feet[:, 2]
    states[1:, state.FORWARD] = -30 * np.diff(to_feet[:, 0])
    references = reference.from_states(states)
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


@pytest.mark.parametrize("way", [1, -1])
def test_a_climber_is_simulated_on_steps_that_appear_under_the_feet(walk, way):
    estimates = following(walk[0], flight(way))
    bodies, top = follow(estimates), estimates[-1].ground_height
    assert column(bodies, "simulated").all() and not column(bodies, "reset").any()
    soles = body.sole_corners(column(bodies, "qpos"))[..., 2].min(axis=2)
    assert abs(top) > 0.5 and soles[-20:].min() == pytest.approx(top, abs=0.015)

    steps = column(bodies, "supports")[:, terrain.FEET]
    there = terrain.is_there(steps)
    assert np.abs(soles - steps[..., terrain.TOP])[there].max() < 0.025
    assert not there[:20].any() and not there[-10:].any()
    assert 4 <= len(terrain.stays(column(bodies, "supports"))) <= 9


def test_a_walker_whose_legs_do_not_climb_still_rises_with_the_ground(climb):
    bodies = follow(climb)
    assert not column(bodies, "reset").any()
    assert body.sole_corners(column(bodies, "qpos")[230:])[..., 2].min() == pytest.approx(0.3, abs=0.03)


def test_the_ground_and_the_steps_have_the_wearers_size(walk):
    estimates = following(walk[0], flight(1))
    standard, tall = (follow(estimates, height=scale * body.HEIGHT) for scale in (1, 1.1))
    assert tall[-1].ground_height == pytest.approx(1.1 * estimates[-1].ground_height)
    assert column(tall, "supports").any()
    np.testing.assert_allclose(column(tall, "supports"), terrain.scaled(column(standard, "supports"), 1.1))


def test_a_body_in_a_lift_rises_without_a_step_or_a_reset(sit):
    bodies = follow([replace(sit[0], ground_height=0.02 * frame) for frame in range(150)])
    assert not column(bodies, "reset").any()
    assert bodies[-1].qpos[2] - bodies[-1].ground_height == pytest.approx(0.97, abs=0.14)


def test_a_body_rests_on_a_seat(sit):
    bodies = follow(sit, assist=0.5)
    assert column(bodies, "simulated").all() and not column(bodies, "reset").any()
    seats = column(bodies, "supports")[:, terrain.SEAT]
    assert not terrain.is_there(seats[:40]).any() and terrain.is_there(seats[80:]).all()
    height = sit[-1].reference[state.HEIGHT]
    assert bodies[-1].qpos[2] == pytest.approx(height, abs=0.03)
    assert seats[-1, terrain.TOP] == pytest.approx(height - 0.14, abs=0.03)


def test_a_body_sits_down_rises_and_leaves_its_seat(walk):
    states = tour.states()
    seated = np.flatnonzero(supported.is_seated(states))
    bodies = follow(following(walk[0], states[seated[0] - 50 : seated[-1] + 60]))
    assert not column(bodies, "reset").any() and terrain.is_there(bodies[100].supports[terrain.SEAT])
    assert bodies[-1].qpos[2] > 0.9 and not bodies[-1].supports.any()


@pytest.mark.parametrize(("frames", "rise"), [(160, (0.2, 0.6)), (250, (-0.1, 0.1))])
def test_a_climber_is_forecast_to_go_on_climbing_and_a_walker_is_not(climb, frames, rise):
    start, forecast = last_forecast(climb[:frames], height=1.9)
    assert forecast.upright.all() and forecast.assist.any()
    assert rise[0] < forecast.positions[0, -15:, 0, 2].mean() - start.qpos[2] < rise[1]
    assert np.linalg.norm(forecast.positions[0, -1, 0, :2] - start.qpos[:2]) > 1


def test_a_seated_head_keeps_to_its_tracked_height(sit):
    head = np.array([0, 0, 0.98, 1, 0, 0, 0])  # The regressed one is at 1.07 m.
    bodies = follow([replace(each, tick=Tick(each.tick.time, head=head), yaw_offset=0) for each in sit[60:]])
    assert body.joint_positions(bodies[-1].qpos)[HEAD, 2] == pytest.approx(0.98, abs=0.04)


def test_a_forecast_in_doubt_has_a_wider_radius(walk):
    sure, unsure = (
        last_forecast([replace(each, confidence=confidence) for each in walk[:60]])[1]
        for confidence in (1, 0.5)
    )
    np.testing.assert_allclose(unsure.radius, 1.5 * sure.radius)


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
