"""The camera's rotation and translation between two frames, fitted to the flow of patches.

All vectors are in the camera's (forward, left, up) frame. A ray r changes by

    -rotvec × r - inverse_depth * translation

where `rotvec` is in radians, `translation` is in units of the scene's typical depth, and each patch's
`inverse_depth` is 1 at that depth. Flow cannot tell the true scale.

Only plain loops are compiled. Each whole-array expression would add seconds to the first run.
"""

from typing import NamedTuple

import numba
import numpy as np

from egopose_perception.egomotion import flow

MARGIN = 4
"""Pixels that the ray map must reach beyond the image."""

# The first index of each unknown vector. The skew is how much more a rolling shutter's last row has rotated
# than its first. Compiled code takes integers as constants, but not slices.
_ROTVEC = 0
_TRANSLATION = 3
_SKEW = 6
_UNKNOWNS = 9

# Inverse variances about zero. Flow that either could explain is taken for rotation.
_ROTVEC_PRIOR = 1e-3  # 1/rad².
_TRANSLATION_PRIOR = 3e5  # 1/(typical depth)².
_SKEW_PRIOR = 2e7  # 1/rad².
_PRIORS = np.repeat([_ROTVEC_PRIOR, _TRANSLATION_PRIOR, _SKEW_PRIOR], 3)

# Both fits start lenient and end strict. Each entry is one iteration.
_ROTATION_TOLERANCES_RAD = (0.03, 0.01, 0.005, 0.002, 0.001, 0.001)
_OUTLIER_MISFITS = (100.0, 30.0, 10.0, 3.0, 2.0, 2.0, 2.0, 2.0)  # In variances. They halve a patch's weight.


class Constraints(NamedTuple):
    """Two linear measurements for each matched patch, scaled to unit variance."""

    rays: np.ndarray
    """(patches, 3), midway between the frames."""
    by_ray: np.ndarray
    """(patches, 2, 3): the Jacobian of `measured` by the change of the ray."""
    by_rotvec: np.ndarray
    """(patches, 2, 3): the Jacobian of `measured` by the camera's rotation."""
    measured: np.ndarray
    """(patches, 2): the flow along the direction that is known best, and across it."""
    row_time: np.ndarray
    """(patches,) from -0.5 at the top to 0.5 at the bottom: when a rolling shutter reads each."""


class Fit(NamedTuple):
    """The camera's motion between two frames, and what it implies for each matched patch."""

    rotvec: np.ndarray
    """(3,) radians."""
    translation: np.ndarray
    """(3,) in units of the scene's typical depth."""
    inverse_depth: np.ndarray
    """(patches,) 1 at the scene's typical depth."""
    precision: np.ndarray
    """(patches,) the inverse variance of each inverse depth."""
    inlier_weight: np.ndarray
    """(patches,) from 0 for a patch that moves by itself to 1."""


def constrain(patches: np.ndarray, ray_map: np.ndarray) -> Constraints:
    """From `flow`'s patches, and the lens's rays with a margin of `MARGIN`."""
    matched = patches[patches[:, flow.STRONG_WEIGHT] > 0]
    count = len(matched)
    constraints = Constraints(
        rays=np.empty((count, 3)),
        by_ray=np.empty((count, 2, 3)),
        by_rotvec=np.empty((count, 2, 3)),
        measured=np.empty((count, 2)),
        row_time=(matched[:, flow.Y] + MARGIN) / len(ray_map) - 0.5,
    )
    rays, by_ray, by_rotvec, measured, _ = constraints
    _measure(matched, ray_map, np.empty((5, 3)), rays, by_ray, by_rotvec, measured)
    return constraints


