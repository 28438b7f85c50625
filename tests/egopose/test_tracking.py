"""The shipped models on the demo clip, whose motion and textures they never trained on."""

import numpy as np
import pytest

from egopose import Estimator, InputError, demo
from egopose.demo import demo_walk
from egopose_control.regression.regressor import Regressor
from egopose_control.tracking import head_orientation
from egopose_control.tracking.tracker import Tracker
from egopose_motion import body, metrics, rotations, state
from egopose_motion.inputs.sensors import VIDEO
from egopose_motion.inputs.tick import Tick
from egopose_perception.sources.base import Frame

TRUTH = body.to_motion(demo_walk.walk())


def track(ticks, reset_at=(), **options):
    tracker, bodies = Tracker(**options), []
    for tick in ticks:
        if len(bodies) in reset_at:
            tracker.request_reset()
        bodies += filter(None, [tracker.push(tick)])
    return [*bodies, *tracker.drain()]


def column(bodies, name):
    return np.array([getattr(state, name) for state in bodies])


@pytest.fixture(scope="module")
def motion(demo_frames):
    return Estimator(hfov=demo.DEMO_HFOV).run(demo_frames)


def test_the_walk_is_30_percent_closer_than_any_fixed_pose(motion):
    assert metrics.mpjpe(motion, TRUTH) < 0.7 * metrics.best_fixed_pose_error(metrics.local_pose(TRUTH))


def test_the_walk_is_recovered(motion):
    assert motion.extras["simulated"].all()
    assert not motion.extras["reset"].any()
    assert metrics.mpjpe(motion, TRUTH) < 0.75 * metrics.best_fixed_pose_error(metrics.local_pose(TRUTH))
    assert metrics.total_turn(motion) == pytest.approx(metrics.total_turn(TRUTH), rel=0.1)
    assert metrics.distance_walked(motion) == pytest.approx(metrics.distance_walked(TRUTH), rel=0.3)
    assert body.sole_corners(motion.extras["qpos"])[..., 2].min() > -0.03


@pytest.mark.parametrize("count", [1, 2, 6, 7, 20])
def test_every_tick_gets_a_body_with_its_own_time(demo_ticks, count):
    assert column(track(demo_ticks[:count]), "time").tolist() == [tick.time for tick in demo_ticks[:count]]


def test_a_body_depends_on_six_later_frames_and_no_more(demo_ticks):
    short, long = (column(track(demo_ticks[:count]), "qpos") for count in (100, 120))
    np.testing.assert_array_equal(short[:94], long[:94])
    assert np.abs(short[94] - long[94]).max() > 0


def test_the_published_body_is_the_simulated_one(demo_ticks):
    helped, alone = (track(demo_ticks[:150], assist=share) for share in (1, 0))
    assert column(helped, "assist").any()
    assert not column(alone, "assist").any()
    assert np.abs(column(helped, "qpos") - column(alone, "qpos")).max() > 0.02


def test_a_reset_takes_the_regressors_pose_without_a_jump(demo_ticks):
    bodies, regressor = track(demo_ticks[:200], reset_at=[150]), Regressor()
    estimates = [regressor.push(tick) for tick in demo_ticks[:157]]
    qpos = column(bodies, "qpos")
    assert np.flatnonzero(column(bodies, "reset")).tolist() == [150]
    wanted = estimates[-1].reference[6:37].clip(body.LOW, body.HIGH)
    np.testing.assert_allclose(
        np.delete(qpos[150, 7:], head_orientation.NECK), np.delete(wanted, head_orientation.NECK)
    )
    assert np.linalg.norm(np.diff(qpos[:, :2], axis=0), axis=1).max() < 0.07
    assert np.abs(rotations.wrap(np.diff(rotations.heading(qpos[:, 3:7])))).max() < 0.1


def test_repeated_resets_suspend_the_simulation_for_a_while(demo_ticks):
    simulated = column(track(demo_ticks[:240], reset_at=[90, 110, 130]), "simulated")
    assert np.flatnonzero(~simulated).tolist() == list(range(130, 175))


def test_height_scales_the_body_and_its_travel(demo_frames):
    usual, tall = (Estimator(hfov=90, height=height).run(demo_frames[:90]) for height in (1.72, 1.72 * 1.1))
    np.testing.assert_allclose(tall.positions, 1.1 * usual.positions, atol=1e-9)
    np.testing.assert_allclose(tall.extras["qpos"][:, :3], tall.joint("pelvis"), atol=1e-9)


@pytest.mark.parametrize("first_dark", [0, 120])
def test_darkness_brings_the_body_to_a_stand(demo_frames, first_dark):
    frames = [
        Frame(f.time, f.image * (n < first_dark)) for n, f in enumerate(demo_frames[: first_dark + 150])
    ]
    motion = Estimator(hfov=demo.DEMO_HFOV).run(frames)
    assert motion.extras["vision_lost"].tolist() == [False] * first_dark + [True] * 150
    assert np.ptp(motion.joint("pelvis")[-45:], axis=0).max() < 0.05
    assert motion.joint("head")[-1, 2] > 1.4


def test_walking_resumes_after_darkness(demo_frames):
    frames = [Frame(f.time, f.image * (not 70 < n < 140)) for n, f in enumerate(demo_frames[:290])]
    pelvis = Estimator(hfov=demo.DEMO_HFOV).run(frames).joint("pelvis")
    assert np.linalg.norm(pelvis[-1] - pelvis[-61]) > 1.5


def test_an_image_of_the_wrong_type_is_refused():
    with pytest.raises(InputError, match="uint8"):
        Estimator(hfov=90).push(0, np.zeros((48, 64)))


def test_a_flipped_video_gives_exactly_the_mirror_image(demo_ticks):
    plain, flipped = Regressor(), Regressor()
    for tick in demo_ticks[:200]:
        estimate = plain.push(tick)
        image = flipped.push(Tick(tick.time, flow=VIDEO.mirrored(tick.flow)))
    np.testing.assert_allclose(image.references, estimate.references[::-1], atol=1e-4)
    np.testing.assert_allclose(
        image.reference[: state.SIZE], state.mirrored(estimate.reference[: state.SIZE]), atol=1e-4
    )
