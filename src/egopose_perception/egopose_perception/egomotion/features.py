"""What one frame's flow says about the camera's motion, laid out as `flow_features` defines."""

import cv2
import numba
import numpy as np

from egopose_motion.inputs.flow_features import (
    AGREEMENT,
    ANGULAR_VELOCITY,
    AZIMUTHS,
    CELLS,
    DIRECTION,
    ELEVATIONS,
    GRID,
    INTERVAL,
    MATCHES,
    ROTATION_BIAS,
    SEEN,
    SIZE,
    TRANSLATION,
)
from egopose_motion.motion import RATE
from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion import inverse_depth
from egopose_perception.egomotion.fit import Constraints, Fit

_LEAST_MATCHES = 8  # Patches.
_LARGEST_STEP = 1.0  # Radians, or typical depths. A fit that moves further between two frames has failed.
_TYPICAL_RATE = 0.1  # rad/s or 1/s. Compression is linear below this and logarithmic above.
_SLOW_RATE = _TYPICAL_RATE / 2  # The same for the translation and the rotation's bias, which are smaller.
_DIRECTION_SPEED = _TYPICAL_RATE / 4  # 1/s. Below this, the direction shrinks toward zero.
_CELL_PRIOR = 3e5  # 1/rad². A cell that is measured this well reports half its flow.

# The channels of a cell.
_LEFTWARD = 0
_UPWARD = 1
_APPROACH = 2
_CONFIDENCE = 3
_CHANNELS = GRID[2]

# A cell's sums start with the five terms of the normal equations of its flow. Those of its depth follow.
_WEIGHTED_INVERSE_DEPTH = 5
_DEPTH_EVIDENCE = 6
_SUMS = 7


def flow_image(dense: np.ndarray, side: int, radians_per_pixel: float, seconds: float) -> np.ndarray:
    """(2 side²,) compressed angular rates, from (rows, columns, 2) flow in pixels."""
    rates = cv2.resize(dense, (side, side), interpolation=cv2.INTER_AREA) * radians_per_pixel / seconds
    return np.arcsinh(rates / _TYPICAL_RATE).transpose(2, 0, 1).ravel()


def describe(patches: np.ndarray, ray_map: np.ndarray, seconds: float, memory: np.ndarray) -> np.ndarray:
    """(SIZE,) from the flow over `seconds`, or zeros if too little matched.

    Updates `memory`, which holds the inverse depths.
    """
    values = np.zeros(SIZE, np.float32)
    constraints = motion_fit.constrain(patches, ray_map)
    expected = inverse_depth.recall(memory, patches)
    memory[inverse_depth.EVIDENCE] = 0
    if len(constraints.rays) < _LEAST_MATCHES:
        return values
    rotvec_alone = motion_fit.fit_rotation(constraints)
    fit = motion_fit.fit_motion(constraints, rotvec_alone, expected)
    if not (np.abs(fit.rotvec).max() < _LARGEST_STEP and np.abs(fit.translation).max() < _LARGEST_STEP):
        return values
    inverse_depth.remember(memory, patches, constraints.rays, fit)
    velocity = fit.translation / seconds
    values[ANGULAR_VELOCITY] = fit.rotvec / seconds
    values[TRANSLATION] = np.arcsinh(velocity / _SLOW_RATE)
    values[ROTATION_BIAS] = np.arcsinh((rotvec_alone - fit.rotvec) / seconds / _SLOW_RATE)
    values[DIRECTION] = _direction(velocity)
    values[SEEN] = 1
    values[MATCHES] = np.sqrt(len(fit.inlier_weight) / len(patches))
    values[AGREEMENT] = fit.inlier_weight.mean()
    values[INTERVAL] = np.log2(seconds * RATE)
    values[CELLS] = _pool(constraints, fit, seconds).ravel()
    return values


def velocity_of(values: np.ndarray) -> np.ndarray:
    """(frames, 3): the camera's velocity over the scene's typical depth, in 1/s."""
    return np.sinh(values[:, TRANSLATION]) * _SLOW_RATE