@numba.njit(cache=True, fastmath=True)
def _measure(
    matched: np.ndarray,
    ray_map: np.ndarray,
    points: np.ndarray,
    rays: np.ndarray,
    by_ray: np.ndarray,
    by_rotvec: np.ndarray,
    measured: np.ndarray,
) -> None:
    """Fills `rays`, `by_ray`, `by_rotvec` and `measured`. `points` is room for five rays."""
    for index in range(len(matched)):
        x, y, dx, dy, strong_x, strong_y, strong_weight, weak_weight = matched[index]
        # The patch's start, its end, its middle, and one pixel from there along and across its direction.
        look_up(ray_map, x, y, points[0])
        look_up(ray_map, x + dx, y + dy, points[1])
        look_up(ray_map, x + dx / 2, y + dy / 2, points[2])
        look_up(ray_map, x + dx / 2 + strong_x, y + dy / 2 + strong_y, points[3])
        look_up(ray_map, x + dx / 2 - strong_y, y + dy / 2 + strong_x, points[4])
        change = _difference(points[1], points[0])
        ray = _midpoint(points[1], points[0])
        strong_step = _difference(points[3], points[2])
        weak_step = _difference(points[4], points[2])
        # The dual basis of the two pixel steps turns a change of ray back into pixels.
        duals = (_cross(weak_step, ray), _cross(ray, strong_step))
        volume = max(abs(_dot(strong_step, duals[0])), 1e-12)
        for side in range(2):
            gain = np.sqrt(weak_weight if side else strong_weight) / volume
            normal = _cross(duals[side], ray)
            measured[index, side] = gain * _dot(duals[side], change)
            for axis in range(3):
                by_ray[index, side, axis] = gain * duals[side][axis]
                by_rotvec[index, side, axis] = gain * normal[axis]
                rays[index, axis] = ray[axis]


@numba.njit(cache=True, fastmath=True)
def fit_rotation(constraints: Constraints) -> np.ndarray:
    """The rotation vector that explains most of the flow by itself."""
    by_rotvec, measured = constraints.by_rotvec, constraints.measured
    rotvec = np.zeros(3)
    for tolerance in _ROTATION_TOLERANCES_RAD:
        normal, target = np.zeros((3, 3)), np.zeros(3)
        normal[0, 0] = normal[1, 1] = normal[2, 2] = _ROTVEC_PRIOR
        for index in range(len(measured)):
            for side in range(2):
                row = by_rotvec[index, side]
                variance = 1 + _dot(row, row) * tolerance**2
                error = measured[index, side] - _dot(row, rotvec)
                _accumulate(normal, target, row, measured[index, side], 1 / (variance + error * error))
        rotvec = _solve(normal, target)
    return rotvec


def fit_motion(constraints: Constraints, rotvec: np.ndarray, expected: np.ndarray) -> Fit:
    """Robust Gauss-Newton from a first rotation, with each patch's inverse depth eliminated.

    `expected` (2, patches) is each inverse depth as earlier frames saw it, and its inverse variance.
    """
    # Patches go last, so that the loops over them use vector instructions.
    by_ray = np.ascontiguousarray(constraints.by_ray.transpose(1, 2, 0))
    by_rotvec = np.ascontiguousarray(constraints.by_rotvec.transpose(1, 2, 0))
    measured = np.ascontiguousarray(constraints.measured.T)
    motion = np.zeros(_UNKNOWNS)
    motion[_ROTVEC:_TRANSLATION] = rotvec
    per_patch = np.ones((3, len(constraints.row_time)))
    _descend(by_ray, by_rotvec, measured, constraints.row_time, expected, motion, per_patch)
    inverse_depth, precision, inlier_weight = per_patch
    rotvec, translation, _ = motion.reshape(3, 3)
    return Fit(rotvec, translation, inverse_depth, precision, inlier_weight)


