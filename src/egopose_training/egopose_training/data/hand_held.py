"""Head-worn takes made to look hand-held and stabilised, by changing their features.

Such video shows each step, but hardly which foot made it. A network that is held to the true side then
hedges between the two, and the gait collapses. On these takes it may pick either side, as long as it
keeps to it.
"""

import numpy as np

from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander
from egopose_perception.egomotion import features
from egopose_training.data import footage

_LEGS = state.columns("hip_y", "knee")
_MARGIN = 0.85  # The other side must fit this much better than the true one.


def carry(rng: np.random.Generator, values: np.ndarray, camera: np.ndarray) -> None:
    """Changes one take's features, and its camera's truth, in place."""
    frames, seen = len(values), values[:, flow_features.SEEN, None]
    steadiness, rocking = log_uniform(rng, 0.15, 0.5), rng.uniform(0, 0.4) ** 1.5

    def steadied(turn: np.ndarray) -> np.ndarray:
        return rocking * turn + (1 - rocking) * smooth(turn, steadiness)

    drift = log_uniform(rng, 0.01, 0.06) * wander(rng, (frames, 3), rng.uniform(0.1, 0.3))
    values[:, flow_features.ANGULAR_VELOCITY] = steadied(values[:, flow_features.ANGULAR_VELOCITY]) + drift
    yaw_rate = steadied(camera[:, footage.YAW_RATE]) + np.sum(drift * camera[:, footage.UP], axis=1)
    camera[:, footage.YAW_OFFSET] += np.cumsum(yaw_rate - camera[:, footage.YAW_RATE]) / RATE
    camera[:, footage.YAW_RATE] = yaw_rate

    # An arm takes out much of the sway, changes the bounce, and wanders by itself.
    shift = features.shift_of(values)
    gains = [0, -rng.uniform(0.3, 1), rng.uniform(-0.3, 0.4)] + 0.25 * wander(rng, (frames, 3), 0.5) * [
        0,
        1,
        1,
    ]
    speed = smooth(np.linalg.norm(shift, axis=1, keepdims=True), 0.5)
    own = log_uniform(rng, 0.015, 0.08) * speed * wander(rng, (frames, 3), rng.uniform(0.1, 0.4))
    features.add_shift(values, (gains * (shift - smooth(shift, 0.4)) + own * [0.5, 1, 1]) * seen)
    values *= seen


def side_to_follow(states: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """Each take's true states, or the same steps made with the other foot if the estimate has those."""
    trend = smooth(states.swapaxes(0, 1), 0.6).swapaxes(0, 1)
    swapped = trend + state.mirrored(states - trend)
    frames = estimated.shape[1]
    own, other = (
        np.abs((s[:, :frames] - estimated)[..., _LEGS]).mean(axis=(1, 2)) for s in (states, swapped)
    )
    return np.where((other < _MARGIN * own)[:, None, None], swapped, states)
