"""Gauss-Newton steps that bring a pose onto its 2D points, within the joints' limits."""

import numpy as np
from numba import njit

from egopose_motion import body, rotations
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting import figure

_PARENTS = np.array(body.SKELETON.parents)
_HINGE_JOINTS = np.array([body.SKELETON.index(hinge.joint) for hinge in body.HINGES])
_HINGE_AXES = np.array(["xyz".index(hinge.axis) for hinge in body.HINGES])
_STEPS, _ROOT = 4, 6

# Standard deviations of the network's errors, which hold the pose where the picture says nothing.
_POINT_DOUBT, _PLACE_DOUBT, _TURN_DOUBT = 0.05, 0.3, 0.2
_KEPT_DEPTH_DOUBT = 0.005  # m, of a depth that is known from the frames around.
_ANGLE_DOUBT = np.array([0.15 if hinge.joint in ("spine", "chest") else 0.3 for hinge in body.HINGES])
_STIFFNESS = np.concatenate([[_PLACE_DOUBT] * 3, [_TURN_DOUBT] * 3, _ANGLE_DOUBT]) ** -2
_LOOSENESS = np.array([0.0] * len(LIMB_JOINTS) + [0.04] * (len(figure.PLACES) - len(LIMB_JOINTS)))
"""Metres. Faces and feet differ from the humanoid's."""


def _moved_by() -> np.ndarray:
    """(points, hinges) flags."""
    above = np.eye(len(_PARENTS), dtype=bool)
    for joint, parent in enumerate(_PARENTS[1:], start=1):
        above[joint] |= above[parent]
    return np.ascontiguousarray(above[figure.CARRIERS][:, _HINGE_JOINTS])


_MOVED_BY = _moved_by()
_CARRIERS, _PLACES, _LOW, _HIGH = (np.array(a) for a in (figure.CARRIERS, figure.PLACES, body.LOW, body.HIGH))


def refine(
    qpos: np.ndarray, offsets: np.ndarray, points: np.ndarray, noise: float, keep_depth: bool = False
) -> np.ndarray:
    """`points` are rows of a ray and a confidence, and `noise` is their error in metres at the person."""
    stiffness = np.append(_KEPT_DEPTH_DOUBT**-2, _STIFFNESS[1:]) if keep_depth else _STIFFNESS
    weights = np.sqrt(points[:, 2]) / (noise**2 + _LOOSENESS**2)
    rays, matrix = np.nan_to_num(points[:, :2]), np.ascontiguousarray(rotations.to_matrix(qpos[3:7]))
    change = _solve(qpos[:3].copy(), matrix, qpos[7:].copy(), offsets, rays, weights, stiffness)
    turned = rotations.multiply(qpos[3:7], rotations.from_euler("xyz", change[3:_ROOT]))
    refined = np.concatenate([qpos[:3] + change[:3], turned, qpos[7:] + change[_ROOT:]])
    return refined if np.isfinite(refined).all() else qpos


@njit(cache=True)
def _turn(matrix: np.ndarray, axis: int, angle: float) -> None:
    one, other, cosine, sine = (axis + 1) % 3, (axis + 2) % 3, np.cos(angle), np.sin(angle)
    for row in range(3):
        a, b = matrix[row, one], matrix[row, other]
        matrix[row, one], matrix[row, other] = cosine * a + sine * b, cosine * b - sine * a


@njit(cache=True)
def kinematics(
    matrix: np.ndarray, turn: np.ndarray, angles: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The keypoints from the pelvis, and their (points, 3, 6 + hinges) derivatives less the pelvis's place.

    The pelvis has the rotation `matrix`, and then turns about its own x, y and z by `turn`.
    """
    frames, origins = np.empty((len(_PARENTS), 3, 3)), np.zeros((len(_PARENTS), 3))
    axes = np.zeros((_ROOT + len(angles), 3))
    frames[0] = matrix
    for axis in range(3):
        axes[3 + axis] = frames[0, :, axis]
        _turn(frames[0], axis, turn[axis])
    for joint in range(1, len(_PARENTS)):
        frames[joint] = frames[_PARENTS[joint]]
        origins[joint] = origins[_PARENTS[joint]] + frames[joint] @ offsets[joint]
        for hinge in range(len(angles)):
            if _HINGE_JOINTS[hinge] == joint:
                axes[_ROOT + hinge] = frames[joint, :, _HINGE_AXES[hinge]]
                _turn(frames[joint], _HINGE_AXES[hinge], angles[hinge])
    points, slopes = np.empty((len(_PLACES), 3)), np.zeros((len(_PLACES), 3, len(axes)))
    for point in range(len(points)):
        points[point] = origins[_CARRIERS[point]] + frames[_CARRIERS[point]] @ _PLACES[point]
        for column in range(3, len(axes)):
            if column < _ROOT or _MOVED_BY[point, column - _ROOT]:
                pivot = origins[0 if column < _ROOT else _HINGE_JOINTS[column - _ROOT]]
                for row in range(3):
                    one, other = (row + 1) % 3, (row + 2) % 3
                    slopes[point, row, column] = axes[column, one] * (points[point, other] - pivot[other])
                    slopes[point, row, column] -= axes[column, other] * (points[point, one] - pivot[one])
    return points, slopes


@njit(cache=True)
def _solve(
    pelvis: np.ndarray,
    matrix: np.ndarray,
    angles: np.ndarray,
    offsets: np.ndarray,
    rays: np.ndarray,
    weights: np.ndarray,
    stiffness: np.ndarray,
) -> np.ndarray:
    """The change of the pelvis's place, its rotation and the hinges."""
    change, distance = np.zeros(len(stiffness)), pelvis[0]
    guessed = kinematics(matrix, change[3:_ROOT], angles, offsets)[0]
    rows, misses = np.zeros((5 * len(rays), len(change))), np.zeros(5 * len(rays))
    for _ in range(_STEPS):
        points, slopes = kinematics(matrix, change[3:_ROOT], angles + change[_ROOT:], offsets)
        for point in range(len(rays)):
            at, place = 5 * point, pelvis + change[:3] + points[point]
            for axis in range(3):
                misses[at + axis] = (guessed[point, axis] - points[point, axis]) / _POINT_DOUBT
                rows[at + axis] = slopes[point, axis] / _POINT_DOUBT
                slopes[point, axis, axis] = 1
            depth = max(place[0], 0.2)
            miss = (rays[point] - place[1:] / depth) * distance
            # Huber's weight, since some detections are far off.
            trust = np.sqrt(
                weights[point] * min(1.0, 2.5 / np.sqrt(weights[point] * np.sum(miss**2) + 1e-12))
            )
            for axis in range(2):
                misses[at + 3 + axis] = trust * miss[axis]
                slope = slopes[point, 1 + axis] - slopes[point, 0] * place[1 + axis] / depth
                rows[at + 3 + axis] = slope * (trust * distance / depth)
        curvature, pull = rows.T @ rows + np.diag(stiffness), rows.T @ misses - stiffness * change
        for hinge in range(len(angles)):
            angle, column = angles[hinge] + change[_ROOT + hinge], _ROOT + hinge
            if (angle <= _LOW[hinge] + 1e-9 and pull[column] < 0) or (
                angle >= _HIGH[hinge] - 1e-9 and pull[column] > 0
            ):
                curvature[column, column] += 1e9
        change += np.linalg.solve(curvature, pull)
        change[_ROOT:] = np.minimum(np.maximum(change[_ROOT:], _LOW - angles), _HIGH - angles)
    return change
