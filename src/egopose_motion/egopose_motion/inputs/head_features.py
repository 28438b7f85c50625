"""What the regressor is told of a tracked head, at run time and in training.

A pose is (7,): the head joint's position, with z up, then its quaternion. The features leave out where
it is on the floor, and which way it faces. Its height is taken above the ground under the wearer.
"""

from collections import deque

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.inputs.head_track import POSITION, ROTATION, HeadTrack
from egopose_motion.inputs.synthesis import Synthetic, Wearer
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander

PRESENT = 0  # Columns of the features.
YAW_RATE = 1
_MIRROR_SIGNS = {
    "present": [1],
    "yaw_rate": [-1],
    "angular_velocity": [-1, 1, -1],
    "up": [1, -1, 1],
    "velocity": [1, -1, 1],
    "acceleration": [1, -1, 1],
    "height": [1],
}
"""The features in order, with the signs that mirror them."""
_SIGN = np.concatenate(list(_MIRROR_SIGNS.values())).astype(np.float32)
SIZE = len(_SIGN)

# Anything faster is the tracker finding itself again.
_FASTEST_M_S = 10.0
_FASTEST_RAD_S = 15.0
_POSES_NEEDED = 3  # For an acceleration.
_UP = np.array([0.0, 0.0, 1.0])

_OFF_THE_JOINT_FRACTION = 0.4  # Of synthetic devices, whose offset from the head joint is not stated.
_SLOW_FRACTION = 0.25  # Of synthetic devices, which report at 5 to 15 Hz.
_GROUND_LAG_FRAMES = (4, 30)
_GROUND_ERROR = 0.6  # Of what the lag alone makes it.


def mirroring(size: int) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(size), _SIGN


def at_standard_size(pose: np.ndarray, scale: float) -> np.ndarray:
    return np.append(pose[POSITION] / scale, pose[ROTATION])


class Encoder:
    """Turns one stream's poses into features, tick by tick."""

    def __init__(self, scale: float) -> None:
        self.ground = 0.0
        """Metres at the standard size: the height of the ground under the wearer, as far as it is known."""
        self._scale = scale
        self._poses: deque[np.ndarray] = deque(maxlen=_POSES_NEEDED)

    def __call__(self, pose: np.ndarray | None) -> np.ndarray | None:
        if pose is None:
            self._poses.clear()
            return None
        repeats = 1 if self._poses else _POSES_NEEDED  # A head that has just appeared counts as still.
        self._poses.extend([at_standard_size(pose, self._scale)] * repeats)
        return describe(np.array(self._poses), self.ground)[0]


def describe(poses: np.ndarray, ground: np.ndarray | float = 0.0) -> np.ndarray:
    """(frames - 2, SIZE) for all but the first two of (frames, 7) poses, at 30 Hz and the standard size.

    `ground` is one height, or one for each row of the result. It changes the `height` feature alone.
    """
    position, q = poses[:, POSITION], poses[:, ROTATION]
    heading = rotations.heading(q)
    velocity = _without_jumps(np.diff(position, axis=0) * RATE, _FASTEST_M_S)
    angular_velocity = rotations.to_rotvec(rotations.relative(q[1:-1], q[2:])) * RATE
    yaw_rate = rotations.wrap(np.diff(heading[1:])) * RATE
    velocity_heading = rotations.rotate_z(velocity[1:], -heading[2:])
    acceleration_heading = rotations.rotate_z(np.diff(velocity, axis=0) * RATE, -heading[2:])
    # The gains bring everyday motion to about 1, and arcsinh compresses what lies beyond.
    features = {
        "present": np.ones(len(yaw_rate)),
        "yaw_rate": _without_jumps(yaw_rate[:, None], _FASTEST_RAD_S),
        "angular_velocity": np.arcsinh(4 * _without_jumps(angular_velocity, _FASTEST_RAD_S)),
        "up": 2 * (rotations.rotate(rotations.inverse(q[2:]), _UP) - _UP),
        "velocity": np.arcsinh(velocity_heading * [1.5, 3, 5]),
        "acceleration": np.arcsinh(acceleration_heading / 2),
        "height": np.arcsinh(10 * np.clip(position[2:, 2] - ground - body.HEAD_HEIGHT, -1.5, 0.6)),
    }
    return np.column_stack([features[name] for name in _MIRROR_SIGNS]).astype(np.float32)


def _without_jumps(rates: np.ndarray, fastest: float) -> np.ndarray:
    return np.where(np.linalg.norm(rates, axis=1, keepdims=True) < fastest, rates, 0.0)


def synthesize(rng: np.random.Generator, wearer: Wearer) -> Synthetic:
    """What a headset or visual-inertial odometry would have reported."""
    frames = len(wearer.qpos)
    position = body.joint_positions(wearer.qpos)[:, body.SKELETON.index("head")]
    q = body.head_rotation(wearer.qpos)
    if rng.random() < _OFF_THE_JOINT_FRACTION:
        offset = rng.uniform([0.0, -0.05, 0.0], [0.15, 0.05, 0.16])
        position = position + rotations.rotate(q, offset) - [0, 0, offset[2]]
        q = rotations.multiply(q, rotations.from_rotvec(rng.normal(0, [0.04, 0.12, 0.04])))

    # The wearer's size and the floor are known only roughly. Then come drift and jitter.
    position = position * rng.normal(1, 0.012) + [0, 0, rng.normal(0, 0.015)]
    position += log_uniform(rng, 1e-4, 4e-3) * wander(rng, (frames, 3), 0.2)
    position += log_uniform(rng, 2e-5, 1.5e-3) * rng.standard_normal((frames, 3))
    jitter = rng.normal(0, log_uniform(rng, 1e-4, 3e-3), (frames, 3))
    q = rotations.multiply(q, rotations.from_rotvec(jitter))

    time = np.arange(frames) / RATE
    spacing = int(rng.integers(2, 7)) if rng.random() < _SLOW_FRACTION else 1
    poses = HeadTrack(time[::spacing], np.hstack([position, q])[::spacing]).at(time)
    ground = 0.0 if wearer.ground is None else _as_followed(rng, wearer.ground)
    return Synthetic(describe(np.vstack([poses[:1], poses[:1], poses]), ground), poses[:, ROTATION], poses)


def _as_followed(rng: np.random.Generator, ground: np.ndarray) -> np.ndarray:
    """The running regressor knows the ground only from its own output, and so late and roughly."""
    late = ground[np.maximum(np.arange(len(ground)) - rng.integers(*_GROUND_LAG_FRAMES), 0)]
    return late + _GROUND_ERROR * smooth(np.abs(ground - late), 1.0) * wander(rng, len(ground), 1.0)
