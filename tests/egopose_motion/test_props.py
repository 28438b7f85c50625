"""Steps, seats, straightened knees and posture labels, on motions whose answers are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import body, posture, state
from egopose_motion.retargeting import knees, limbs
from egopose_motion.retargeting.retarget import retarget
from egopose_motion.terrain import TOP, XY

from .everyday_samples import STANDING, down_and_up, sit, squat
from .samples import CYCLE, STANCE, walk

KNEES = 7 + np.array(body.hinges_of("knee"))


def stairs(riser):
    """The sample walk, slowly, with each footfall a riser above the one before."""
    frame = np.arange(150)
    feet = []
    for lead in (0, CYCLE // 2):
        cycle, within = np.divmod(frame + lead, CYCLE)
        swing = np.clip((within - STANCE) / (CYCLE - STANCE), 0, 1)
        feet.append(riser * (2 * (cycle + swing) - lead / (CYCLE // 2)))
    pelvis = riser * (frame / (CYCLE // 2) - 0.5) - 0.6 * abs(riser)
    return limbs.shifted(walk(150, 0.55), pelvis, np.column_stack(feet))


@pytest.mark.parametrize("riser", [0.17, -0.17, 0.08])
def test_stairs_are_kept_with_a_step_under_each_footfall(riser):
    qpos = stairs(riser)
    result = retarget(body.to_motion(qpos))
    assert result.defects == () and result.on_feet and not result.terrain.is_level
    assert_allclose(np.diff(result.terrain.steps[2:, TOP]), riser, atol=0.02)
    assert result.terrain.ground[0] == 0
    assert result.terrain.ground[120] - result.terrain.ground[30] == pytest.approx(6 * riser, rel=0.03)
    assert np.ptp(result.qpos[:, 2] - qpos[:, 2]) < 0.03
    states, climb = result.states(), np.gradient(result.terrain.ground) * 30
    assert np.all(posture.label(states, climb, result.seated)[30:120] == posture.POSTURES.index("climbing"))


def test_a_body_that_rises_with_no_foot_at_rest_is_reported():
    qpos = state.pose(np.tile(STANDING, (150, 1)))
    qpos[:, 2] += np.interp(np.arange(150), (40, 110), (0, 1.4))
    assert "they do not carry the body" in retarget(body.to_motion(qpos)).defects[0]


def test_a_seat_is_found_under_a_sit_and_none_under_a_squat():
    qpos = sit()
    result = retarget(body.to_motion(qpos))
    (seat,) = result.terrain.seats
    assert result.seated[70:115].all() and not result.seated[:55].any() and result.terrain.is_level
    assert_allclose(seat[XY], qpos[90, :2], atol=0.02)
    assert 0.38 < seat[TOP] < 0.48
    assert not retarget(body.to_motion(squat())).seated.any()


def test_leaning_forward_on_a_seat_counts_as_sitting_only_in_a_clip_of_sitting():
    motion = body.to_motion(down_and_up(back=0.22, drop=0.4, lean=1.0))
    assert retarget(motion, sits=True).seated[90] and not retarget(motion).seated[90]


@pytest.mark.parametrize(
    ("qpos", "name"),
    [
        (walk(), "walking"),
        (walk(speed=2.6), "running"),
        (squat(), "crouching"),
        (down_and_up(back=0.1, drop=0.03, lean=1.1), "bending"),
        (down_and_up(back=0, drop=0, lean=0.2), "standing"),
        (state.pose(np.tile(STANDING + 0.2 * np.eye(state.SIZE)[state.HEIGHT], (120, 1))), "jumping"),
    ],
)
def test_postures_are_labelled(qpos, name):
    labels = posture.label(state.from_qpos(qpos), np.zeros(len(qpos)), np.zeros(len(qpos), bool))
    assert posture.POSTURES[labels[90]] == name


def test_bent_knees_are_straightened_over_the_same_feet_and_in_the_truth_too():
    clip = retarget(body.to_motion(squat()))
    bent = retarget(
        body.to_motion(
            limbs.shifted(clip.qpos, np.full(len(clip.qpos), -0.012), np.zeros((len(clip.qpos), 2)))
        )
    )
    (straight,) = knees.straightened([bent])
    assert np.degrees(bent.qpos[10, KNEES]).min() > 18 and np.degrees(straight.qpos[10, KNEES]).max() < 8
    assert_allclose(straight.qpos[90], bent.qpos[90], atol=0.01)  # The squat is as deep as it was.
    assert_allclose(body.sole_corners(straight.qpos), body.sole_corners(bent.qpos), atol=0.003)
    ours = body.to_motion(straight.qpos)
    assert_allclose(straight.subject.joint("left_knee"), ours.joint("left_knee"), atol=0.005)


def test_a_walker_who_lands_on_a_bent_knee_is_made_to_land_straighter_on_feet_that_stay_planted():
    qpos = walk()
    straighter = knees.landing_straight(qpos, level=np.ones(len(qpos), bool))
    assert np.degrees(qpos[60, KNEES[0]] - straighter[60, KNEES[0]]) > 10
    moved = (body.sole_corners(straighter) - body.sole_corners(qpos))[30:90]
    assert np.abs(moved[..., 2]).max() < 0.005 and np.ptp(moved[..., 0]) < 0.005
    assert_allclose(knees.landing_straight(qpos, level=np.zeros(len(qpos), bool)), qpos, atol=1e-6)
