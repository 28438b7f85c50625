"""The camera's rotation and translation between two frames, fitted to the flow of patches.

All vectors are in the camera's (forward, left, up) frame. A ray r changes by -turn x r - nearness * shift,
where `turn` is a rotation vector, `shift` is the translation over the scene's typical distance, and
`nearness` is each patch's inverse distance relative to that. Flow cannot tell the true scale.

Only plain loops are compiled. Each whole-array expression would add seconds to the first run.
"""

from typing import NamedTuple

import numba
import numpy as np

from egopose_perception.egomotion import flow

MARGIN = 4
"""Pixels that the ray map must reach beyond the image."""
# Inverse variances of the turn, the shift and a rolling shutter's skew. In doubt, the camera turned.
_PRIORS = np.repeat([1e-3, 3e5, 2e7], 3)
_OUTLIER = 2.0  # Squared residual, in variances, at which a patch keeps half its weight.


class Constraints(NamedTuple):
    """Two linear measurements for each matched patch, scaled to unit variance."""

    rays: np.ndarray
    """(patches, 3), midway between the frames."""
    along: np.ndarray
    """(patches, 2, 3): measured = along · (change of the ray)."""
    about: np.ndarray
    """(patches, 2, 3): a turn adds about · turn to what is measured."""
    measured: np.ndarray
    """(patches, 2)."""
    late: np.ndarray
    """(patches,) from -0.5 at the top to 0.5 at the bottom: when a rolling shutter reads each."""


class Fit(NamedTuple):
    turn: np.ndarray
    shift: np.ndarray
    nearness: np.ndarray
    certainty: np.ndarray
    """(patches,) the inverse variance of each nearness."""
    trust: np.ndarray
    """(patches,) from 0 for a patch that moves by itself to 1."""


def constrain(patches: np.ndarray, ray_map: np.ndarray) -> Constraints:
    matched = patches[patches[:, flow.STRONG_WEIGHT] > 0]
    rays, along, about, measured = (np.empty((len(matched), *each)) for each in ((3,), (2, 3), (2, 3), (2,)))
    _measure(matched, ray_map, np.empty((5, 3)), rays, along, about, measured)
    return Constraints(rays, along, about, measured, (matched[:, flow.Y] + MARGIN) / len(ray_map) - 0.5)


@numba.njit(cache=True, fastmath=True)
def _measure(
    matched: np.ndarray,
    ray_map: np.ndarray,
    points: np.ndarray,
    rays: np.ndarray,
    along: np.ndarray,
    about: np.ndarray,
    measured: np.ndarray,
) -> None:
    """Fills the last four. `points` is room for five rays."""
    for index in range(len(matched)):
        x, y, dx, dy, ex, ey, strong, weak = matched[index]
        look_up(ray_map, x, y, points[0])
        look_up(ray_map, x + dx, y + dy, points[1])
        look_up(ray_map, x + dx / 2, y + dy / 2, points[2])
        look_up(ray_map, x + dx / 2 + ex, y + dy / 2 + ey, points[3])
        look_up(ray_map, x + dx / 2 - ey, y + dy / 2 + ex, points[4])
        change = _combine(points[1], points[0], -1.0, 1.0)
        ray = _combine(points[1], points[0], 1.0, 0.5)
        first, second = _combine(points[3], points[2], -1.0, 1.0), _combine(points[4], points[2], -1.0, 1.0)
        # The dual basis of the two pixel steps turns a change of ray back into pixels.
        duals = (_cross(second, ray), _cross(ray, first))
        volume = max(abs(_dot(first, duals[0])), 1e-12)
        for side in range(2):
            gain = np.sqrt(weak if side else strong) / volume
            normal = _cross(duals[side], ray)
            measured[index, side] = gain * _dot(duals[side], change)
            for axis in range(3):
                along[index, side, axis], about[index, side, axis] = (
                    gain * duals[side][axis],
                    gain * normal[axis],
                )
                rays[index, axis] = ray[axis]


