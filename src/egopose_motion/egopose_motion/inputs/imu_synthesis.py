"""The samples that an IMU on a path would give: exactly, and with the errors of a real device."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.inputs.head_track import POSITION, ROTATION
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth

GRAVITY_M_S2 = 9.81

# A pair is the range of a random draw.
_HEAD_OFFSET_M = ((0.04, -0.08, 0.04), (0.15, 0.08, 0.2))  # Forward, left and up from the head joint.
_PATH_SMOOTHING_S = (0.012, 0.035)  # Differentiating twice would blow up a capture's own jitter.
_GYRO_BIAS_RAD_S = (0.0005, 0.008)  # Standard deviations, here and below.
_ACCEL_BIAS_M_S2 = (0.02, 0.2)
_GYRO_NOISE_DENSITY = (1e-4, 6e-3)  # rad/s/√Hz. The highest is of a gyro that was rebuilt from orientations.
_ACCEL_NOISE_DENSITY = (1e-3, 2e-2)  # m/s²/√Hz.
_GYRO_SCALE_ERROR = 0.005
_ACCEL_SCALE_ERROR = 0.01
_CROSS_AXIS_ERROR = 0.003
_LAG_S = 0.01
_ACCEL_RANGES_G = (2, 4, 8, 8, 16)
_GYRO_RANGES_DEG_S = (250, 500, 1000, 2000)

_FOOTFALL_M_S = 0.04  # The downward speed of the head, at which a step is taken to land.
_JOLT_GAIN = (0.5, 12.0)  # m/s² for each m/s of that speed.
_JOLT_HZ = (5.0, 20.0)
_JOLT_DECAY_S = (0.03, 0.1)
_JOLT_DELAY_S = (0.0, 0.1)
_JOLT_LENGTH_S = 0.4


@dataclass(frozen=True)
class Sensing:
    """The errors of one three-axis sensor, in its own unit."""

    matrix: np.ndarray
    """(3, 3): the identity, with errors of scale and between the axes."""
    bias: np.ndarray
    noise_density: float
    """For each √Hz."""
    limit: float

    def read(self, rng: np.random.Generator, true: np.ndarray, rate: float) -> np.ndarray:
        noise = self.noise_density * np.sqrt(rate) * rng.standard_normal(true.shape)
        return np.clip(true @ self.matrix.T + self.bias + noise, -self.limit, self.limit)


def poses_on_head(rng: np.random.Generator, qpos: np.ndarray) -> np.ndarray:
    """(frames, 7) of a device that is fixed somewhere on the head, with the head's axes."""
    q = body.head_rotation(qpos)
    joint = body.joint_positions(qpos)[:, body.SKELETON.index("head")]
    return np.hstack([joint + rotations.rotate(q, rng.uniform(*_HEAD_OFFSET_M)), q])


def exact_track(poses: np.ndarray, rate: float) -> ImuTrack:
    """What a perfect IMU gives at `rate` Hz on (frames, 7) poses at 30 Hz. The first pose is at time 0."""
    from scipy.interpolate import CubicSpline  # Slow to import, and estimation never synthesises.

    frames = np.arange(len(poses)) / RATE
    time = np.arange(int(frames[-1] * rate + 1e-6) + 1) / rate
    acceleration = CubicSpline(frames, poses[:, POSITION], bc_type="natural")(time, 2)
    turning = CubicSpline(frames, rotations.continuous(poses[:, ROTATION]))
    q = rotations.unit(turning(time))
    gyro = 2 * rotations.relative(q, turning(time, 1))[:, 1:]
    accel = rotations.rotate(rotations.inverse(q), acceleration + np.array([0, 0, GRAVITY_M_S2]))
    return ImuTrack(time, gyro, accel)


def realistic_track(rng: np.random.Generator, poses: np.ndarray, rate: float) -> ImuTrack:
    """As `exact_track`, from a random device: with bias, scale error, noise, lag, clipping and jolts."""
    position = _smoothed(poses[:, POSITION], rng.uniform(*_PATH_SMOOTHING_S))
    exact = exact_track(np.hstack([position, poses[:, ROTATION]]), rate)
    gyro = _random_sensing(
        rng,
        scale_error=_GYRO_SCALE_ERROR,
        bias=_GYRO_BIAS_RAD_S,
        noise_density=_GYRO_NOISE_DENSITY,
        limit=np.radians(rng.choice(_GYRO_RANGES_DEG_S)),
    )
    accel = _random_sensing(
        rng,
        scale_error=_ACCEL_SCALE_ERROR,
        bias=_ACCEL_BIAS_M_S2,
        noise_density=_ACCEL_NOISE_DENSITY,
        limit=GRAVITY_M_S2 * rng.choice(_ACCEL_RANGES_G),
    )
    jolts = _jolts(rng, position[:, 2], len(exact.time), rate)
    return ImuTrack(
        time=exact.time + rng.normal(0, _LAG_S),
        gyro=gyro.read(rng, exact.gyro, rate),
        accel=accel.read(rng, exact.accel + jolts, rate),
    )


def _smoothed(position: np.ndarray, seconds: float) -> np.ndarray:
    """Carried straight on at both ends, where holding it would read as a sudden stop."""
    margin = min(len(position) - 1, 6)
    padded = np.pad(position, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    return smooth(padded, seconds)[margin:-margin]


def _random_sensing(
    rng: np.random.Generator,
    scale_error: float,
    bias: tuple[float, float],
    noise_density: tuple[float, float],
    limit: float,
) -> Sensing:
    return Sensing(
        matrix=np.diag(rng.normal(1, scale_error, 3)) + rng.normal(0, _CROSS_AXIS_ERROR, (3, 3)),
        bias=rng.normal(0, log_uniform(rng, *bias), 3),
        noise_density=log_uniform(rng, *noise_density),
        limit=limit,
    )


def _jolts(rng: np.random.Generator, height: np.ndarray, samples: int, rate: float) -> np.ndarray:
    """(samples, 3) m/s². Each footfall rings through the body, and motion capture filters that out."""
    falling = -np.gradient(height) * RATE
    is_peak = (
        (falling[1:-1] > falling[:-2]) & (falling[1:-1] >= falling[2:]) & (falling[1:-1] > _FOOTFALL_M_S)
    )
    footfalls = 1 + np.flatnonzero(is_peak)
    starts = np.rint((footfalls / RATE + rng.uniform(*_JOLT_DELAY_S)) * rate).astype(int)
    impulses = np.zeros((samples, 3))
    direction = rng.normal([0, 0, 1], [0.4, 0, 0]) + rng.normal(0, 0.2, (len(footfalls), 3))
    sizes = log_uniform(rng, *_JOLT_GAIN) * falling[footfalls, None] * direction
    impulses[starts[starts < samples]] = sizes[starts < samples]

    # The change of a damped wave, so that a jolt leaves no velocity behind.
    time = np.arange(int(_JOLT_LENGTH_S * rate)) / rate
    angular_frequency = 2 * np.pi * rng.uniform(*_JOLT_HZ)
    velocity = np.exp(-time / rng.uniform(*_JOLT_DECAY_S)) * np.sin(angular_frequency * time)
    ringing = np.diff(velocity, append=0) * rate / angular_frequency
    return np.column_stack([np.convolve(axis, ringing)[:samples] for axis in impulses.T])
