"""When a video was shot within its motion capture, and how the camera sat, from the head's rotation."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, find_peaks

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_perception.sensors.imu_matching import best_rotation, vertex

_SOFT_LIMIT_RAD_S = 1.5  # Faster rotation is compressed, so that no blurred frame outvotes the rest.
_NOISE_SMOOTHING_S = 0.04
_TREND_SMOOTHING_S = 2.0
_MIN_RIVAL_DISTANCE_FRAMES = RATE / 4  # A nearer peak is part of the best one.


@dataclass(frozen=True)
class Alignment:
    """Where a video lies in its motion capture, and how sure that is."""

    offset: float
    """The capture's time at the video's first frame, in seconds."""
    q_mount: np.ndarray
    """From the camera's frame to the head's."""
    agreement: float
    """The correlation of the two rotations, up to 1."""
    rival: float
    """The best correlation at another offset. A steady walk matches itself a stride later."""


def angular_velocity(q: np.ndarray) -> np.ndarray:
    """(frames, 3) rad/s since the frame before, in the rotating frame itself."""
    return np.vstack([np.zeros(3), rotations.to_rotvec(rotations.relative(q[:-1], q[1:])) * RATE])


def align(camera: np.ndarray, head: np.ndarray, min_frames: int) -> Alignment:
    """From two (frames, 3) series of `angular_velocity` at 30 Hz, which share at least `min_frames`.

    Every offset gets its own best mount (Kabsch 1976), so the camera may point any way.
    """
    camera = _band_passed(camera)
    head = _band_passed(head)
    covariances = np.array([[correlate(a, b) for b in camera.T] for a in head.T]).transpose(2, 0, 1)
    mounts = best_rotation(covariances)
    products = np.sum(mounts * covariances, axis=(1, 2))

    in_head = np.ones(len(head))
    in_camera = np.ones(len(camera))
    energy = correlate((head**2).sum(axis=1), in_camera) * correlate(in_head, (camera**2).sum(axis=1))
    overlap = correlate(in_head, in_camera) + 0.5  # Frames. The half absorbs the FFT's rounding.
    enough = overlap > max(min_frames, min(len(head), len(camera)) / 2)
    correlations = np.where(enough, products / np.sqrt(np.maximum(energy, 1e-6)), 0)

    best = int(np.argmax(correlations))
    padded = np.pad(correlations, 1)  # So that the first and last offset can be peaks.
    peaks = find_peaks(padded)[0] - 1
    rivals = correlations[peaks[np.abs(peaks - best) > _MIN_RIVAL_DISTANCE_FRAMES]]
    return Alignment(
        offset=float((best - len(camera) + 1 + vertex(*padded[best : best + 3])) / RATE),
        q_mount=rotations.from_matrix(mounts[best]),
        agreement=float(correlations[best]),
        rival=float(max(rivals, default=0)),
    )


def _band_passed(rates: np.ndarray) -> np.ndarray:
    rates = smooth(rates, _NOISE_SMOOTHING_S)
    rates = rates - smooth(rates, _TREND_SMOOTHING_S)
    return rates / np.sqrt(1 + (rates**2).sum(axis=1, keepdims=True) / _SOFT_LIMIT_RAD_S**2)
