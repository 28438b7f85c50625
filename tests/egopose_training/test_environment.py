"""Where episodes start."""

import numpy as np

from egopose_control.sim.config import ControlConfig
from egopose_motion import body, state
from egopose_training.estimation.tracks import liveliness
from egopose_training.rl.environment import TrackingEnvironment, clean_track


def failures(replayed):
    """Of bodies that stand, but for one frame of each track that none can follow."""
    states = np.zeros((600, state.SIZE))
    states[:, state.HEIGHT] = body.PELVIS_HEIGHT
    tracks = [clean_track(states), clean_track(states)]
    # One is near the end of its track, where a replay has to stop.
    tracks[0].references[590, state.HEIGHT] = tracks[1].references[300, state.HEIGHT] = 3
    control = ControlConfig()
    environment = TrackingEnvironment(tracks, 16, control, {"pose": 1}, np.random.default_rng(0), 1.0)
    environment.unassisted, environment.replayed = 0, replayed
    actions = np.zeros((16, control.action_size))
    actions[:, -2:] = 1
    return sum(environment.step(actions).failed.sum() for _ in range(600))


def test_replays_return_to_where_bodies_failed():
    assert failures(replayed=0.9) > 3 * failures(replayed=0) > 0


def test_runs_and_stairs_are_drawn_before_walks_and_a_stand_still_can_be():
    states, climb = np.zeros((4, 30, state.SIZE)), np.zeros((4, 30))
    states[:, :, state.FORWARD] = np.array([0, 1.0, 0.5, 4.0])[:, None]
    climb[2] = -0.3
    np.testing.assert_allclose(liveliness(states, climb), [1e-4, 1 / 9, 1, 1])
