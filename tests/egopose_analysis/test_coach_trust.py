"""What makes the coach believable: what it counts, what it judges by, and what it advises."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose import Coach, InputError, load_motion
from egopose.benchmarks import coaching_views, posed
from egopose_analysis import figure
from egopose_analysis.coaching import advice, measures, postures
from egopose_analysis.coaching.coach import SHIPPED_MODELS
from egopose_analysis.coaching.live import LiveCoach
from egopose_analysis.coaching.networks import Networks
from egopose_analysis.coaching.standards import Standard
from egopose_motion import body, rotations
from egopose_motion.skeleton import STANDARD_JOINTS

from ..exercising import recorded, squat
from ..walking import as_motion

COACH, STANDARDS = Coach(), Networks(SHIPPED_MODELS).standards
UPPER_BODY = [1, 5, 6, 7, 11, 12, 13]
THREE = np.concatenate([squat()] * 3)
MIDDLE = slice(100, 110)  # Frames at the bottom of the second.


def normalised(joints):
    return postures.normalise(postures.postures(joints)).poses


def with_trunk_turned(joints, axis, degrees):
    """By nothing at either end, and by `degrees` in the middle."""
    out, hips = joints.copy(), figure.hip_centre(joints)[:, None]
    angles = np.radians(degrees) * np.sin(np.linspace(0, np.pi, len(joints)))[:, None] ** 2
    out[:, UPPER_BODY] = hips + rotations.rotate(rotations.about(axis, angles), joints[:, UPPER_BODY] - hips)
    return out


def words_for(joints, standard, view=None):
    return [fault.words for fault in advice.faults(normalised(joints), standard, "deep_squat", view=view)]


@pytest.mark.parametrize("arms", [arms for arms in posed.ARMS if arms != "overhead"])
def test_a_squats_arms_change_nothing_and_stay_where_they_are(arms):
    sets = [np.concatenate([squat(arms=each), squat(arms=each, lean=0.6)]) for each in (arms, "overhead")]
    ours, overhead = (COACH.review(as_motion(joints)) for joints in sets)
    assert [(each.exercise, each.correct) for each in ours] == [("deep_squat", True), ("deep_squat", False)]
    assert [each.advice for each in ours] == [each.advice for each in overhead]
    given = sets[0][round(30 * ours[1].start) :][: len(ours[1].corrected)]
    assert_allclose(figure.arms_on_chest(ours[1].corrected.positions), figure.arms_on_chest(given), atol=1e-6)


@pytest.mark.parametrize(
    ("view", "arms"), [("front", "ahead"), ("front", "hanging"), ("side", "swung ahead")]
)
def test_lifted_squats_are_judged_from_the_front_and_the_side(view, arms):
    found = coaching_views.review(COACH, np.random.default_rng(0), arms, coaching_views.VIEWS[view])
    for each, (_, words) in zip(found, coaching_views.SQUATS, strict=True):
        assert each.exercise == "deep_squat" and (each.correct if words is None else words in each.advice[0])


def test_a_seat_is_told_by_the_balance_and_a_named_squat_may_go_down_to_one(data):
    sits = as_motion(np.concatenate(recorded(data, "sit_to_stand", True, subject=4)[3:5]))
    assert [each.exercise for each in COACH.review(sits)] == ["sit_to_stand"] * 2
    named = Coach("squat").review(sits)
    assert [(each.exercise, each.resembles) for each in named] == [("deep_squat", "sit_to_stand")] * 2


@pytest.mark.parametrize("exercise", [None, "squat"])
@pytest.mark.parametrize(
    ("clip", "starts"),
    [("13_30", [11.9, 14.3]), ("14_06", [8.9, 11.1]), ("14_14", [8.8, 11.2]), ("14_20", [])],
)
def test_jumping_jacks_and_twists_are_not_counted(data, exercise, clip, starts):
    found = Coach(exercise).review(load_motion(data / f"mocap/cmu/{clip}.bvh"))
    assert [each.exercise for each in found] == ["deep_squat"] * len(starts)
    assert_allclose([each.start for each in found], starts, atol=0.4)


def test_rising_from_the_floor_is_no_deep_squat_or_sit(data):
    assert COACH.review(load_motion(data / "mocap/accad/Female1_A10_LieToCrouch.bvh")) == []


def test_a_poor_attempt_counts_among_others_of_its_exercise_and_not_among_squats(data):
    steps = recorded(data, "hurdle_step", False, subject=3)
    among_steps = COACH.review(as_motion(np.concatenate([steps[8], steps[9], steps[7]])))
    assert [each.exercise for each in among_steps] == ["hurdle_step"] * 3 and not among_steps[1].correct
    squats = recorded(data, "deep_squat", True, subject=3)
    among_squats = COACH.review(as_motion(np.concatenate([squats[0], steps[9], squats[1]])))
    assert [each.exercise for each in among_squats] == ["deep_squat"] * 2


def test_a_march_and_a_bow_are_no_squats():
    march = body.to_motion(posed.march(5, 1.3, 1.2)).joints(STANDARD_JOINTS)
    bow = with_trunk_turned(np.repeat(squat(arms="hanging")[:1], 70, axis=0), "y", 70)
    (found,) = Coach("squat").review(as_motion(np.concatenate([march, bow, squat(arms="hanging")])))
    assert found.start > 7


def test_advice_states_the_measured_shortfall_on_the_persons_own_side():
    standard = Standard.of([normalised(squat())])
    drop = 100 * (squat(depth=0.6)[:, 2, 2].min() - squat()[:, 2, 2].min())
    deeper = re.fullmatch(r"squat (\d+) cm deeper", words_for(squat(depth=0.6), standard)[0])
    assert int(deeper[1]) == pytest.approx(drop, abs=2)
    leaning = with_trunk_turned(squat(), "x", -25)
    assert leaning[35, 1, 1] > 0.1 and words_for(leaning, standard)[0].endswith("less to your left")
    assert not any("left" in words for words in words_for(leaning, standard, view="side"))


@pytest.mark.parametrize("degrees", [-20, -4, 0, 4, 20])
def test_a_crooked_standard_never_leads_away_from_upright_or_depth(degrees):
    crooked = with_trunk_turned(with_trunk_turned(squat(depth=0.6, lean=0.4), "x", 30), "z", 30)
    given = with_trunk_turned(squat(), "x", degrees)
    for standard in (Standard.of([normalised(crooked)]), STANDARDS["deep_squat"]):
        for words in words_for(given, standard):
            assert re.search(r"deeper|more upright|less to your|knees .* apart|closer together", words)
            if leaning := re.match(r"lean (\d+)° less", words):
                assert int(leaning[1]) <= abs(degrees)


def test_measures_are_the_same_in_a_mirror():
    march = body.to_motion(posed.march(1, 1.3, 1.0)).joints(STANDARD_JOINTS)
    poses = normalised(with_trunk_turned(march, "x", 15))
    for measure in (measures.form, measures.movement):
        assert measure(figure.mirrored(poses)) == pytest.approx(measure(poses))


def knee_astray(joints):
    joints[MIDDLE, 3] += [0, 0.3, 0.1]


def sides_swapped(joints):
    joints[MIDDLE] = joints[MIDDLE][:, figure.MIRROR]


def legs_collapsed(joints):
    joints[MIDDLE, [3, 4, 9, 10], :2] = joints[MIDDLE, :1, :2]


@pytest.mark.parametrize("glitch", [knee_astray, sides_swapped, legs_collapsed])
def test_a_glitch_makes_its_own_repetition_unreadable(glitch):
    joints = THREE.copy()
    glitch(joints)
    found = COACH.review(as_motion(joints))
    assert [each.verdict for each in found] == ["correct", "unreadable", "correct"]
    assert found[1].exercise == "deep_squat" and found[1].advice == [] and "not judged" in found[1].describe()


def test_a_flicker_or_a_stray_arm_leaves_a_squat_readable():
    joints = THREE.copy()
    joints[35, 3] += 0.4
    joints[MIDDLE, 7] += 0.4
    assert [each.verdict for each in COACH.review(as_motion(joints))] == ["correct"] * 3


@pytest.mark.parametrize(("key", "frames"), [("vision_lost", MIDDLE), ("cut", slice(105, 106))])
def test_what_the_tracker_did_not_see_is_not_judged(key, frames):
    flags = np.zeros(len(THREE), bool)
    flags[frames] = True
    found = COACH.review(replace(as_motion(THREE), extras={key: flags}))
    assert [each.readable for each in found] == [True, False, True]


def test_a_stream_with_a_gap_is_not_judged_there():
    live, told = LiveCoach(COACH), []
    for frame in (*range(98), *range(112, len(THREE))):
        told += live.push(frame / 30, THREE[frame])
    assert [each.readable for each in told + live.finish()] == [True, False, True]


def test_damaged_standards_are_explained(tmp_path):
    shutil.copytree(SHIPPED_MODELS, tmp_path, dirs_exist_ok=True)
    manifest = json.loads((tmp_path / "coach.json").read_text())
    del manifest["standards"]["deep_squat"]["form"]["hip_height"]
    (tmp_path / "coach.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="Train it again"):
        Coach(models=tmp_path)
