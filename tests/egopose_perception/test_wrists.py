"""From hands in an image to the wearer's wrists, and the flow without them."""

from itertools import islice

import cv2
import numpy as np
import pytest

from egopose.benchmarks.hands_synthetic import flat_hand, to_pixels
from egopose_motion import rotations
from egopose_motion.inputs import flow_features
from egopose_perception.camera import Camera
from egopose_perception.detectors.hands import Hand
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sensors.wrists import HandStream, WristReader
from egopose_perception.sensors.wrists_geometry import image_axes, view_of
from egopose_perception.sources.open import open_source

FISHEYE = Camera.from_hfov(640, 360, 120)
LENSES = [FISHEYE, Camera(640, 480, 400, 410, 300, 250, "plumb_bob", (-0.2, 0.05, 0.002, -0.001))]
ELBOWS = np.array([[0.35, 0.2, -0.35], [0.35, -0.2, -0.35]])


def hand(wrist, elbow, rightness, lens=FISHEYE):
    along = rotations.unit(np.subtract(wrist, elbow))
    shape = flat_hand(along, rotations.unit(np.cross(wrist, along)))
    return Hand(to_pixels(lens, wrist + shape), shape @ image_axes(np.array(wrist)).T, 1.0, rightness)


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("wrist", [(0.5, 0.0, -0.1), (0.35, 0.22, -0.1), (0.7, 0.3, 0.2)])
def test_a_wrist_is_on_its_ray_at_the_distance_that_its_size_gives(lens, wrist):
    found = WristReader().push(0.0, [hand(wrist, ELBOWS[0], 0.1, lens)], lens).wrists
    assert found.seen.tolist() == [True, False]
    assert rotations.unit(found.positions[0]) == pytest.approx(rotations.unit(np.array(wrist)), abs=1e-3)
    assert np.linalg.norm(found.positions[0]) == pytest.approx(np.linalg.norm(wrist), rel=0.12)


@pytest.mark.parametrize("lens", LENSES)
def test_the_view_ends_at_the_images_edge(lens):
    pixels = np.array([[100, 8], [8, 200], [630, 100], [100, -8], [-8, 200], [650, 100]])
    assert (view_of(lens).depth(lens.rays(pixels)) > 0).tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("is_unsure", [False, True])
def test_left_and_right_stay_right_when_the_hands_cross(is_unsure):
    """Even where the model takes each for the other while they overlap, or cannot tell them at all."""
    reader = WristReader()
    for frame, left in enumerate(np.concatenate([np.linspace(0.15, -0.1, 30), np.full(60, -0.1)])):
        wrists = np.array([[0.45, left, -0.12], [0.5, -left, -0.13]])
        looks = (0.5, 0.5) if is_unsure else (0.9, 0.1) if abs(left) < 0.04 else (0.1, 0.9)
        hands = list(map(hand, wrists, ELBOWS, looks))
        found = reader.push(frame / 30, hands[:: (-1) ** frame], FISHEYE).wrists.positions
        assert rotations.unit(found) == pytest.approx(rotations.unit(wrists), abs=1e-3)


@pytest.mark.parametrize(
    ("wrist", "elbow"), [((0.6, -0.05, 0.0), (0.8, -0.1, 0.15)), ((1.6, 0.0, 0.1), (1.6, 0.0, -0.15))]
)
def test_a_hand_that_reaches_in_from_opposite_or_waves_from_afar_is_ignored_but_masked(wrist, elbow):
    reader, own = WristReader(), hand((0.45, 0.15, -0.15), ELBOWS[0], 0.1)
    for frame in range(10):
        wrists, discs = reader.push(frame / 30, [hand(wrist, elbow, 0.95), own], FISHEYE)
        assert wrists.seen.tolist() == [True, False] and wrists.positions[0, 1] > 0.1
    pixel = to_pixels(FISHEYE, np.array(wrist)) / FISHEYE.width
    assert (np.linalg.norm(discs[:, :2] - pixel, axis=1) < discs[:, 2]).any()


def test_a_masked_hand_leaves_no_flow_in_a_camera_at_rest():
    rng = np.random.default_rng(0)
    wall, skin = (cv2.resize(rng.integers(0, 256, (30, 50), np.uint8), (200, 120)) for _ in range(2))
    wall, covered = wall[:, :160], cv2.circle(np.zeros((120, 160), np.uint8), (80, 60), 58, 1, -1) > 0
    rates, leftward = (
        [],
        np.arange(flow_features.SIZE)[flow_features.CELLS].reshape(flow_features.GRID)[..., 0],
    )
    for discs in (np.zeros((0, 3)), np.array([[80, 60, 60]]) / 160):
        stream = FeatureStream(hfov=90)
        for frame in range(3):
            (features,) = stream.push(
                frame / 30, np.where(covered, skin[:, frame : frame + 160], wall), discs
            )
        assert not features.vision_lost
        rates.append(np.abs(features.values[leftward]).max())
    assert rates[0] > 1 and rates[1] < 0.2


def test_real_hands_are_followed_between_readings_and_swap_in_a_mirror(data, detector_weights):
    frames = list(islice(open_source(data / "video/cooking/3.mp4", True), 30))
    found = []
    for step in (1, -1):
        stream = HandStream()
        images = (np.ascontiguousarray(frame.image[:, ::step]) for frame in frames)
        found.append(
            [stream.push(n / 30, image, FISHEYE).wrists.positions for n, image in enumerate(images)][15:]
        )
    plain, mirrored = rotations.unit(np.array(found))
    assert (plain[:, 0, 1] > plain[:, 1, 1]).all() and np.diff(plain, axis=0).any(axis=(1, 2)).all()
    assert np.median(np.abs(mirrored[:, ::-1] * [1, -1, 1] - plain)) < 0.02
