"""How `egopose benchmark everyday` chooses its motion, and counts its figures."""

from dataclasses import replace

import numpy as np
import pytest

from egopose.benchmarks import everyday, everyday_cases, everyday_scores
from egopose.demo import demo_walk
from egopose_motion import body, state
from egopose_motion.retargeting.retarget import retarget
from egopose_motion.terrain import Terrain
from egopose_training.data.clip_index import Entry

FRAMES = 150


def case_of(qpos, postures, ground=None, is_hold=False):
    ground = np.zeros(len(qpos)) if ground is None else ground
    risen = qpos.copy()
    risen[:, body.ROOT_HEIGHT] += ground
    return everyday_cases.Case(
        name="case",
        source="mocap",
        truth=body.to_motion(risen),
        q_head=body.head_rotation(qpos),
        terrain=Terrain(ground),
        scale=1.0,
        pelvis_height=qpos[:, body.ROOT_HEIGHT],
        postures=np.broadcast_to(postures, len(qpos)),
        is_hold=is_hold,
    )


def outcome(true, found, confidence=1.0):
    """The one case serves as the estimate of the other."""
    extras = {
        "posture": found.postures,
        "ground_height": found.terrain.ground,
        "confidence": np.broadcast_to(confidence, len(found.truth)),
    }
    return everyday_scores.compare(true, replace(found.truth, extras=extras))


def pose(lowered=0.0, knee=0.0):
    states = np.tile(state.standing(), (FRAMES, 1))
    states[:, state.HEIGHT] -= lowered
    states[:, state.columns("knee")] += np.reshape(knee, (-1, 1))
    return state.to_qpos(states)


def test_each_posture_counts_alike_and_heights_are_above_the_ground():
    ramp, half = np.linspace(0, 1, FRAMES), np.where(np.arange(FRAMES) % 2, "sitting", "crouching")
    row = everyday_scores.figures(
        [
            *[outcome(case_of(pose(), "standing"), case_of(pose(), "standing"))] * 3,
            outcome(case_of(pose(0.4), "sitting"), case_of(pose(0.3), half, 0.2 * ramp)),
            outcome(case_of(pose(), "climbing", -2 * ramp), case_of(pose(), "walking", -1.5 * ramp)),
        ]
    )
    expected = {
        "mean_recall": 0.5,
        "sitting_recall": 0.5,
        "low_pelvis_error_mm": 100,
        "level_ground_drift_mm": 50,
        "stairs_rise_error_mm": 500,
        "stairs_rise_size_error_percent": -25,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert "running_recall" not in row


def test_a_hold_is_judged_at_its_end_and_by_itself():
    true, late = case_of(pose(0.4), "sitting", is_hold=True), np.arange(FRAMES) > 100
    risen = case_of(pose(np.where(late, 0.1, 0.4)), np.where(late, "standing", "sitting"))
    found = (true, risen, case_of(pose(0.3), "crouching"), case_of(pose(0.3), "crouching"))
    assert everyday_scores.figures([outcome(true, each) for each in found]) == pytest.approx(
        {
            "holds": 4,
            "hold_posture_right_fraction": 0.25,
            "hold_pelvis_low_fraction": 0.75,
            "hold_pelvis_error_mm": 125,
        }
    )


def test_only_a_confidence_that_falls_with_the_error_scores():
    bend = np.linspace(0.4, 0, FRAMES)
    true, found = case_of(pose(), "standing"), case_of(pose(knee=bend), "standing")
    knowing, constant = (everyday_scores.figures([outcome(true, found, each)]) for each in (1 - bend, 0.5))
    assert knowing["confidence_error_ratio"] == pytest.approx(9, rel=0.05)
    assert constant["confidence_error_ratio"] == pytest.approx(1, abs=0.3)
    assert knowing["standing_legs_mm"] == pytest.approx(2 * knowing["mpjpe_mm"])


def test_a_common_category_does_not_crowd_out_a_rare_one():
    clip = retarget(body.to_motion(np.tile(pose(), (3, 1))))
    categories = ["walk"] * 20 + ["hands"]
    clips = {Entry(f"{category}{n}", "a", "test", category): clip for n, category in enumerate(categories)}
    cases = everyday_cases.balanced("mocap", clips)
    assert sorted(case.name[:4] for case in cases) == ["hand", "walk", "walk"]
    assert {len(case.truth) for case in cases} == {len(case.terrain.ground) for case in cases} == {360}


def test_a_filmed_walk_is_followed_with_its_imu(data):
    filmed = everyday.film(case_of(demo_walk.walk()[60 : 60 + FRAMES], "walking"), "far", 0, data)
    alone, both = (
        everyday_scores.figures([everyday.estimate(filmed, mix, None, 1.0)]) for mix in everyday.MIXES
    )
    assert alone["imu_used_fraction"] == 0 and both["imu_used_fraction"] > 0.9
    assert both["walking_legs_mm"] < both["walking_best_fixed_legs_mm"]
