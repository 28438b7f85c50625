"""Flow and features against the geometry that the video was rendered from."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from egopose_motion import rotations
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.sensors import VIDEO
from egopose_perception.camera import Camera
from egopose_perception.egomotion import features
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.rendering import raycast, scenery
from egopose_perception.rendering.analytic_flow import features_of
from egopose_perception.rendering.film import Shot
from egopose_perception.rendering.rig import CameraPath
from egopose_perception.rendering.sensor import Sensor
from egopose_perception.rendering.textures import load_textures

TEXTURES = load_textures(None, held_out=True)
LENS = Camera.from_hfov(160, 120, 80)
TURN = np.array([0.2, -0.3, 0.6])
ROOMS = range(16)  # Some show little but one wall, before which a slide and a turn look alike.


def shot(turn=(0, 0, 0), velocity=(0, 0, 0), lens=LENS, frames=13, seed=3, **sensor):
    time = np.arange(frames)[:, None] / 30
    path = CameraPath(np.array([0, 0, 1.6]) + time * velocity, rotations.from_rotvec(time * turn))
    scene = scenery.random_scene(np.random.default_rng(seed), np.array([[0, 0, 1.6], [1, 0, 1.6]]), 9, "room")
    scene.materials[:, raycast.CONTRAST], scene.materials[raycast.GLOSS] = 0.4, 0
    scene = replace(scene, moving=np.empty((frames, 0, 10)))
    return Shot(path, scene, Sensor(lens, lens, **sensor), TEXTURES, 0)


def values(filmed):
    return np.array([tick.values for tick in filmed.features()])[1:]


@pytest.mark.parametrize(
    "lens",
    [
        LENS,
        Camera.from_hfov(640, 360, 60),
        Camera.from_hfov(120, 213, 50),
        Camera.from_hfov(320, 240, 150),
        replace(LENS, distortion=(-0.2, 0.05)),
    ],
)
def test_every_lens_measures_the_same_turn(lens):
    np.testing.assert_allclose(
        values(shot(TURN, lens=lens))[:, flow_features.ANGULAR_VELOCITY].mean(axis=0), TURN, atol=0.02
    )


@pytest.mark.parametrize("fps", [15, 24, 29.97, 60, 120])
def test_every_frame_rate_gives_the_same_ticks(fps):
    ticks = shot(TURN, fps=fps).features()
    assert [tick.time for tick in ticks] == pytest.approx(np.arange(13) / 30, abs=1 / 60)
    np.testing.assert_allclose(
        np.median([t.values[flow_features.ANGULAR_VELOCITY] for t in ticks], axis=0), TURN, atol=0.03
    )


def test_travel_is_found_and_mostly_kept_out_of_the_turn():
    velocity = np.array([1.0, 0.4, -0.2])
    measured = np.array([values(shot(velocity=velocity, seed=seed)).mean(axis=0) for seed in ROOMS])
    assert np.median(rotations.unit(measured[:, flow_features.DIRECTION]) @ rotations.unit(velocity)) > 0.98
    turn = measured[:, flow_features.ANGULAR_VELOCITY]
    turn_alone = turn + 0.05 * np.sinh(measured[:, flow_features.ROTATION_BIAS])
    assert np.median(np.linalg.norm(turn, axis=1) / np.linalg.norm(turn_alone, axis=1)) < 0.4


def test_remembered_distances_tell_a_slide_from_a_turn_better_than_two_frames_do():
    images = [frame.image for frame in shot(velocity=(0.5, 0.5, 0), frames=30).frames()]

    def false_turn(run):
        stream = FeatureStream(LENS)
        ticks = [stream.push(number / 30, image) for number, image in enumerate(run)]
        return np.linalg.norm(ticks[-1][0].values[flow_features.ANGULAR_VELOCITY])

    remembering = np.mean([false_turn(images[:end]) for end in range(18, 31, 2)])
    forgetting = np.mean([false_turn(images[end - 2 : end]) for end in range(18, 31, 2)])
    assert remembering < 0.8 * forgetting


def test_an_added_shift_resembles_a_filmed_one():
    ratios = []
    for seed in ROOMS:
        straight, veering = (values(shot(velocity=(1, side, 0), frames=4, seed=seed)) for side in (0, 0.3))
        changed = straight.copy()
        features.add_velocity(changed, features.velocity_of(straight)[:, :1] * [0, 0.3, 0])
        ratios.append(np.linalg.norm(changed - veering) / np.linalg.norm(straight - veering))
    assert np.median(ratios) < 0.75


@pytest.mark.parametrize("flow_image", [0, 24])
def test_flipped_video_gives_mirrored_features(flow_image):
    frames = list(shot(TURN, (1, 0.3, 0)).frames())
    means = []
    for step in (1, -1):
        stream = FeatureStream(LENS, flow_image=flow_image)
        means.append(
            np.mean([t.values for f in frames for t in stream.push(f.time, f.image[:, ::step])], axis=0)
        )
    mirrored = VIDEO.mirrored(means[0])
    assert np.corrcoef(mirrored, means[1])[0, 1] > 0.97
    np.testing.assert_allclose(
        mirrored[flow_features.ANGULAR_VELOCITY], means[1][flow_features.ANGULAR_VELOCITY], atol=0.02
    )


def test_uneven_repeated_and_backward_stamps():
    images = [frame.image for frame in shot(TURN).frames()]
    stream, start = FeatureStream(LENS), 1000.0
    pushed = [stream.push(start + number / 30, images[number]) for number in (0, 1, 3, 3, 2, 4)]
    assert [len(ticks) for ticks in pushed] == [1, 1, 2, 0, 0, 1]
    assert pushed[2][1].time == start + 3 / 30
    np.testing.assert_allclose(pushed[2][0].values[flow_features.ANGULAR_VELOCITY], TURN, atol=0.05)


def test_a_long_gap_is_lost_vision():
    image, stream = next(shot().frames()).image, FeatureStream(LENS)
    stream.push(0, image)
    assert [tick.vision_lost for tick in stream.push(2, image)] == [True] * 60


@pytest.mark.parametrize(("level", "noise", "side"), [(0, 0, 640), (255, 0, 640), (6, 4, 640), (30, 6, 160)])
def test_blank_and_dark_frames_are_lost_vision(level, noise, side):
    rng, stream = np.random.default_rng(0), FeatureStream(hfov=80)
    images = rng.normal(level, noise, (8, side * 3 // 4, side)).clip(0, 255).astype(np.uint8)
    ticks = [tick for number, image in enumerate(images) for tick in stream.push(number / 30, image)][1:]
    assert all(tick.vision_lost and not tick.values.any() for tick in ticks)


def test_a_still_camera_sees_and_measures_nothing():
    measured = values(shot())
    assert measured[:, flow_features.SEEN].all()
    assert np.abs(measured[:, flow_features.ANGULAR_VELOCITY]).max() < 0.01


def with_occluder(filmed, rows=70):
    """The features of a shot with a sharp pattern over the top of every frame."""
    pattern = cv2.resize(np.random.default_rng(0).integers(0, 255, (rows // 4, 40), np.uint8), (160, rows))
    stream, ticks = FeatureStream(LENS), []
    for frame in filmed.frames():
        ticks += stream.push(frame.time, np.vstack([pattern, frame.image[rows:]]))
    return np.array([tick.values for tick in ticks])


def test_a_thing_fixed_to_the_camera_does_not_hide_the_turn():
    measured = with_occluder(shot(TURN))[:, flow_features.ANGULAR_VELOCITY]
    assert np.linalg.norm(measured[1]) < 0.5 * np.linalg.norm(TURN)
    np.testing.assert_allclose(measured[6:].mean(axis=0), TURN, atol=0.05)


def test_a_passer_by_does_not_turn_a_still_camera():
    filmed = shot(frames=20)
    places = np.array([1.3, 0.5, 1.2]) + np.arange(20)[:, None] * [0, -0.02, 0]
    walker = scenery.box(places, (0.1, 0.3, 1.2), 0.0, 10)[:, None]
    measured = values(replace(filmed, scene=replace(filmed.scene, moving=walker)))
    assert np.abs(measured[:, flow_features.ANGULAR_VELOCITY]).max() < 0.03


@pytest.mark.parametrize("sensor", [{}, {"fps": 15}, {"fps": 50, "readout": 0.02}])
def test_analytic_flow_has_the_features_of_the_video(sensor):
    filmed = shot(TURN, (1, 0.3, 0), **sensor)
    analytic, rendered = features_of(filmed), values(filmed)
    assert analytic.shape == (13, flow_features.SIZE) and not analytic[0].any()
    analytic, rendered = analytic[1:].mean(axis=0), rendered.mean(axis=0)
    np.testing.assert_allclose(
        analytic[flow_features.ANGULAR_VELOCITY], rendered[flow_features.ANGULAR_VELOCITY], atol=0.04
    )
    np.testing.assert_allclose(
        analytic[flow_features.DIRECTION], rendered[flow_features.DIRECTION], atol=0.12
    )
    assert np.corrcoef(analytic[flow_features.CELLS], rendered[flow_features.CELLS])[0, 1] > 0.9
