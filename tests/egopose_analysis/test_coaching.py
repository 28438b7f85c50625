"""The shipped coach, and the parts around its networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose import Coach, InputError
from egopose_analysis import figure
from egopose_analysis.coaching.counting import excursions
from egopose_analysis.coaching.live import LiveCoach

from ..exercising import recorded, squat
from ..walking import JOINTS, as_motion, elsewhere, lengths

COACH = Coach()
SET = np.concatenate(
    [squat(), squat(lean=0.7, frames=55), np.repeat(squat()[:1], 60, axis=0), squat(frames=90)]
)


def test_a_set_is_split_and_the_bent_squat_is_straightened():
    found = COACH.review(as_motion(SET))
    assert [each.exercise for each in found] == ["deep_squat"] * 3
    assert_allclose([(each.start + each.end) / 2 for each in found], np.array([35, 97, 230]) / 30, atol=0.25)
    bent = found[1]
    assert not bent.correct and "more upright" in bent.advice[0]
    assert np.abs(lengths(bent.corrected) - lengths(as_motion(SET))[0]).max() < 1e-6
    assert np.ptp(bent.corrected.positions[:, figure.ANKLES].mean(axis=1), axis=0).max() < 0.02


@pytest.mark.parametrize("rate", [15, 100])
def test_facing_size_and_frame_rate_change_nothing(rate):
    other = as_motion(elsewhere(SET)).resampled(rate)
    for ours, usual in zip(COACH.review(other), COACH.review(as_motion(SET)), strict=True):
        assert (ours.exercise, ours.correct) == (usual.exercise, usual.correct)
        assert ours.confidence == pytest.approx(usual.confidence, abs=0.05)


@pytest.mark.parametrize("exercise", [None, "squat"])
@pytest.mark.parametrize(
    "joints",
    [JOINTS, JOINTS[100:160], JOINTS[:1].repeat(90, axis=0), JOINTS[90:] - JOINTS[90:, :1] * [1, 1, 0]],
)
def test_walking_standing_and_a_treadmill_are_no_exercise(exercise, joints):
    assert Coach(exercise).review(as_motion(joints)) == []


def test_a_squat_is_found_after_walking_in():
    walk = JOINTS[:200] - JOINTS[199, 0] * [1, 1, 0]
    (found,) = COACH.review(as_motion(np.concatenate([walk, SET[:1].repeat(30, axis=0), squat()])))
    assert found.start > 7


def test_a_stream_gives_each_repetition_soon_after_it_and_as_offline():
    live, told = LiveCoach(COACH), []
    for frame, joints in enumerate(SET):
        told += [(frame / 30, each) for each in live.push(frame / 30, joints)]
    assert len(told) == 2 and all(time < each.end + 1.6 for time, each in told)
    streamed = [each for _, each in told] + live.finish()
    assert [each.as_dict() for each in streamed] == [each.as_dict() for each in COACH.review(as_motion(SET))]


@pytest.mark.parametrize(
    ("exercise", "subject"), [(name, 3) for name in COACH.exercises] + [("inline_lunge", 1)]
)
def test_recorded_sets_are_recognised_and_judged(data, exercise, subject):
    """The model learned from these people, so this checks the path around it and not its skill."""
    takes = recorded(data, exercise, True, subject)[3:6] + recorded(data, exercise, False, subject)[3:6]
    found = COACH.review(as_motion(np.concatenate(takes)))
    assert [each.exercise for each in found] == [exercise] * 6
    assert sum(each.correct == (n < 3) for n, each in enumerate(found)) >= 5
    assert all(bool(each.advice) != each.correct for each in found if each.readable)


def test_a_wobble_at_the_bottom_is_not_a_second_repetition():
    way = np.array([0, 0, 0.3, 0.9, 0.7, 1.0, 0.4, 0.1, 0.5, 0.95, 0.3, 0.02, 0.3, 0])
    assert excursions(way) == [(1, 7), (7, 13)]


@pytest.mark.parametrize(
    ("name", "complaint"), [("plank", "Choose from deep_squat"), ("lunge", "from inline_lunge, side_lunge")]
)
def test_an_unclear_exercise_lists_the_choices(name, complaint):
    with pytest.raises(InputError, match=complaint):
        Coach(name)
