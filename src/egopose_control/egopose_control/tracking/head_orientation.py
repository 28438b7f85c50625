"""Where the published head looks: where the camera does.

The camera's turn is measured far better than a network can regress the neck, or a motor follow it. So it
is summed, and only its drift is taken out, against the regressor's sense of up and of the body's heading.
"""

import numpy as np

from egopose_control.regression.regressor import Estimate
from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE

NECK, _CHEST = (np.array(body.hinges_of(joint)) for joint in ("head", "chest"))
# Shares of the drift to take out each second. Travel shows where the horizon is. A head at rest is mostly
# level, but one that swings about on the spot shows neither.
_TRAVELLING, _RESTING, _ASTRAY, _BLIND = 0.3, 0.1, 0.5, 4.0
_SWINGING, _FAR = 0.15, 1.2  # rad/s and rad.
_FIRST_FRAMES = 15  # In these the regressor's answers are simply averaged.
_UP = np.array([0.0, 0.0, 1.0])


class Gaze:
    def __init__(self) -> None:
        self._q, self._frames, self._swing = rotations.IDENTITY, 0, 0.0

    def follow(self, estimate: Estimate, heading: float, qpos: np.ndarray) -> np.ndarray:
        """The head's rotation in the world. `heading` is the pelvis's, once it has turned as it should.

        While nothing is seen, the head returns to where it is in `qpos`.
        """
        self._frames += 1
        if estimate.head is not None:
            self._q = estimate.head[3:]
        elif estimate.vision_lost:
            share = 1.0 if self._frames == 1 else estimate.blindness * _BLIND / RATE
            self._q = rotations.slerp(self._q, body.head_rotation(qpos), share)
        else:
            q = rotations.multiply(self._q, rotations.from_rotvec(estimate.turn / RATE))
            tilt = rotations.between(estimate.up, _UP)
            yaw = rotations.about("z", heading + estimate.yaw_offset - rotations.heading(tilt))
            miss = rotations.to_rotvec(rotations.relative(q, rotations.multiply(yaw, tilt)))
            share = self._share(estimate, float(np.linalg.norm(miss)))
            self._q = rotations.unit(rotations.multiply(q, rotations.from_rotvec(share * miss)))
        return self._q

    def _share(self, estimate: Estimate, miss: float) -> float:
        self._swing += (float(np.linalg.norm(estimate.turn)) - self._swing) / RATE
        if self._frames <= _FIRST_FRAMES:
            return 1 / self._frames
        travel = min(max(float(np.linalg.norm(estimate.reference[state.VELOCITY])) / 0.4 - 0.5, 0), 1)
        rest = 1 / (1 + (self._swing / _SWINGING) ** 2)
        return (_TRAVELLING * travel + _RESTING * rest + _ASTRAY * max(miss - _FAR, 0)) / RATE


def aim(qpos: np.ndarray, q_head: np.ndarray) -> None:
    """Turns the neck until the head has this rotation, in place. The chest does what the neck cannot."""
    for hinges in (NECK, _CHEST):
        # The joint's own turn is what lies between the links above it and those below it.
        below = qpos.copy()
        below[7 + NECK] = below[7 + hinges] = 0
        turn = rotations.relative(body.head_rotation(below), q_head)
        if hinges is _CHEST:
            turn = rotations.multiply(turn, rotations.inverse(rotations.from_euler("zyx", qpos[7 + NECK])))
        angles = rotations.to_euler("zyx", turn)
        qpos[7 + hinges] = np.clip(angles, body.LOW[hinges], body.HIGH[hinges])
        if np.array_equal(qpos[7 + hinges], angles):
            return
