"""The shipped predictors, and the parts around their networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose import InputError, Motion, Predictor
from egopose_analysis import figure
from egopose_analysis.prediction import keyposes, scores
from egopose_analysis.resampling import resampled
from egopose_motion.skeleton import STANDARD_JOINTS

from ..walking import BONES, JOINTS, as_motion, elsewhere, lengths

NOW = 150
PAST = as_motion(JOINTS[:NOW])


@pytest.fixture(scope="module", params=["tim", "keypose"])
def predictor(request):
    return Predictor(request.param)


def test_a_walk_goes_on_from_the_next_frame(predictor):
    (future,) = predictor.predict(PAST, 1)
    assert_allclose(future.time, (NOW + np.arange(30)) / 30)
    errors, frozen = (
        scores.errors(each, JOINTS[NOW : NOW + 30]) for each in (future.positions, JOINTS[NOW - 1])
    )
    assert errors[0] < 0.02 and errors[11] < 0.35 * frozen[11]


def test_bones_keep_the_persons_lengths(predictor):
    rng, bones = np.random.default_rng(0), [*BONES, ("left_hip", "right_hip"), ("pelvis", "left_shoulder")]
    noisy = as_motion(JOINTS[:NOW] + rng.normal(0, 0.005, (NOW, 14, 3)))
    for future in predictor.predict(noisy, 5, samples=3):
        assert np.ptp(lengths(future, bones), axis=0).max() < 1e-9
        assert_allclose(lengths(future)[0], lengths(PAST)[0], atol=0.008)


def test_place_heading_and_size_do_not_matter(predictor):
    here, there = (predictor.predict(as_motion(j), 2)[0] for j in (JOINTS[:NOW], elsewhere(JOINTS[:NOW])))
    assert_allclose(there.positions, elsewhere(here.positions), atol=2e-3)


@pytest.mark.parametrize("rate", [10, 25, 120])
def test_the_frame_rate_hardly_matters(rate):
    other = PAST.at(PAST.time[-1] - np.arange(2 * rate)[::-1] / rate)
    ours, usual = (Predictor("tim").predict(motion, 0.4)[0] for motion in (other, PAST))
    assert_allclose(ours.time, usual.time)
    assert scores.errors(ours.positions, usual.positions).max() < 0.04


def test_keyposes_still_walk_after_five_seconds_and_differ():
    futures = np.array([each.positions for each in Predictor("keypose").predict(PAST, 5, samples=20)])
    assert np.median(scores.limb_speed(futures[:, -30:])) > 0.6 * scores.limb_speed(JOINTS[NOW - 30 : NOW])
    assert np.linalg.norm(futures[0, -1, 0] - futures[0, 0, 0]) > 3
    assert futures[:, -1, 0, :2].std(axis=0).min() > 0.05
    assert np.median(scores.foot_slide(futures)) < 0.3
    assert abs(np.median(futures[..., figure.ANKLES, 2].min(axis=-1)) - 0.08) < 0.04


def test_the_seed_fixes_the_samples_and_no_temperature_leaves_the_likeliest():
    predictor = Predictor("keypose")
    one, again, other = (predictor.predict(PAST, 3, 2, seed=seed)[1].positions for seed in (1, 1, 2))
    assert np.array_equal(one, again) and not np.allclose(one, other)
    first, second = predictor.predict(PAST, 3, 2, temperature=0)
    assert_allclose(first.positions, second.positions, atol=1e-4)


def test_someone_who_stands_still_stays(predictor):
    (future,) = predictor.predict(as_motion(np.repeat(JOINTS[:1], 15, axis=0)), 1)
    assert np.linalg.norm(future.positions[-1, 0] - JOINTS[0, 0]) < 0.15


@pytest.mark.parametrize(
    ("motion", "complaint"),
    [
        (as_motion(JOINTS[:14]), "lasts 0.43 s, and prediction needs 0.47 s"),
        (as_motion(JOINTS[:1]), "too short"),
        (Motion(np.append(np.arange(60), 200) / 30, STANDARD_JOINTS, JOINTS[:61]), "after a gap of 4.7 s"),
        (Motion(PAST.time, STANDARD_JOINTS[:-1], PAST.positions[:, :-1]), "lacks right_wrist. It needs"),
        (as_motion(1000 * JOINTS), "must be in metres"),
        (as_motion(0 * JOINTS), "must be in metres"),
    ],
)
def test_a_past_that_cannot_be_used_says_what_is_needed(predictor, motion, complaint):
    with pytest.raises(InputError, match=complaint):
        predictor.predict(motion, 1)


def test_keyposes_are_the_corners_of_a_zigzag():
    corners, values = (
        np.array([0, 7, 20, 26, 44]),
        np.random.default_rng(0).normal(0, 0.3, (5, keyposes.SIZE)),
    )
    assert keyposes.extract(keyposes.interpolate(corners, values, np.arange(45))).tolist() == corners.tolist()


def test_keyposes_rebuild_a_walk_from_few_of_its_frames():
    poses, _ = keyposes.encode(JOINTS)
    frames = keyposes.extract(poses)
    missed = (keyposes.interpolate(frames, poses[frames], np.arange(len(poses))) - poses)[:, keyposes.LIMBS]
    assert np.linalg.norm(missed.reshape(-1, 3), axis=1).mean() < keyposes.THRESHOLD
    assert len(frames) < len(poses) / 4 and np.diff(frames).max() <= keyposes.DURATIONS[-1]


def test_encoded_poses_come_back_to_the_same_place():
    joints = elsewhere(JOINTS)
    poses, start = keyposes.encode(joints)[0], keyposes.encode(joints[:NOW])[1]
    assert scores.errors(start.in_world(poses[NOW:]), joints[NOW:]).max() < 0.02


def test_pskl_tells_rhythm_and_not_phase():
    def swaying(hertz, phase):
        return scores.spectra(
            JOINTS[0] + np.sin(2 * np.pi * hertz * np.arange(150) / 30 + phase)[:, None, None] * swing
        )

    swing = np.random.default_rng(0).normal(0, 0.1, (14, 3))
    swing[figure.HIPS] = 0
    assert max(scores.pskl(swaying(1, 2), swaying(1, 0))) < 1e-3
    assert min(scores.pskl(swaying(2, 0), swaying(1, 0))) > 5


def test_resampling_follows_a_curve_at_uneven_times():
    time, wanted = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.1, 30)), np.linspace(0.2, 1.5, 50)
    found = resampled(time, np.sin(4 * time)[:, None, None], wanted)
    assert_allclose(found.ravel(), np.sin(4 * wanted), atol=0.008)
