"""Unit quaternions (wxyz) on arrays of any leading shape. Angles are in radians."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
_UNIT_AXES = np.eye(3).tolist()
_FLOAT = np.dtype(float)
_AXES = {"x": 0, "y": 1, "z": 2}
_GIMBAL_LOCK = 1e-7  # The cosine of the middle Euler angle, under which the other two are one.


def _are_single(a: np.ndarray, b: np.ndarray) -> bool:
    """For one rotation, Python's floats take a tenth of NumPy's time."""
    return a.size == a.shape[-1] and b.size == b.shape[-1] and a.dtype == b.dtype == _FLOAT


def _is_single(a: np.ndarray) -> bool:
    return a.size == a.shape[-1] and a.dtype == _FLOAT


def _componentwise(formula: Callable[..., Sequence[Any]], a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Calls `formula` with the components of `a`, then those of `b`, and stacks its results."""
    if _are_single(a, b):
        return np.array(formula(*a.ravel().tolist(), *b.ravel().tolist()), ndmin=max(a.ndim, b.ndim))
    return np.stack(formula(*(each[..., n] for each in (a, b) for n in range(each.shape[-1]))), axis=-1)


def _cross(ax: Any, ay: Any, az: Any, bx: Any, by: Any, bz: Any) -> tuple[Any, ...]:
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


def _product(aw: Any, ax: Any, ay: Any, az: Any, bw: Any, bx: Any, by: Any, bz: Any) -> tuple[Any, ...]:
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def _rotated(w: Any, x: Any, y: Any, z: Any, vx: Any, vy: Any, vz: Any) -> tuple[Any, ...]:
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    cx, cy, cz = _cross(x, y, z, tx, ty, tz)
    return vx + w * tx + cx, vy + w * ty + cy, vz + w * tz + cz


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """As `np.cross`, at a fraction of its overhead on small arrays."""
    return _componentwise(_cross, a, b)


def _length(vector: np.ndarray) -> np.ndarray:
    return np.sqrt(np.add.reduce(np.square(vector), axis=-1, keepdims=True))


def unit(vector: np.ndarray) -> np.ndarray:
    if _is_single(vector):
        return vector / max(math.hypot(*vector.ravel().tolist()), 1e-12)
    return vector / np.maximum(_length(vector), 1e-12)


def multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The rotation that applies `b` first, then `a`."""
    return _componentwise(_product, a, b)


def inverse(q: np.ndarray) -> np.ndarray:
    return q * _CONJUGATE


def relative(q_world_a: np.ndarray, q_world_b: np.ndarray) -> np.ndarray:
    """`q_a_b`: frame b as seen from frame a."""
    return multiply(inverse(q_world_a), q_world_b)


def rotate(q: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """With `q_a_b`, takes (..., 3) vectors from frame b to frame a."""
    return _componentwise(_rotated, q, vector)


def about(axis: str, angle: np.ndarray | float) -> np.ndarray:
    """A rotation about the axis "x", "y" or "z"."""
    if isinstance(angle, float) and math.isfinite(angle):
        return np.array(_about_one(axis, angle))
    half = 0.5 * np.asarray(angle, dtype=float)
    q = np.zeros((*half.shape, 4))
    q[..., 0] = np.cos(half)
    q[..., 1 + _AXES[axis]] = np.sin(half)
    return q


def _about_one(axis: str, angle: float) -> Sequence[float]:
    q = [math.cos(0.5 * angle), 0.0, 0.0, 0.0]
    q[1 + _AXES[axis]] = math.sin(0.5 * angle)
    return q


def from_rotvec(rotvec: np.ndarray) -> np.ndarray:
    """From axis times angle."""
    if _is_single(rotvec) and 0 < (turn := math.hypot(*(axis := rotvec.ravel().tolist()))) < math.inf:
        factor = math.sin(turn / 2) / turn
        return np.array([math.cos(turn / 2), *(factor * each for each in axis)], ndmin=rotvec.ndim)
    angle = _length(rotvec)
    half = np.maximum(np.pi * (angle / (2 * np.pi)), 1e-20)  # Rounded as in np.sinc, which is slow.
    return np.concatenate([np.cos(angle / 2), rotvec * 0.5 * (np.sin(half) / half)], axis=-1)


def to_rotvec(q: np.ndarray) -> np.ndarray:
    """Axis times angle, the short way round."""
    if _is_single(q):
        w, x, y, z = q.ravel().tolist()
        length = max(math.hypot(x, y, z), 1e-12)
        return q[..., 1:] * ((-2 if w < 0 else 2) * math.atan2(length, abs(w)) / length)
    q = np.where(q[..., :1] < 0, -q, q)
    sine = np.maximum(_length(q[..., 1:]), 1e-12)
    return q[..., 1:] * (2 * np.arctan2(sine, q[..., :1]) / sine)


def to_matrix(q: np.ndarray) -> np.ndarray:
    if _is_single(q):
        columns = [_rotated(*q.ravel().tolist(), *axis) for axis in _UNIT_AXES]
        return np.swapaxes(np.array(columns, ndmin=q.ndim + 1), -1, -2)
    return np.swapaxes(rotate(q[..., None, :], np.eye(3)), -1, -2)


def from_matrix(matrix: np.ndarray) -> np.ndarray:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrix, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its components. The largest is the best conditioned.
    outer = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    outer = np.moveaxis(outer, (0, 1), (-2, -1))
    best = np.argmax(np.diagonal(outer, axis1=-2, axis2=-1), axis=-1)
    return unit(np.take_along_axis(outer, np.asarray(best)[..., None, None], axis=-2)[..., 0, :])


def from_euler(order: str, angles: np.ndarray) -> np.ndarray:
    """Rotations about moving axes, such as "zxy", as BVH channels and MuJoCo hinges compose them."""
    if angles.size == len(order) and math.isfinite(sum(values := angles.ravel().tolist())):
        product, *factors = map(_about_one, order, values)
        for factor in factors:
            product = _product(*product, *factor)
        return np.array(product, ndmin=angles.ndim)
    q = about(order[0], angles[..., 0])
    for index in range(1, len(order)):
        q = multiply(q, about(order[index], angles[..., index]))
    return q


def to_euler(order: str, q: np.ndarray) -> np.ndarray:
    """The inverse of `from_euler` for three different axes. The middle angle is within ±90°."""
    i, j, k = (_AXES[axis] for axis in order)
    sign = 1.0 if (j - i) % 3 == 1 else -1.0
    if _is_single(q):
        components = q.ravel().tolist()
        of_i, of_j, of_k = (_rotated(*components, *_UNIT_AXES[axis]) for axis in (i, j, k))
        if (cosine := math.hypot(of_i[i], of_j[i])) >= _GIMBAL_LOCK:
            rises = -sign * of_k[j], sign * of_k[i], -sign * of_j[i]
            return np.array(list(map(math.atan2, rises, (of_k[k], cosine, of_i[i]))), ndmin=q.ndim)
    m = to_matrix(q)
    sines = m[..., (j, i, i), (k, k, j)] * np.array([-sign, sign, -sign], m.dtype)
    cosines = m[..., (k, i, i), (k, i, i)]
    cosines[..., 1] = np.hypot(m[..., i, i], m[..., i, j])
    angles = np.arctan2(sines, cosines, order="C")
    if (locked := cosines[..., 1] < _GIMBAL_LOCK).any():
        angles[..., 0] = np.where(locked, np.arctan2(sign * m[..., k, j], m[..., j, j]), angles[..., 0])
        angles[..., 2] = np.where(locked, 0.0, angles[..., 2])
    return angles


def from_axes(left: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The frame whose y axis is `left` exactly, and whose z axis is as near `up` as it can be."""
    y = unit(left)
    x = unit(cross(y, up))
    return from_matrix(np.stack([x, y, cross(x, y)], axis=-1))


