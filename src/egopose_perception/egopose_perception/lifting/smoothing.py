"""Smoothing over time, from the frames just before and after."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from egopose_motion import rotations
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting.network import Guess

LOOK_AHEAD = 0.14
"""Seconds."""
_FASTEST_TURN = np.radians(720)  # A second.
_POSE_SECONDS, _POINT_SECONDS, _DISTANCE_SECONDS = 0.06, 0.07, 0.12
_NOISE_FRAMES = 30


@dataclass(frozen=True, eq=False)
class Sighting:
    """One frame's keypoints, with the networks' guess from them."""

    time: float
    points: np.ndarray
    """(points, 3): rays and confidences."""
    guess: Guess


class Smoother:
    """A filter that blends each sighting with its neighbours in time."""

    def __init__(self) -> None:
        self.noise = 0.0
        """The detector's jitter, in metres at the person."""
        self._frames = 0
        self._time, self._q_pelvis = -np.inf, rotations.IDENTITY
        self._log_distance = self._approach = 0.0

    def blend(self, now: Sighting, around: Sequence[Sighting]) -> Sighting:
        ahead = np.array([each.time - now.time for each in around])
        axes = np.array([each.guess.axes for each in around])
        weights = np.exp(-0.5 * (ahead / _POSE_SECONDS) ** 2)
        # A frame that faces away from its neighbours is a mistake, and a mean with it faces nowhere.
        lefts = rotations.unit(axes[:, 0, 1])
        usual = lefts[np.argmax(np.sum(lefts @ lefts.T, axis=1))]
        weights *= np.where(lefts @ usual > np.cos(1.3), 1, 1e-4)
        guess = replace(now.guess, axes=np.tensordot(weights / weights.sum(), axes, 1))

        points = now.points.copy()
        points[:, :2] = _on_parabolas(ahead, np.array([each.points for each in around]))
        points[now.points[:, 2] == 0, :2] = np.nan
        jitter = np.abs(points - now.points)[: len(LIMB_JOINTS), :2]
        self._frames = min(self._frames + 1, _NOISE_FRAMES)
        # A median of 0.67 standard deviations, of which the parabolas leave about four fifths.
        self.noise += (np.nanmedian(jitter) * guess.pelvis[0] / 0.55 - self.noise) / self._frames
        return Sighting(now.time, points, guess)

    def restrain(self, time: float, q_pelvis: np.ndarray) -> np.ndarray:
        """The pelvis turns no faster than a person's, so that a change of mind is a turn and not a flip."""
        angle = np.linalg.norm(rotations.to_rotvec(rotations.relative(self._q_pelvis, q_pelvis)))
        most = _FASTEST_TURN * (time - self._time)
        return q_pelvis if angle <= most else rotations.slerp(self._q_pelvis, q_pelvis, most / angle)

    def settle(self, time: float, qpos: np.ndarray) -> None:
        """Steadies the pelvis along its ray, since its distance is far noisier than its direction."""
        qpos[3:7] = self._q_pelvis = self.restrain(time, qpos[3:7])
        measured, step, self._time = np.log(np.linalg.norm(qpos[:3])), time - self._time, time
        if step > 2 * _DISTANCE_SECONDS:
            self._log_distance, self._approach = measured, 0.0
        # A critically damped alpha-beta filter, which does not lag a steady approach.
        kept, expected = np.exp(-step / _DISTANCE_SECONDS), self._log_distance + self._approach * min(step, 1)
        self._log_distance = expected + (1 - kept**2) * (measured - expected)
        self._approach += (1 - kept) ** 2 / step * (measured - expected)
        qpos[:3] *= np.exp(self._log_distance - measured)


def _on_parabolas(ahead: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(points, 2) at time zero of a local fit, which unlike a mean keeps the ends of a swing."""
    scaled = ahead / _POINT_SECONDS
    powers, weights = scaled[:, None] ** np.arange(3), points[..., 2] * np.exp(-0.5 * scaled**2)[:, None]
    normal = np.einsum("fp,fi,fj->pij", weights, powers, powers) + np.diag([1e-9, 1e-3, 1e-3])
    return np.linalg.solve(
        normal, np.einsum("fp,fi,fpc->pic", weights, powers, np.nan_to_num(points[..., :2]))
    )[:, 0]
