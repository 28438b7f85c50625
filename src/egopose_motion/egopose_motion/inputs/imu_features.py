"""What the regressor is told of an IMU, at run time and in training.

The orientation filter VQF (Laidig and Seel 2023) finds gravity and the gyro's bias. The acceleration that
is left is integrated once and twice, with leaks, since true integrals would drift without bound. Vectors
of travel are in the device's heading frame, and at the standard body's size.
"""

from functools import cached_property
from typing import Any

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import imu_synthesis
from egopose_motion.inputs.head_track import POSITION, ROTATION
from egopose_motion.inputs.imu_means import ACCEL, GYRO, TickMeans
from egopose_motion.inputs.imu_synthesis import GRAVITY_M_S2
from egopose_motion.inputs.synthesis import Synthetic, Wearer
from egopose_motion.motion import RATE

PRESENT = 0
YAW_RATE = 1  # rad/s about the world's up.
ANGULAR_VELOCITY = slice(2, 5)  # rad/s, less the bias.
TILT = slice(5, 8)  # The world's up in the device's frame, less (0, 0, 1).
_SETTLED = 8  # From 0 when the IMU appears towards 1.
_COMPRESSED_ANGULAR_VELOCITY = slice(9, 12)
_TRAVEL = slice(12, 27)  # The acceleration, a brief and a lasting velocity, and the same displacements.
SIZE = _TRAVEL.stop

_SIGN = np.ones(SIZE, np.float32)
_SIGN[YAW_RATE] = -1
_SIGN[ANGULAR_VELOCITY] = _SIGN[_COMPRESSED_ANGULAR_VELOCITY] = (-1, 1, -1)
_SIGN[TILT] = (1, -1, 1)
_SIGN[_TRAVEL][1::3] = -1

_BRIEF_S = 0.5  # The leaks' time constants: for the bounce and sway of a step,
_LASTING_S = 2.0  # and for a start, a stop or a bend.
_OFFSET_S = 6.0  # An acceleration that lasts this long is taken for an error of the accelerometer.
_SETTLING_S = 3.0  # Of the filters, after the IMU has appeared.
_COMPRESSION_GAINS = np.array([0.7, 4, 2, 15, 3])[:, None]
"""For the acceleration and the four integrals. They bring everyday motion to about 1."""
_UP = np.array([0.0, 0.0, 1.0])

_SYNTHESIS_HZ = 90.0
_SETTLED_FRACTION = 0.7  # Of synthetic IMUs. A take is brief, and a real recording mostly is not.
_SIZE_ERROR = 0.02  # The wearer's height is known only roughly.
_MOUNT_ERROR_RAD = (0.03, 0.05, 0.08)  # Roll, pitch and yaw between the device's axes and those found.


def _integrator() -> np.ndarray:
    """The matrix that steps a stack of vectors by one tick: the newest acceleration, and then the others."""
    raw, free, brief_velocity, lasting_velocity, brief_path, lasting_path, offset = np.eye(7)
    free = raw - offset
    brief_velocity = np.exp(-1 / (_BRIEF_S * RATE)) * brief_velocity + free / RATE
    lasting_velocity = np.exp(-1 / (_LASTING_S * RATE)) * lasting_velocity + free / RATE
    brief_path = np.exp(-1 / (_BRIEF_S * RATE)) * brief_path + brief_velocity / RATE
    lasting_path = np.exp(-1 / (_LASTING_S * RATE)) * lasting_path + lasting_velocity / RATE
    offset = offset + free / (_OFFSET_S * RATE)
    return np.array([raw, free, brief_velocity, lasting_velocity, brief_path, lasting_path, offset])


_STEP = _integrator()
_SHOWN = slice(1, 6)  # Of the stack.
_OFFSET = 6


def mirroring(size: int) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(size), _SIGN


