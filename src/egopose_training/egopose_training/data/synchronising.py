"""When a video was shot within its motion capture, and how the camera sat, from the head's rotation."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, find_peaks

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

_FASTEST = 1.5  # rad/s. Turns beyond this are compressed, so that no blurred frame outvotes the rest.


@dataclass(frozen=True)
class Alignment:
    offset: float
    """The capture's time at the video's first frame, in seconds."""
    q_mount: np.ndarray
    """From the camera's frame to the head's."""
    agreement: float
    """The correlation of the two rotations, up to 1."""
    rival: float
    """The best correlation at another offset. A steady walk matches itself a stride later."""


def turn_rates(q: np.ndarray) -> np.ndarray:
    """(frames, 3) rad/s since the frame before, in the turning frame itself."""
    return np.vstack([np.zeros(3), rotations.to_rotvec(rotations.relative(q[:-1], q[1:])) * RATE])


def align(camera: np.ndarray, head: np.ndarray, least_frames: int) -> Alignment:
    """From two (frames, 3) series of `turn_rates` at 30 Hz, which share at least `least_frames`.

    Every offset gets its own best mount (Kabsch 1976), so the camera may point any way.
    """
    camera, head = _tamed(camera), _tamed(head)
    products = np.array([[correlate(a, b) for b in camera.T] for a in head.T]).transpose(2, 0, 1)
    left, sizes, right = np.linalg.svd(products)
    sign = np.sign(np.linalg.det(left @ right))
    sizes[:, 2] *= sign
    left[:, :, 2] *= sign[:, None]
    in_head, in_camera = np.ones(len(head)), np.ones(len(camera))
    energy = correlate((head**2).sum(axis=1), in_camera) * correlate(in_head, (camera**2).sum(axis=1))
    enough = correlate(in_head, in_camera) + 0.5 > max(least_frames, min(len(head), len(camera)) / 2)
    scores = np.pad(enough * sizes.sum(axis=1) / np.sqrt(np.maximum(energy, 1e-6)), 1)
    best = int(np.argmax(scores[1:-1]))
    before, peak, after = scores[best : best + 3]
    fraction = 0.5 * (after - before) / max(2 * peak - before - after, 1e-9) if before and after else 0.0
    others = [scores[at] for at in find_peaks(scores)[0] if abs(at - 1 - best) > RATE / 4]
    offset = (best - len(camera) + 1 + fraction) / RATE
    q_mount = rotations.from_matrix(left[best] @ right[best])
    return Alignment(float(offset), q_mount, float(peak), float(max(others, default=0)))


def _tamed(rates: np.ndarray) -> np.ndarray:
    rates = smooth(rates, 0.04)
    rates = rates - smooth(rates, 2.0)
    return rates / np.sqrt(1 + (rates**2).sum(axis=1, keepdims=True) / _FASTEST**2)
