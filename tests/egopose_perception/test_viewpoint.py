"""The window's derivatives and uncertainty against plain arithmetic, and the observer's choices."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, rotations
from egopose_perception.viewpoint import candidates, detector, energies, observer
from egopose_perception.viewpoint.calibration import Person, calibrate
from egopose_perception.viewpoint.flight import Drone
from egopose_perception.viewpoint.live import CameraTrack, LiveObserver
from egopose_perception.viewpoint.settings import PERIOD, Settings, parse_obstacles
from egopose_perception.viewpoint.simulation import Simulation
from egopose_perception.viewpoint.subject import looped
from egopose_perception.viewpoint.views import Pose
from egopose_perception.viewpoint.window import Noise, Window, to_dense

from ..walking import JOINTS, as_motion

WALK = looped(as_motion(JOINTS[90:200]), 50)
LENGTHS = energies.bone_lengths(WALK[0])
PERSON = Person(LENGTHS, WALK[0, energies.ANKLES, 2].min())
NOISE = Noise(4 / 640, 0.07)


def camera_at(joints, angle, altitude=2.0):
    centre = joints.mean(axis=0)
    return Pose.facing(
        np.array([centre[0] + 7 * np.cos(angle), centre[1] + 7 * np.sin(angle), altitude]), centre
    )


def views_of(frames, noise=1.0, turn=0.3):
    rng = np.random.default_rng(0)
    return [
        detector.noisy_view(n * PERIOD, camera_at(j, turn * n), j, 4 * noise, 0.07 * noise, rng)
        for n, j in enumerate(frames)
    ]


def differences(function, at, step=1e-6):
    nudges = step * np.eye(at.size).reshape(-1, *at.shape)
    return np.array(
        [(np.ravel(function(at + each)) - np.ravel(function(at - each))) / (2 * step) for each in nudges]
    )


def symmetric(band):
    lower = to_dense(band)
    return lower + np.tril(lower, -1).T


def test_the_gradient_matches_finite_differences():
    views = views_of(WALK[:3])
    views[1].rays[4], views[2] = np.nan, replace(views[2], lifted=None)
    joints = WALK[:4] + np.random.default_rng(1).normal(0, 0.05, (4, 14, 3))
    window = Window(views, np.array([0, 0.2, 0.5, 0.7]), joints, PERSON, NOISE)
    expected = differences(lambda each: window.derivatives(each)[0], joints).ravel()
    assert_allclose(window.derivatives(joints)[1].ravel(), expected, atol=1e-3, rtol=1e-5)


def test_the_hessian_matches_finite_differences_where_the_views_fit(monkeypatch):
    monkeypatch.setattr(Noise, "lengthened", lambda _, lengths, *__: lengths)
    joints = WALK[0] + np.arange(5)[:, None, None] ** 2 * np.array([0.1, 0, 0])
    window = Window(views_of(joints[:4], noise=0), PERIOD * np.arange(5), joints, PERSON, NOISE)
    expected = differences(lambda each: window.derivatives(each)[1], joints)
    assert_allclose(symmetric(window.derivatives(joints)[2]), expected, atol=1e-2)


def test_uncertainty_is_the_trace_of_the_whole_inverse_with_the_view_added(monkeypatch):
    monkeypatch.setattr(Noise, "lengthened", lambda _, lengths, *__: lengths)
    joints, time = WALK[0] + np.arange(6)[:, None, None] * np.array([0.3, 0, 0]), PERIOD * np.arange(6)
    views = views_of(joints, noise=0)
    future = Pose(*(np.array([[getattr(v.camera, part) for v in views[4:]]]) for part in ("place", "axes")))
    predicted = Window(views[:4], time, joints, PERSON, NOISE).uncertainty(joints, future)
    whole = symmetric(Window(views, time, joints, PERSON, NOISE).derivatives(joints)[2])
    assert predicted[0] == pytest.approx(np.sqrt(np.trace(np.linalg.inv(whole)) / (14 * 6)), rel=1e-6)


def test_after_views_from_one_side_the_next_is_across_them():
    watcher = observer.Observer(Settings("teleport"), PERSON)
    *_, decision = map(watcher.step, views_of(WALK[:4], turn=0))
    assert abs(np.sin(np.radians(20 * decision.chosen))) > 0.9


def test_calibration_finds_the_bones_and_notices_a_person_who_moves():
    usual = energies.usual_lengths(1.5)
    assert_allclose(calibrate(views_of([WALK[0]] * 100), 4, usual).lengths, LENGTHS, atol=0.02)
    with pytest.raises(InputError, match="must stand still"):
        calibrate(views_of(WALK), 4, usual)
    with pytest.raises(InputError, match="too few sides"):
        calibrate(views_of([WALK[0]] * 20, turn=0), 4, usual)


def test_the_flight_model_is_the_papers():
    drone = Drone(np.zeros(3), np.array([1.0, 0, 0]), np.array([0, 4.0, 0])).after(np.array([100.0, 0, 0]))
    assert_allclose(drone.acceleration, [0.75 * 7, 0.25 * 4, 0])
    assert_allclose(drone.place, [0.2 + 0.5 * 5.25 * 0.04, 0.5 * 0.04, 0])


def test_a_thin_wall_between_two_places_is_crossed():
    wall = np.array([[1, -1, 0, 1.01, 1, 3]])
    ends = np.array([[2, 0, 1], [0.9, 0, 1], [2, 0, 9], [0, 0, 1]])
    assert candidates.crosses(np.tile([0, 0, 1.0], (4, 1)), ends, wall).tolist() == [
        True,
        False,
        False,
        False,
    ]


def captured(settings, strategy, seed=0, truth=WALK, **options):
    simulation = Simulation(truth, settings, strategy, seed, **options)
    list(simulation.steps())
    return simulation.capture()


@pytest.mark.parametrize("mode", ["teleport", "flight"])
@pytest.mark.parametrize("strategy", ["active", "random", "rotate"])
def test_the_camera_keeps_out_of_obstacles_away_from_the_person_and_within_its_altitudes(mode, strategy):
    x, y, _ = WALK[0, 0]
    boxes = parse_obstacles(f"{x - 30} {y + 2} 0 {x + 30} {y + 30} 9; {x + 3} {y - 30} 0 {x + 3.1} {y - 3} 9")
    capture = captured(Settings(mode, min_distance=5, obstacles=boxes), strategy, seed=1)
    places = capture.cameras
    assert not candidates.crosses(
        places[:-1] if mode == "flight" else places[1:], places[1:], np.array(boxes)
    ).any()
    assert np.linalg.norm((places - WALK[:, 0])[:, :2], axis=1).min() > 4.7
    assert 0.25 <= places[:, 2].min() <= places[:, 2].max() <= 3.5
    assert any(not each.candidates.allowed.all() for each in capture.decisions)


def test_choosing_views_beats_the_baselines():
    errors = {
        name: captured(Settings("teleport"), name).errors.mean()
        for name in ("active", "random", "rotate", "constant")
    }
    assert errors.pop("active") < min(0.08, 0.95 * min(errors.values()))


def test_in_flight_the_active_camera_climbs_to_see_the_feet_and_wins():
    active, *others = (captured(Settings(), name) for name in ("active", "random", "constant"))
    assert active.cameras[20:, 2].mean() > 2.7
    assert active.errors.mean() < min(each.errors.mean() for each in others)


def test_a_twirling_body_is_not_drawn_towards_the_camera():
    twirl = rotations.rotate_z(np.tile(JOINTS[0], (40, 1, 1)), 1.3 * np.arange(40)[:, None])
    assert captured(Settings(), "rotate", truth=twirl).errors.mean() < 0.2


def test_the_lifter_can_give_the_3d_term():
    assert captured(Settings("teleport"), "active", lifter=True).errors.mean() < 0.1


@pytest.mark.parametrize(("rays", "reason"), [(np.nan, observer.LOST), (0.1, observer.SINGULAR)])
def test_it_holds_says_why_and_recovers(rays, reason):
    watcher, views = observer.Observer(Settings(), PERSON), views_of(WALK[:16], turn=0.05)
    for view in views[4:12]:
        view.rays[:] = rays
    decisions = [watcher.step(view) for view in views]
    assert [each.hold for each in decisions] == [""] * 4 + [reason] * 8 + [""] * 4
    assert_allclose(decisions[11].goal.place, views[4].camera.place)
    assert np.abs(decisions[-1].newest - WALK[15]).mean() < 0.2


def test_with_no_allowed_view_it_holds():
    everywhere = Settings("teleport", obstacles=parse_obstacles("-99 -99 0 99 99 9"))
    assert observer.Observer(everywhere, PERSON).step(views_of(WALK[:1])[0]).hold == observer.BARRED


def test_a_loop_goes_on_without_a_jump():
    assert len(looped(as_motion(JOINTS[90:200]))) == 120
    assert np.linalg.norm(np.diff(WALK[:, 0], 2, axis=0), axis=1).max() < 0.15


def test_a_bystander_is_not_taken_for_the_person():
    live, rng = LiveObserver(Settings(), 1.72, 0, None), np.random.default_rng(0)
    for frame, joints in enumerate(WALK[:8]):
        camera = camera_at(joints, 0.1 * frame)
        nearer = joints - 3 * camera.axes[0] + 2 * camera.axes[1]
        people = [
            detector.noisy_keypoints(camera, each, 2, rng) for each in [nearer] * (frame > 1) + [joints]
        ]
        decision = live.step(frame * PERIOD, camera, np.array(people), detector.LENS)
    assert np.linalg.norm(decision.newest - joints, axis=1).mean() < 0.4


def test_the_cameras_pose_is_interpolated_and_never_guessed():
    track = CameraTrack()
    for time in (0.0, 0.1, 2.0):
        track.add(time, np.array([time, 0, 0]), np.array([1.0, 0, 0, 0]))
    assert track.at(0.025).place[0] == pytest.approx(0.025)
    assert [track.at(time) for time in (-0.1, 1.0, 2.1)] == [None] * 3
