"""The arms' kinematics, and the wrists that they are given."""

import numpy as np
import pytest

from egopose_control.arms import goals, kinematics
from egopose_control.arms.swing import Swing
from egopose_control.regression import situation
from egopose_control.regression.hand_evidence import HandEvidence
from egopose_control.regression.wrist_window import WristWindow
from egopose_motion import body, rotations
from egopose_motion.inputs.wrists import BEARINGS, View, Wrists, unseen
from egopose_motion.posture import POSTURES, RUNNING

CAMERA = goals.Pose(np.array([0.1, 0.0, 0.44]), rotations.to_matrix(rotations.about("y", 0.6)))
HELD = np.array([[0.4, 0.15, -0.2], [0.4, -0.15, -0.2]])


def solved(side, goal):
    angles = np.zeros(4)
    for _ in range(10):
        angles = kinematics.solve(side, angles, goal.position, goal.precision)
    return angles


@pytest.mark.parametrize("side", [0, 1])
def test_the_wrist_is_the_skeletons_and_the_jacobian_its_derivative(side):
    angles, qpos = np.array([-0.7, 0.4, 0.5, -1.0]), np.zeros(body.NQ)
    qpos[body.ROOT_ROTATION], qpos[body.ANGLES][kinematics.HINGES[side]] = rotations.IDENTITY, angles
    joints = dict(zip(body.SKELETON.names, body.joint_positions(qpos), strict=True))
    position, jacobian = kinematics.wrist(side, angles)
    assert position == pytest.approx(joints[("left_wrist", "right_wrist")[side]] - joints["chest"])
    steps = [kinematics.wrist(side, angles + 1e-6 * step)[0] - position for step in np.eye(4)]
    assert jacobian == pytest.approx(np.transpose(steps) / 1e-6, abs=1e-5)


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("point", [(0.45, 0.0, -0.1), (0.25, 0.1, 0.15), (2.0, -0.3, 0.5)])
def test_a_sighted_wrist_stays_on_its_ray_however_far_it_seems(side, point):
    angles = solved(side, goals.sighted(side, CAMERA, np.array(point)))
    seen = (kinematics.wrist(side, angles)[0] - CAMERA.position) @ CAMERA.rotation
    assert rotations.unit(seen) == pytest.approx(rotations.unit(np.array(point)), abs=0.02)
    hinges = kinematics.HINGES[side]
    assert (angles >= body.LOW[hinges]).all() and (angles <= body.HIGH[hinges]).all()


def test_only_a_walkers_arm_that_is_about_where_it_swings_is_left_alone():
    near, far = np.array([0.15, 0, 0]), np.array([0.6, 0, 0])
    cases = [(near, 1.0), (far, 1.0), (near, 0.0)]
    swings = [Swing() for _ in cases]
    for _ in range(30):
        differs = [
            each.differs(goal, np.zeros(3), striding)
            for each, (goal, striding) in zip(swings, cases, strict=True)
        ]
    assert differs == [False, True, True]


@pytest.mark.parametrize("side", [0, 1])
def test_a_small_shift_moves_a_swinging_wrist_most_of_that_way(side):
    angles, shift = np.array([-0.3, 0.0, 0.0, -0.9]), np.array([0.04, -0.02, 0.02])
    before, after = (kinematics.wrist(side, a)[0] for a in (angles, kinematics.shifted(side, angles, shift)))
    assert np.linalg.norm(after - before - shift) < 0.4 * np.linalg.norm(shift)


@pytest.mark.parametrize(("off_axis_rad", "waits"), [(0.3, True), (0.97, False)])
def test_an_arm_waits_longer_for_a_hand_that_vanished_inside_the_image_than_at_its_edge(off_axis_rad, waits):
    window, view = WristWindow(), View(np.ones(len(BEARINGS)))
    last = np.array([[np.cos(off_axis_rad), 0, -np.sin(off_axis_rad)], [np.nan] * 3]) / 2
    for frame in range(25):
        window.add(Wrists(frame / 30, unseen() if frame else last, view))
    wrists, seen = window.at(0.3)
    assert seen == (False, False) and wrists.seen.tolist() == [waits, False]
    assert not window.at(0.4)[0].seen.any()


def test_slow_and_late_wrists_are_interpolated_and_then_given_up():
    window = WristWindow()
    assert window.at(0.0) == (None, None)
    for time in (0.0, 0.3):
        window.add(Wrists(time, np.array([[0.4, time, 0.0], [np.nan] * 3])))
    wrists, seen = window.at(0.1)
    assert seen == (True, False) and wrists.positions[0] == pytest.approx([0.4, 0.1, 0.0])
    wrists, seen = window.at(1.0)
    assert seen == (False, False) and not wrists.seen.any()


@pytest.mark.parametrize(
    ("positions", "is_busy", "is_worn"),
    [
        (lambda time: HELD, True, True),
        (lambda time: HELD + 0.2 * np.array([np.sin(9 * time), 0, np.cos(9 * time)]), False, True),
        (lambda time: unseen(), False, False),
    ],
)
def test_steady_hands_rule_out_a_run_and_any_show_that_the_camera_is_worn(positions, is_busy, is_worn):
    evidence = HandEvidence()
    for time in np.arange(45) / 30:
        evidence.observe(Wrists(time, positions(time)))
    said = evidence.amended(np.zeros(situation.SIZE))
    assert (said[POSTURES.index(RUNNING)] < -3) == (evidence.too_fast(3.0) > 0.5) == is_busy
    assert (said[situation.UNWORN] < -3) == is_worn and evidence.too_fast(1.0) == 0