def add_velocity(values: np.ndarray, extra: np.ndarray) -> None:
    """Changes (frames, SIZE) features, roughly as a small `extra` velocity across the view would have."""
    before = velocity_of(values)
    after = before + extra
    values[:, TRANSLATION] = np.arcsinh(after / _SLOW_RATE)
    values[:, DIRECTION] = _direction(after)
    # A fit of rotation alone takes leftward travel for yaw, and upward travel for pitch.
    mistaken_rotation = extra[:, [0, 2, 1]] * [0, -1, 1] / _SLOW_RATE
    values[:, ROTATION_BIAS] = np.arcsinh(np.sinh(values[:, ROTATION_BIAS]) + mistaken_rotation)
    fraction = (extra / (np.linalg.norm(before, axis=1, keepdims=True) + 1e-3)).astype(values.dtype)
    cells = values[:, CELLS]
    approach = 2 * np.sinh(cells[:, _APPROACH::_CHANNELS])
    for channel, axis in ((_LEFTWARD, 1), (_UPWARD, 2)):
        rates = np.sinh(cells[:, channel::_CHANNELS]) - approach * fraction[:, axis, None]
        cells[:, channel::_CHANNELS] = np.arcsinh(rates)


def _direction(velocity: np.ndarray) -> np.ndarray:
    return velocity / np.sqrt(np.sum(velocity**2, axis=-1, keepdims=True) + _DIRECTION_SPEED**2)


@numba.njit(cache=True, inline="always")
def _count_below(edges: np.ndarray, value: float) -> int:
    count = 0
    for edge in edges:
        if edge < value:
            count += 1
    return count


@numba.njit(cache=True, fastmath=True)
def _pool(constraints: Constraints, fit: Fit, seconds: float) -> np.ndarray:
    """An array of shape `GRID`: each cell's weighted least-squares flow, once the rotation is taken out."""
    sums = np.zeros((GRID[0], GRID[1], _SUMS))
    for index in range(len(fit.inlier_weight)):
        x, y, z = constraints.rays[index]
        azimuth, elevation = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        cell = sums[_count_below(ELEVATIONS, elevation), _count_below(AZIMUTHS, azimuth)]
        cosine, sine = np.cos(azimuth), np.sin(azimuth)
        weight = 0.1 + 0.9 * fit.inlier_weight[index]  # What moves by itself still counts a little.
        for side in range(2):
            by_ray, by_rotvec = constraints.by_ray[index, side], constraints.by_rotvec[index, side]
            residual = constraints.measured[index, side]
            parallax = 0.0
            for axis in range(3):
                residual -= by_rotvec[axis] * fit.rotvec[axis]
                parallax += by_ray[axis] * fit.translation[axis]
            left = by_ray[1] * cosine - by_ray[0] * sine
            up = by_ray[2] * np.hypot(x, y) - (by_ray[0] * cosine + by_ray[1] * sine) * z
            for slot, term in enumerate((left * left, left * up, up * up, left * residual, up * residual)):
                cell[slot] += weight * term
            cell[_WEIGHTED_INVERSE_DEPTH] += fit.inlier_weight[index] * parallax**2 * fit.inverse_depth[index]
            cell[_DEPTH_EVIDENCE] += fit.inlier_weight[index] * parallax**2
    cells = np.zeros(GRID)
    unit = _TYPICAL_RATE * seconds
    travel = np.sqrt(fit.translation[0] ** 2 + fit.translation[1] ** 2 + fit.translation[2] ** 2)
    for row in range(GRID[0]):
        for column in range(GRID[1]):
            # The normal equations are [[ll, lu], [lu, uu]] @ flow = [left, up].
            ll, lu, uu, left, up, weighted_inverse_depth, evidence = sums[row, column]
            confidence = (ll + uu) / (ll + uu + 10 * _CELL_PRIOR)
            ll, uu = ll + _CELL_PRIOR, uu + _CELL_PRIOR
            cells[row, column, _LEFTWARD] = np.arcsinh((uu * left - lu * up) / (ll * uu - lu * lu) / unit)
            cells[row, column, _UPWARD] = np.arcsinh((ll * up - lu * left) / (ll * uu - lu * lu) / unit)
            approach = travel * weighted_inverse_depth / (evidence + 1)
            cells[row, column, _APPROACH] = np.arcsinh(approach / (2 * unit))
            cells[row, column, _CONFIDENCE] = confidence
    return cells
