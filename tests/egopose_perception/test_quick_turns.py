"""Turns that are beyond the reach of plain flow, against the geometry that they were rendered from."""

from dataclasses import replace

import numpy as np
import pytest

from egopose_motion import rotations
from egopose_motion.inputs.flow_features import ANGULAR_VELOCITY
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import FeatureStream

from .test_stream import LENS, shot

RATES = 12 * np.exp(-0.5 * ((np.arange(21) - 10) / 3) ** 2)  # rad/s, of an about-turn.
TURN = RATES.sum() / 30


def about_turn(lens=LENS, pitch=0.0, seed=3):
    still = shot(lens=lens, frames=len(RATES), seed=seed)
    q = rotations.multiply(rotations.about("z", np.cumsum(RATES) / 30), rotations.about("y", pitch))
    return replace(still, path=replace(still.path, rotation=q))


@pytest.mark.parametrize(
    ("lens", "pitch"), [(LENS, 0.0), (LENS, 0.6), (Camera.from_hfov(184, 104, 130), 0.3)]
)
def test_an_about_turn_is_followed(lens, pitch):
    rates = np.array([tick.values[ANGULAR_VELOCITY] for tick in about_turn(lens, pitch).features()])
    assert rates.sum(axis=0) @ [-np.sin(pitch), 0, np.cos(pitch)] / 30 == pytest.approx(TURN, rel=0.05)


def test_pictures_that_share_nothing_within_a_turn_are_lost_and_not_read_as_a_slow_turn():
    frames, strangers = list(about_turn().frames()), list(about_turn(seed=5).frames())
    frames[9] = strangers[9]
    stream = FeatureStream(LENS)
    lost = [tick.vision_lost for frame in frames for tick in stream.push(frame.time, frame.image)]
    assert np.flatnonzero(lost).tolist() == [9, 10]