@numba.njit(cache=True, fastmath=True)
def _descend(
    by_ray: np.ndarray,
    by_rotvec: np.ndarray,
    measured: np.ndarray,
    row_time: np.ndarray,
    expected: np.ndarray,
    motion: np.ndarray,
    per_patch: np.ndarray,
) -> None:
    """Improves `motion` and `per_patch` in place."""
    flow_terms = np.empty((_UNKNOWNS + 1, 2, len(row_time)))
    depth_terms = np.empty((3 + 1, 2, len(row_time)))  # Of the translation alone.
    for outlier in _OUTLIER_MISFITS:
        _linearise(
            by_ray,
            by_rotvec,
            measured,
            row_time,
            expected,
            motion,
            outlier,
            per_patch,
            flow_terms,
            depth_terms,
        )
        normal, target = np.zeros((_UNKNOWNS, _UNKNOWNS)), np.zeros(_UNKNOWNS)
        for i in range(_UNKNOWNS):
            normal[i, i] = _PRIORS[i]
            target[i] = -_PRIORS[i] * motion[i]
        _add_equations(normal, target, flow_terms.reshape(_UNKNOWNS + 1, -1), _ROTVEC)
        # The depths are uncertain. Without these terms, a large translation would explain away any noise.
        _add_equations(normal, target, depth_terms.reshape(3 + 1, -1), _TRANSLATION)
        for i, step in enumerate(_solve(normal, target)):
            motion[i] += step


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _linearise(
    by_ray: np.ndarray,
    by_rotvec: np.ndarray,
    measured: np.ndarray,
    row_time: np.ndarray,
    expected: np.ndarray,
    motion: np.ndarray,
    outlier: float,
    per_patch: np.ndarray,
    flow_terms: np.ndarray,
    depth_terms: np.ndarray,
) -> None:
    """Fills `per_patch` with the last three fields of a `Fit`, and the terms with weighted equations.

    An equation is its coefficients, then its residual. A name's 0 or 1 is a patch's first or second
    measurement.
    """
    tx, ty, tz = motion[_TRANSLATION:_SKEW]
    for i in range(len(row_time)):
        rx = motion[_ROTVEC] + row_time[i] * motion[_SKEW]
        ry = motion[_ROTVEC + 1] + row_time[i] * motion[_SKEW + 1]
        rz = motion[_ROTVEC + 2] + row_time[i] * motion[_SKEW + 2]
        # The parallax at an inverse depth of 1, and the flow that the rotation leaves unexplained.
        p0 = -(by_ray[0, 0, i] * tx + by_ray[0, 1, i] * ty + by_ray[0, 2, i] * tz)
        p1 = -(by_ray[1, 0, i] * tx + by_ray[1, 1, i] * ty + by_ray[1, 2, i] * tz)
        e0 = measured[0, i] - (by_rotvec[0, 0, i] * rx + by_rotvec[0, 1, i] * ry + by_rotvec[0, 2, i] * rz)
        e1 = measured[1, i] - (by_rotvec[1, 0, i] * rx + by_rotvec[1, 1, i] * ry + by_rotvec[1, 2, i] * rz)

        prior_mean, prior_precision = expected[0, i], expected[1, i]
        parallax_squared = p0 * p0 + p1 * p1
        precision = parallax_squared + prior_precision
        inverse_depth = max((p0 * e0 + p1 * e1 + prior_precision * prior_mean) / precision, 0.0)
        misfit = (
            (e0 - inverse_depth * p0) ** 2
            + (e1 - inverse_depth * p1) ** 2
            + prior_precision * (inverse_depth - prior_mean) ** 2
        )
        inlier_weight = 1 / (1 + misfit / outlier)
        per_patch[0, i], per_patch[1, i], per_patch[2, i] = inverse_depth, precision, inlier_weight

        # A free inverse depth can explain much of the flow along (p0, p1), so that direction counts less.
        gain = np.sqrt(inlier_weight)
        free = 1.0 if inverse_depth > 0 else 0.0
        fade = free * gain * (1 - np.sqrt(prior_precision / precision)) / (parallax_squared + 1e-12)
        w00, w01, w11 = gain - fade * p0 * p0, -fade * p0 * p1, gain - fade * p1 * p1
        e0, e1 = e0 - free * prior_mean * p0, e1 - free * prior_mean * p1
        uncertainty = gain / np.sqrt(precision)
        flow_terms[_UNKNOWNS, 0, i], flow_terms[_UNKNOWNS, 1, i] = w00 * e0 + w01 * e1, w01 * e0 + w11 * e1
        depth_terms[3, 0, i], depth_terms[3, 1, i] = uncertainty * p0, uncertainty * p1
        for axis in range(3):
            j0, j1 = by_rotvec[0, axis, i], by_rotvec[1, axis, i]
            j0, j1 = w00 * j0 + w01 * j1, w01 * j0 + w11 * j1
            flow_terms[_ROTVEC + axis, 0, i] = j0
            flow_terms[_ROTVEC + axis, 1, i] = j1
            flow_terms[_SKEW + axis, 0, i] = row_time[i] * j0
            flow_terms[_SKEW + axis, 1, i] = row_time[i] * j1
            j0, j1 = by_ray[0, axis, i], by_ray[1, axis, i]
            flow_terms[_TRANSLATION + axis, 0, i] = -inverse_depth * (w00 * j0 + w01 * j1)
            flow_terms[_TRANSLATION + axis, 1, i] = -inverse_depth * (w01 * j0 + w11 * j1)
            depth_terms[axis, 0, i], depth_terms[axis, 1, i] = uncertainty * j0, uncertainty * j1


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
    """Fills `ray` with that of the pixel (x, y), interpolated."""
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
def _difference(a: np.ndarray, b: np.ndarray) -> _Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@numba.njit(cache=True, fastmath=True, inline="always")
def _midpoint(a: np.ndarray, b: np.ndarray) -> _Vector:
    return 0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), 0.5 * (a[2] + b[2])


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