def between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The smallest rotation that takes direction `a` to direction `b`, which must not be opposite."""
    a, b = unit(a), unit(b)
    return unit(np.concatenate([1 + np.sum(a * b, axis=-1, keepdims=True), cross(a, b)], axis=-1))


def slerp(a: np.ndarray, b: np.ndarray, fraction: np.ndarray | float) -> np.ndarray:
    """The rotation at a `fraction` of the short way from `a` to `b`."""
    return multiply(a, from_rotvec(to_rotvec(relative(a, b)) * np.asarray(fraction)[..., None]))


def continuous(q: np.ndarray) -> np.ndarray:
    """The same (frames, 4) rotations without flips of sign, so that they can be filtered as numbers."""
    return q * np.cumprod(np.append(1, np.where(np.sum(q[1:] * q[:-1], axis=1) < 0, -1, 1)))[:, None]


def mean(q: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted chordal mean of (N, 4) rotations."""
    return np.linalg.eigh((q * weights[:, None]).T @ q)[1][:, -1]


def heading(q: np.ndarray) -> np.ndarray:
    """Yaw of a frame, read from its y axis so that it stays defined in a deep forward bend."""
    w, x, y, z = q.tolist() if q.ndim == 1 and _is_single(q) else (q[..., n] for n in range(4))
    return np.arctan2(2 * (w * z - x * y), 1 - 2 * (x * x + z * z))


def rotate_z(vector: np.ndarray, yaw: np.ndarray | float) -> np.ndarray:
    """Rotates 2D or 3D vectors about z."""
    yaws = np.asarray(yaw)
    is_single = yaws.size == 1 and yaws.ndim < vector.ndim and _is_single(vector)
    if is_single and math.isfinite(angle := yaws.item()):
        first, second, *rest = vector.ravel().tolist()
        c, s = math.cos(angle), math.sin(angle)
        return np.array([c * first - s * second, s * first + c * second, *rest], ndmin=vector.ndim)
    cosine, sine = np.cos(yaw), np.sin(yaw)
    rotated = np.array(vector, dtype=float)
    x, y = vector[..., 0], vector[..., 1]
    rotated[..., 0], rotated[..., 1] = cosine * x - sine * y, sine * x + cosine * y
    return rotated


def wrap(angle: np.ndarray) -> np.ndarray:
    """The same angle from -π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
