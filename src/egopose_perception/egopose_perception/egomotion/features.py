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
from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion import inverse_depth
from egopose_perception.egomotion.fit import Constraints, Fit

_LEAST_MATCHES = 8
_TYPICAL_RATE = 0.1  # rad/s or 1/s. Compression is linear below this and logarithmic above.
_CELL_PRIOR = 3e5  # 1/rad². A cell that is measured this well reports half its flow.


def flow_image(dense: np.ndarray, side: int, radians_per_pixel: float, seconds: float) -> np.ndarray:
    """(2 side²,) compressed angular rates, from (rows, columns, 2) flow in pixels."""
    rates = cv2.resize(dense, (side, side), interpolation=cv2.INTER_AREA) * radians_per_pixel / seconds
    return np.arcsinh(rates / _TYPICAL_RATE).transpose(2, 0, 1).ravel()


def describe(patches: np.ndarray, ray_map: np.ndarray, seconds: float, memory: np.ndarray) -> np.ndarray:
    """(SIZE,) from the flow over `seconds`, or zeros if too little matched. Updates the nearness `memory`."""
    values = np.zeros(SIZE, np.float32)
    constraints = motion_fit.constrain(patches, ray_map)
    expected = inverse_depth.recall(memory, patches)
    memory[1] = 0
    if len(constraints.rays) < _LEAST_MATCHES:
        return values
    turn_alone = motion_fit.fit_turn(constraints)
    fit = motion_fit.fit_motion(constraints, turn_alone, expected)
    if not (np.abs(fit.turn).max() < 1 and np.abs(fit.shift).max() < 1):
        return values
    inverse_depth.remember(memory, patches, constraints.rays, fit)
    shift = fit.shift / seconds
    values[ANGULAR_VELOCITY] = fit.turn / seconds
    values[TRANSLATION] = np.arcsinh(shift / (_TYPICAL_RATE / 2))
    values[ROTATION_BIAS] = np.arcsinh((turn_alone - fit.turn) / seconds / (_TYPICAL_RATE / 2))
    values[DIRECTION] = shift / np.sqrt(np.sum(shift**2) + (_TYPICAL_RATE / 4) ** 2)
    values[SEEN], values[MATCHES] = 1, np.sqrt(len(fit.trust) / len(patches))
    values[AGREEMENT], values[INTERVAL] = fit.trust.mean(), np.log2(seconds * 30)
    values[CELLS] = _pool(constraints, fit, seconds).ravel()
    return values


def shift_of(values: np.ndarray) -> np.ndarray:
    """(frames, 3): the camera's velocity over the scene's typical distance, in 1/s."""
    return np.sinh(values[:, TRANSLATION]) * (_TYPICAL_RATE / 2)


def add_shift(values: np.ndarray, extra: np.ndarray) -> None:
    """Changes (frames, SIZE) features, roughly as a small further shift across the view would have."""
    before = shift_of(values)
    after = before + extra
    values[:, TRANSLATION] = np.arcsinh(after / (_TYPICAL_RATE / 2))
    values[:, DIRECTION] = after / np.sqrt(np.sum(after**2, axis=1, keepdims=True) + (_TYPICAL_RATE / 4) ** 2)
    mistaken_turn = extra[:, [0, 2, 1]] * [0, -1, 1] / (_TYPICAL_RATE / 2)
    values[:, ROTATION_BIAS] = np.arcsinh(np.sinh(values[:, ROTATION_BIAS]) + mistaken_turn)
    share = (extra / (np.linalg.norm(before, axis=1, keepdims=True) + 1e-3)).astype(values.dtype)
    cells = values[:, CELLS]
    approach = 2 * np.sinh(cells[:, 2 :: GRID[2]])
    for axis in (0, 1):
        cells[:, axis :: GRID[2]] = np.arcsinh(
            np.sinh(cells[:, axis :: GRID[2]]) - approach * share[:, axis + 1, None]
        )


@numba.njit(cache=True, inline="always")
def _count_below(edges: np.ndarray, value: float) -> int:
    count = 0
    for edge in edges:
        count += edge < value
    return count


@numba.njit(cache=True, fastmath=True)
def _pool(constraints: Constraints, fit: Fit, seconds: float) -> np.ndarray:
    sums = np.zeros((GRID[0], GRID[1], 7))
    for index in range(len(fit.trust)):
        x, y, z = constraints.rays[index]
        azimuth, elevation = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        cell = sums[_count_below(ELEVATIONS, elevation), _count_below(AZIMUTHS, azimuth)]
        cosine, sine = np.cos(azimuth), np.sin(azimuth)
        weight = 0.1 + 0.9 * fit.trust[index]
        for side in range(2):
            along, about = constraints.along[index, side], constraints.about[index, side]
            rest, parallax = constraints.measured[index, side], 0.0
            for axis in range(3):
                rest -= about[axis] * fit.turn[axis]
                parallax += along[axis] * fit.shift[axis]
            left = along[1] * cosine - along[0] * sine
            up = along[2] * np.hypot(x, y) - (along[0] * cosine + along[1] * sine) * z
            for slot, term in enumerate((left * left, left * up, up * up, left * rest, up * rest)):
                cell[slot] += weight * term
            cell[5] += fit.trust[index] * parallax**2 * fit.nearness[index]
            cell[6] += fit.trust[index] * parallax**2
    cells, unit = np.zeros(GRID), _TYPICAL_RATE * seconds
    speed = np.sqrt(fit.shift[0] ** 2 + fit.shift[1] ** 2 + fit.shift[2] ** 2)
    for row in range(GRID[0]):
        for column in range(GRID[1]):
            ll, lu, uu, left, up, near, evidence = sums[row, column]
            confidence = (ll + uu) / (ll + uu + 10 * _CELL_PRIOR)
            ll, uu = ll + _CELL_PRIOR, uu + _CELL_PRIOR
            cells[row, column, 0] = np.arcsinh((uu * left - lu * up) / (ll * uu - lu * lu) / unit)
            cells[row, column, 1] = np.arcsinh((ll * up - lu * left) / (ll * uu - lu * lu) / unit)
            cells[row, column, 2] = np.arcsinh(speed * near / (evidence + 1) / (2 * unit))
            cells[row, column, 3] = confidence
    return cells
