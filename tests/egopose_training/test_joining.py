"""Joined clips, and the random takes made of them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from egopose_motion import InputError, body, metrics, state
from egopose_training.data.clip_index import Entry
from egopose_training.data.joining import Joiner
from egopose_training.data.mining import with_everyday_motion
from egopose_training.data.mocap import Clip
from egopose_training.data.takes import THEMES, random_take

from ..egopose_motion.samples import walk


def clip(states, category, subject="a"):
    return Clip(Entry("clip.bvh", subject, "train", category), states, True)


WALKS = [
    clip(state.from_qpos(walk(frames, speed)), "walk")
    for frames, speed in ((70, 0.85), (83, 0.9), (100, 0.95))
]
STAND = clip(np.tile(state.standing(), (90, 1)), "stand")


@pytest.fixture(scope="module")
def joiner():
    return Joiner([*WALKS, STAND])


@pytest.mark.parametrize("seed", range(4))
def test_short_walks_join_into_a_long_one_without_a_stumble(joiner, seed):
    states = joiner.take(np.random.default_rng(seed), 900, {"walk": 1})
    assert states.shape == (900, state.SIZE)
    qpos = state.to_qpos(states)
    motion = body.to_motion(qpos)
    assert 0.84 < metrics.mean_speed(motion) < 0.96
    assert np.abs(np.diff(metrics.step_times(motion)) - 0.5).max() < 0.04

    soles = body.sole_corners(qpos)
    on_floor = soles[..., 2].max(axis=-1) < 0.005
    slide = np.linalg.norm(np.diff(soles.mean(axis=2), axis=0), axis=-1)[on_floor[1:] & on_floor[:-1]]
    assert on_floor.any(axis=1).mean() > 0.98 and soles[..., 2].min() > -0.005
    assert slide.mean() < 0.0005 and slide.max() < 0.01


def test_weights_choose_the_category_and_fall_back_on_any(joiner):
    rng = np.random.default_rng(0)
    assert not joiner.take(rng, 300, {"stand": 1})[:, state.FORWARD].any()
    assert Joiner(WALKS).take(rng, 300, {"swim": 1})[:, state.FORWARD].min() > 0.8


def test_clips_too_short_to_join_are_refused():
    with pytest.raises(InputError, match=r"no clip is longer than 0\.7 s"):
        Joiner([clip(STAND.states[:20], "stand")])


def test_theme_fractions_add_up_to_one():
    assert sum(theme.fraction for theme in THEMES.values()) == pytest.approx(1)


@pytest.mark.parametrize("theme", THEMES)
def test_takes_are_seeded_whole_and_within_the_joint_limits(joiner, theme):
    first, again, other = (
        random_take(np.random.default_rng(seed), joiner, 150, THEMES[theme]) for seed in (1, 1, 2)
    )
    assert first.shape == other.shape == (150, state.SIZE) and np.isfinite(first).all()
    assert_array_equal(first, again)
    assert not np.allclose(first, other)
    assert np.all((first[:, state.ANGLES] >= body.LOW) & (first[:, state.ANGLES] <= body.HIGH))
    assert body.sole_corners(state.to_qpos(first))[..., 2].min() > -0.01


def test_plain_stepping_and_standing_are_cut_out_of_other_motion():
    squat = STAND.states.copy()
    squat[:, state.HEIGHT] = 0.5
    dance = clip(np.vstack([WALKS[2].states, squat, STAND.states]), "other")
    _, _, stepping, idle = with_everyday_motion([dance, WALKS[0]])
    assert (stepping.entry.category, idle.entry.category) == ("stepping", "idle")
    assert_array_equal(stepping.states, WALKS[2].states)
    assert_array_equal(idle.states, STAND.states)