@numba.njit(cache=True, fastmath=True)
def fit_turn(constraints: Constraints) -> np.ndarray:
    """The rotation that explains most of the flow by itself."""
    about, measured = constraints.about, constraints.measured
    turn = np.zeros(3)
    for tolerance in (0.03, 0.01, 0.005, 0.002, 0.001, 0.001):  # rad
        normal, target = np.zeros((3, 3)), np.zeros(3)
        normal[0, 0] = normal[1, 1] = normal[2, 2] = 1e-3
        for index in range(len(measured)):
            for side in range(2):
                row = about[index, side]
                slack = 1 + _dot(row, row) * tolerance**2
                error = measured[index, side] - _dot(row, turn)
                _accumulate(normal, target, row, measured[index, side], 1 / (slack + error * error))
        turn = _solve(normal, target)
    return turn


def fit_motion(constraints: Constraints, turn: np.ndarray, expected: np.ndarray) -> Fit:
    """Robust Gauss-Newton from a first turn, with each patch's nearness eliminated.

    `expected` (2, patches) is each nearness as earlier frames saw it, and its inverse variance.
    """
    # Patches go last, so that the loops over them use vector instructions.
    along = np.ascontiguousarray(constraints.along.transpose(1, 2, 0))
    about = np.ascontiguousarray(constraints.about.transpose(1, 2, 0))
    measured = np.ascontiguousarray(constraints.measured.T)
    motion, found = np.zeros(9), np.ones((3, len(constraints.late)))
    motion[:3] = turn
    _descend(along, about, measured, constraints.late, expected, motion, found)
    return Fit(motion[:3], motion[3:6], *found)


@numba.njit(cache=True, fastmath=True)
def _descend(
    along: np.ndarray,
    about: np.ndarray,
    measured: np.ndarray,
    late: np.ndarray,
    expected: np.ndarray,
    motion: np.ndarray,
    found: np.ndarray,
) -> None:
    """Improves `motion` and `found` in place."""
    rows, doubts = np.empty((10, 2, len(late))), np.empty((4, 2, len(late)))
    for outlier in (100.0, 30.0, 10.0, 3.0, _OUTLIER, _OUTLIER, _OUTLIER, _OUTLIER):
        _linearise(along, about, measured, late, expected, motion, outlier, found, rows, doubts)
        normal, target = np.zeros((9, 9)), np.zeros(9)
        for i in range(9):
            normal[i, i], target[i] = _PRIORS[i], -_PRIORS[i] * motion[i]
        _add_equations(normal, target, rows.reshape(10, -1), 0)
        # The nearness is uncertain. Without this term, a large shift would explain away any noise.
        _add_equations(normal, target, doubts.reshape(4, -1), 3)
        for i, step in enumerate(_solve(normal, target)):
            motion[i] += step


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _linearise(
    along: np.ndarray,
    about: np.ndarray,
    measured: np.ndarray,
    late: np.ndarray,
    expected: np.ndarray,
    motion: np.ndarray,
    outlier: float,
    found: np.ndarray,
    rows: np.ndarray,
    doubts: np.ndarray,
) -> None:
    """Fills the last three. `found` is each patch's nearness, its inverse variance and the patch's trust.

    `motion` is the turn, the shift, and how much more the last row of pixels turned than the first.
    `rows` and `doubts` are weighted equations: coefficients, then the residual.
    """
    s0, s1, s2 = motion[3:6]
    for i in range(len(late)):
        t0, t1, t2 = (
            motion[0] + late[i] * motion[6],
            motion[1] + late[i] * motion[7],
            motion[2] + late[i] * motion[8],
        )
        a0 = -(along[0, 0, i] * s0 + along[0, 1, i] * s1 + along[0, 2, i] * s2)
        a1 = -(along[1, 0, i] * s0 + along[1, 1, i] * s1 + along[1, 2, i] * s2)
        e0 = measured[0, i] - (about[0, 0, i] * t0 + about[0, 1, i] * t1 + about[0, 2, i] * t2)
        e1 = measured[1, i] - (about[1, 0, i] * t0 + about[1, 1, i] * t1 + about[1, 2, i] * t2)
        mean, prior, parallax = expected[0, i], expected[1, i], a0 * a0 + a1 * a1
        stiffness = parallax + prior
        near = max((a0 * e0 + a1 * e1 + prior * mean) / stiffness, 0.0)
        misfit = (e0 - near * a0) ** 2 + (e1 - near * a1) ** 2 + prior * (near - mean) ** 2
        trust = 1 / (1 + misfit / outlier)
        found[0, i], found[1, i], found[2, i] = near, stiffness, trust
        # A free nearness can explain much of the flow along (a0, a1), so that direction counts less.
        gain, free = np.sqrt(trust), 1.0 if near > 0 else 0.0
        fade = free * gain * (1 - np.sqrt(prior / stiffness)) / (parallax + 1e-12)
        w00, w01, w11 = gain - fade * a0 * a0, -fade * a0 * a1, gain - fade * a1 * a1
        e0, e1, doubt = e0 - free * mean * a0, e1 - free * mean * a1, gain / np.sqrt(stiffness)
        rows[9, 0, i], rows[9, 1, i] = w00 * e0 + w01 * e1, w01 * e0 + w11 * e1
        doubts[3, 0, i], doubts[3, 1, i] = doubt * a0, doubt * a1
        for axis in range(3):
            first, second = about[0, axis, i], about[1, axis, i]
            first, second = w00 * first + w01 * second, w01 * first + w11 * second
            rows[axis, 0, i], rows[axis, 1, i] = first, second
            rows[6 + axis, 0, i], rows[6 + axis, 1, i] = late[i] * first, late[i] * second
            first, second = along[0, axis, i], along[1, axis, i]
            rows[3 + axis, 0, i] = -near * (w00 * first + w01 * second)
            rows[3 + axis, 1, i] = -near * (w01 * first + w11 * second)
            doubts[axis, 0, i], doubts[axis, 1, i] = doubt * first, doubt * second


