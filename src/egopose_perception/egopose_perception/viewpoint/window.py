"""The likeliest poses over a window of seen and future frames, and how sure each next view would make them.

Smoothness ties a frame to two neighbours on either side, so the Hessian is a band, and is solved as one.
It is the Gauss-Newton Hessian, which is exact where the residuals vanish, as a future view's do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, lapack

from egopose_perception.viewpoint import energies
from egopose_perception.viewpoint.calibration import Person
from egopose_perception.viewpoint.energies import JOINTS, SIZE
from egopose_perception.viewpoint.views import Pose, View

_ITERATIONS, _SETTLED = 6, 0.01  # m
_DAMPING = 1e-4  # 1/m². It keeps a step finite, and is far too weak to hide a singular system.
_LENGTHENING = 4.5  # Two ends and two directions across a bone give 4. This leaves the least bias.
_PACES = (0.4, 0.8, 1.6, 3.2, 12.0)  # m/s, in a few steps.
_PACE_GAIN = 3  # A pace's multiple of the recent speed.
_LIVELINESS, _LIVELY_GAIN = (1.0, 1.6, 2.5, 4.0, 6.0), 1.4
_LONGEST_STEP = 2.0  # m
_OUTLIER, _WRONG_SHAPE = 3.5, 1.6  # Standard deviations of one keypoint, and of a whole 3D detection.
_IN_THE_AIR = 3.0  # Standard deviations of a foot above the floor.
_ROWS, _COLUMNS = np.tril_indices(SIZE)


@dataclass(frozen=True)
class Noise:
    """The standard deviations of a view's measurements."""

    ray: float
    """Of a keypoint: pixels over the focal length."""
    lifted: float
    """Metres, of each coordinate of a 3D detection."""

    def lengthened(self, lengths: np.ndarray, distances: np.ndarray, liveliness: float) -> np.ndarray:
        """Noise across a bone makes it look longer. Held to its true length, the body would come too near.

        More of the noise is left in a lively body, which is smoothed less.
        """
        variances = 1 / ((self.ray * distances) ** -2 + self.lifted**-2)
        return np.sqrt(lengths**2 + _LENGTHENING * min(liveliness, 2) ** 0.5 * variances[:, None])