class Encoder:
    """Turns one stream's readings into features. After a gap it starts afresh, but for the gyro's bias."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._stack = np.zeros((len(_STEP), 3))
        self._ticks = 0

    @cached_property
    def _orientation(self) -> Any:
        from vqf import VQF  # Here, since it is slow to import, and many streams have no IMU.

        return VQF(1 / RATE, magDistRejectionEnabled=False)

    def __call__(self, reading: np.ndarray | None) -> np.ndarray | None:
        if reading is not None:
            return self.encode(reading[None])[0]
        if self._ticks:
            bias = self._orientation.getBiasEstimate()
            self._orientation.resetState()
            self._orientation.setBiasEstimate(*bias)
            self._stack[:] = 0
            self._ticks = 0
        return None

    def assume_settled(self, vertical_offset: float) -> None:
        """Before any reading: as if it had run for long, and had found this error of the accelerometer."""
        self._stack[_OFFSET, 2] = vertical_offset / self._scale
        self._ticks = int(10 * _SETTLING_S * RATE)

    def encode(self, readings: np.ndarray) -> np.ndarray:
        """(ticks, SIZE) for the next (ticks, 6) readings."""
        gyro, accel = (np.ascontiguousarray(readings[:, part], float) for part in (GYRO, ACCEL))
        filtered = self._orientation.updateBatch(gyro, accel)
        q_world_imu = filtered["quat6D"]
        world_from_imu = rotations.to_matrix(q_world_imu)
        up = world_from_imu[:, 2]
        angular_velocity = gyro - filtered["bias"]

        # A mean belongs to the middle of its tick, and the filter's orientation to the end.
        accel = accel - rotations.cross(angular_velocity, accel) * (0.5 / RATE)
        acceleration = ((world_from_imu @ accel[..., None])[..., 0] - GRAVITY_M_S2 * _UP) / self._scale
        travel = rotations.rotate_z(self._integrate(acceleration), -rotations.heading(q_world_imu)[:, None])

        ages = (self._ticks + np.arange(len(readings))) / RATE
        self._ticks += len(readings)
        features = np.empty((len(readings), SIZE), np.float32)
        features[:, PRESENT] = 1
        features[:, YAW_RATE] = (up * angular_velocity).sum(axis=1)
        features[:, ANGULAR_VELOCITY] = angular_velocity
        features[:, TILT] = up - _UP
        features[:, _SETTLED] = 1 - np.exp(-ages / _SETTLING_S)
        features[:, _COMPRESSED_ANGULAR_VELOCITY] = np.arcsinh(4 * angular_velocity)
        features[:, _TRAVEL] = np.arcsinh(travel * _COMPRESSION_GAINS).reshape(len(readings), -1)
        return features

    def _integrate(self, accelerations: np.ndarray) -> np.ndarray:
        """(ticks, 5, 3): each acceleration less its offset, and its four leaky integrals."""
        stacks = np.empty((len(accelerations), *self._stack.shape))
        for tick, acceleration in enumerate(accelerations):
            self._stack[0] = acceleration
            self._stack = stacks[tick] = _STEP @ self._stack
        return stacks[:, _SHOWN]


def synthesize(rng: np.random.Generator, wearer: Wearer) -> Synthetic:
    """An IMU in the wearer's camera, or else on their head, whose axes were found nearly right."""
    poses = wearer.camera_poses
    if poses is None:
        poses = imu_synthesis.poses_on_head(rng, wearer.qpos)
    q = rotations.multiply(poses[:, ROTATION], rotations.from_rotvec(rng.normal(0, _MOUNT_ERROR_RAD)))
    track = imu_synthesis.realistic_track(rng, np.hstack([poses[:, POSITION], q]), _SYNTHESIS_HZ)
    readings = TickMeans(track).at(np.arange(len(poses)) / RATE)
    encoder = Encoder(rng.normal(1, _SIZE_ERROR))
    if rng.random() < _SETTLED_FRACTION:
        true = np.gradient(np.gradient(poses[:, POSITION][:, 2])) * RATE**2 + GRAVITY_M_S2
        encoder.assume_settled(float(np.mean(rotations.rotate(q, readings[:, ACCEL])[:, 2] - true)))
    return Synthetic(encoder.encode(readings), q, readings)