@numba.njit(cache=True, fastmath=True)
def _add_equations(normal: np.ndarray, target: np.ndarray, equations: np.ndarray, first: int) -> None:
    """Adds (unknowns + 1, count) equations to the normal equations' lower triangle, from unknown `first`."""
    size = len(equations) - 1
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            total = 0.0
            for index in range(equations.shape[1]):
                total += equations[i, index] * equations[j, index]
            if i < size:
                normal[first + i, first + j] += total
            else:
                target[first + j] += total


@numba.njit(cache=True, fastmath=True, inline="always")
def look_up(ray_map: np.ndarray, x: float, y: float, ray: np.ndarray) -> None:
    x = min(max(x + MARGIN, 0.0), ray_map.shape[1] - 1.001)
    y = min(max(y + MARGIN, 0.0), ray_map.shape[0] - 1.001)
    left, top = int(x), int(y)
    u, v = x - left, y - top
    for axis in range(3):
        upper = (1 - u) * ray_map[top, left, axis] + u * ray_map[top, left + 1, axis]
        lower = (1 - u) * ray_map[top + 1, left, axis] + u * ray_map[top + 1, left + 1, axis]
        ray[axis] = (1 - v) * upper + v * lower


_Vector = tuple[float, float, float]


@numba.njit(cache=True, fastmath=True, inline="always")
def _combine(a: np.ndarray, b: np.ndarray, sign: float, gain: float) -> _Vector:
    return gain * (a[0] + sign * b[0]), gain * (a[1] + sign * b[1]), gain * (a[2] + sign * b[2])


@numba.njit(cache=True, fastmath=True, inline="always")
def _dot(a: np.ndarray | _Vector, b: np.ndarray | _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@numba.njit(cache=True, fastmath=True, inline="always")
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@numba.njit(cache=True, fastmath=True, inline="always")
def _accumulate(normal: np.ndarray, target: np.ndarray, row: np.ndarray, value: float, weight: float) -> None:
    """Adds one measurement to the lower triangle of the normal equations."""
    for i in range(len(row)):
        target[i] += weight * row[i] * value
        for j in range(i + 1):
            normal[i, j] += weight * row[i] * row[j]


@numba.njit(cache=True, fastmath=True)
def _solve(normal: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Cholesky, in place. LAPACK through numba takes seconds to compile and loads SciPy into every node."""
    size = len(target)
    for i in range(size):
        for j in range(i + 1):
            for k in range(j):
                normal[i, j] -= normal[i, k] * normal[j, k]
            normal[i, j] = np.sqrt(max(normal[i, i], 1e-6)) if i == j else normal[i, j] / normal[j, j]
        for k in range(i):
            target[i] -= normal[i, k] * target[k]
        target[i] /= normal[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            target[i] -= normal[k, i] * target[k]
        target[i] /= normal[i, i]
    return target