class Window:
    """A least-squares fit of the poses in a window of frames.

    It raises `np.linalg.LinAlgError` where the views leave the poses undetermined.
    """

    def __init__(
        self, views: Sequence[View], time: np.ndarray, guess: np.ndarray, person: Person, noise: Noise
    ) -> None:
        """`time` and `guess` cover the views, and then the frames that are not seen yet."""
        self.time = time
        distances = np.linalg.norm(guess[: len(views), 0] - [view.camera.place for view in views], axis=1)
        speed = np.linalg.norm((guess[-1] - guess[0]).mean(axis=0)) / (time[-1] - time[0])
        pace = _PACES[np.searchsorted(_PACES[:-1], _PACE_GAIN * speed)] if len(views) > 2 else _PACES[-1]
        # A twirling body that is held to a walker's smoothness shrinks, and so seems nearer.
        lively = _LIVELY_GAIN * energies.liveliness_of(time[: len(views) - 1], guess[: len(views) - 1])
        liveliness = _LIVELINESS[np.searchsorted(_LIVELINESS[:-1], lively)]
        self._past, self._noise = len(views), noise
        self._lengths = np.tile(person.lengths, (len(self.time), 1))
        self._lengths[: self._past] = noise.lengthened(person.lengths, distances, liveliness)
        self._floor, self._gait = person.ankle_height, (float(speed), liveliness)
        self._cameras = Pose(
            np.array([v.camera.place for v in views]), np.array([v.camera.axes for v in views])
        )
        self._rays = np.nan_to_num([view.rays for view in views])
        self._seen = np.array([view.seen for view in views]) / noise.ray**2
        self._shapes = np.array(
            [np.zeros((JOINTS, 3)) if v.lifted is None else v.lifted @ v.camera.axes for v in views]
        )
        self._smoothness, self._smoothness_band = _smoothness(
            tuple(np.diff(self.time).round(6)), pace, liveliness
        )

    def derivatives(self, joints: np.ndarray, robust: bool = False) -> tuple[float, np.ndarray, np.ndarray]:
        """The energy, its gradient (frames, 42), and the lower band of its Hessian as LAPACK stores it.

        With `robust`, keypoints, 3D detections and feet that are far off weigh less.
        """
        past = self._past
        gradient = self._smoothness.gradient(joints)
        energy = np.sum(gradient * (joints - joints[0, 0]).reshape(-1, SIZE))

        lengths, slopes = energies.bones(joints)
        stretch, slopes = (
            (lengths - self._lengths) * energies.BONE_WEIGHTS,
            slopes * energies.BONE_WEIGHTS[:, None],
        )
        gradient += (stretch[:, None] @ slopes)[:, 0]
        blocks = slopes.swapaxes(1, 2) @ slopes

        misshapen, pull, stiffness = (
            each / self._noise.lifted**2 for each in energies.lifting(joints[:past], self._shapes)
        )
        trust = 1 / np.maximum(1, misshapen / (SIZE * _WRONG_SHAPE**2) * robust) ** 2
        gradient[:past] += trust[:, None] * pull
        blocks[:past] += trust[:, None, None] * stiffness

        rays, slopes = energies.projection(joints[:past], self._cameras)
        missed = np.sum((rays - self._rays) ** 2, axis=-1) * self._seen
        weighted = (
            slopes.swapaxes(-1, -2)
            * (self._seen / np.maximum(1, missed / _OUTLIER**2 * robust))[..., None, None]
        )
        gradient[:past] += (weighted @ (rays - self._rays)[..., None]).reshape(past, SIZE)
        _add_to_joints(blocks[:past], weighted @ slopes)

        if self._floor is not None:
            lower, heights, spread = energies.footing(joints, *self._gait)
            off, frames = (heights - self._floor) / spread, np.arange(len(joints))
            trust = 1 / (1 + (off / _IN_THE_AIR) ** 2 * robust) ** 2
            gradient[frames, lower] += trust * off / spread
            blocks[frames, lower, lower] += trust / spread**2
            energy += np.sum(off**2)

        energy += np.sum(stretch**2) + misshapen.sum() + missed.sum()
        band = self._smoothness_band.copy(order="F")
        _add_to_band(band, blocks, 0)
        return float(energy / 2), gradient, band

    def solve(self, joints: np.ndarray) -> np.ndarray:
        """Gauss-Newton from a guess (frames, 14, 3)."""
        for iteration in range(_ITERATIONS):
            _, gradient, band = self.derivatives(joints, robust=iteration > 1)
            band[0] += _DAMPING
            step = cho_solve_banded((_factor(band), True), gradient.ravel(), check_finite=False).reshape(
                joints.shape
            )
            longest = np.abs(step).max()
            joints = joints - step * min(1, _LONGEST_STEP / max(longest, 1e-9))
            if iteration > 1 and longest < _SETTLED:
                break
        return joints

    def uncertainty(self, joints: np.ndarray, candidates: Pose) -> np.ndarray:
        """(candidates,) root-mean-square metres a joint, from the trace of the posterior covariance.

        `candidates` is (candidates, future frames) poses. They change only the future's corner of the
        Hessian, so the past is factored once, and each then inverts that corner's Schur complement.
        """
        future, split = joints[self._past :], SIZE * self._past
        band = self.derivatives(joints, robust=True)[2]
        _add_to_band(band, energies.lifting(future, future)[2] / self._noise.lifted**2, self._past)
        factor = to_dense(_factor(band))
        inverse = lapack.dtrtri(factor[:split, :split], lower=1)[0]
        carried = factor[split:, :split] @ inverse  # How the past moves with the future.
        complement = factor[split:, split:] @ factor[split:, split:].T
        reach = np.eye(len(complement)) + carried @ carried.T
        reach = 2 * np.tril(reach) - np.diag(np.diag(reach))  # LAPACK gives an inverse's lower half.

        slopes, traces = energies.projection(future, candidates)[1], []
        for gained in slopes.swapaxes(-1, -2) @ slopes / self._noise.ray**2:
            hessian = complement.copy()
            _add_to_joints(hessian[None], gained.reshape(1, -1, 3, 3))
            corner, failed = lapack.dpotrf(hessian, lower=1)
            if failed:
                raise np.linalg.LinAlgError("the Hessian is not positive definite")
            traces.append(np.sum(lapack.dpotri(corner, lower=1)[0] * reach))
        return np.sqrt((np.sum(inverse**2) + np.array(traces)) / (JOINTS * len(joints)))


def to_dense(band: np.ndarray) -> np.ndarray:
    """The lower triangle."""
    size = band.shape[1]
    skewed = np.zeros((size, size + 1))
    skewed[:, : len(band)] = band.T
    return np.tril(skewed.ravel()[: size * size].reshape(size, size).T)


def _factor(band: np.ndarray) -> np.ndarray:
    factor = cholesky_banded(band, lower=True, check_finite=False)
    if not np.isfinite(factor[0]).all():
        raise np.linalg.LinAlgError("the Hessian is not finite")
    return factor


def _add_to_joints(matrices: np.ndarray, blocks: np.ndarray) -> None:
    """Adds (frames, joints, 3, 3) along the diagonals."""
    joints = blocks.shape[1]
    np.einsum("fjajb->fjab", matrices.reshape(len(matrices), joints, 3, joints, 3))[...] += blocks


def _add_to_band(band: np.ndarray, blocks: np.ndarray, first: int) -> None:
    """Adds (frames, 42, 42) along the diagonal, from the frame `first`."""
    columns = _COLUMNS + SIZE * (first + np.arange(len(blocks)))[:, None]
    band[_ROWS - _COLUMNS, columns] += blocks[:, _ROWS, _COLUMNS]


@lru_cache(maxsize=48)
def _smoothness(
    intervals: tuple[float, ...], pace: float, liveliness: float
) -> tuple[energies.Smoothness, np.ndarray]:
    smoothness, frames = (
        energies.Smoothness.at(np.cumsum([0, *intervals]), pace, liveliness),
        len(intervals) + 1,
    )
    band = np.zeros((min(3, frames) * SIZE, frames * SIZE), order="F")
    rows, columns = np.indices((SIZE, SIZE)).reshape(2, -1)
    for apart in range(min(3, frames)):
        blocks = np.tensordot(np.diagonal(smoothness.over_time, -apart, 1, 2).T, energies.BODY_PARTS, 1)
        below = apart * SIZE + rows >= columns
        places = columns[below] + SIZE * np.arange(len(blocks))[:, None]
        band[(apart * SIZE + rows - columns)[below], places] = blocks.reshape(len(blocks), -1)[:, below]
    return smoothness, band
