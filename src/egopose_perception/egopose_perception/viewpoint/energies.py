"""The paper's four energies, and one for the floor. Each is half a sum of squares, in units of its own noise.

Joints are (frames, 14, 3). Those that concern one frame give residuals and their exact derivatives.
"""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS
from egopose_perception.viewpoint.views import NEAREST, Pose

JOINTS = len(STANDARD_JOINTS)
SIZE = 3 * JOINTS
# Metres by which each kind of bone strays from its length. Those that span the spine bend.
_SIDED = {
    ("hip", "knee"): 0.012,
    ("knee", "ankle"): 0.012,
    ("shoulder", "elbow"): 0.012,
    ("elbow", "wrist"): 0.012,
    ("pelvis", "hip"): 0.015,
    ("hip", "shoulder"): 0.04,
    ("shoulder", "head"): 0.04,
}
_STRAY = {
    **{
        tuple(end if end in STANDARD_JOINTS else f"{side}_{end}" for end in bone): stray
        for side in SIDES
        for bone, stray in _SIDED.items()
    },
    ("left_hip", "right_hip"): 0.012,
    ("left_shoulder", "right_shoulder"): 0.04,
}
BONES = np.array([[STANDARD_JOINTS.index(end) for end in bone] for bone in _STRAY])
"""The left side's, then the right's in the same order, then the two that cross."""
PAIRS = len(_SIDED)
BONE_WEIGHTS = 1 / np.array(list(_STRAY.values()))
ANKLES = np.array([STANDARD_JOINTS.index(f"{side}_ankle") for side in SIDES])
_FOOT_SPREAD, _WALKING, _AIRBORNE = 0.03, 1.6, 0.025  # m; m/s; and m more for each further m/s.
_INCIDENCE = np.eye(JOINTS)[BONES[:, 1]] - np.eye(JOINTS)[BONES[:, 0]]
_CENTRING = np.eye(JOINTS) - 1 / JOINTS
_CENTRING_3D = np.kron(_CENTRING, np.eye(3))
_LIMB_SPEEDS = {"knee": 0.5, "ankle": 0.9, "elbow": 0.4, "wrist": 0.7}  # m/s about the body's centre.
_TRUNK_SPEED = 0.15
_ACCELERATION = np.array([0.7, 0.7, 2.5])  # m/s² of the body's centre. It bounces more than it swerves.


def bone_lengths(joints: np.ndarray) -> np.ndarray:
    return np.linalg.norm(_INCIDENCE @ joints, axis=-1)


def usual_lengths(height: float) -> np.ndarray:
    return bone_lengths(
        body.to_motion(np.eye(1, body.NQ, 3), scale=height / body.HEIGHT).joints(STANDARD_JOINTS)[0]
    )


def projection(joints: np.ndarray, cameras: Pose) -> tuple[np.ndarray, np.ndarray]:
    """Rays (..., 14, 2), and their derivatives (..., 14, 2, 3) by the joint itself."""
    seen = cameras.sees(joints)
    depth = np.maximum(seen[..., :1], NEAREST)
    rays, axes = seen[..., 1:] / depth, cameras.axes[..., None, :, :]
    return rays, (axes[..., 1:, :] - rays[..., None] * axes[..., :1, :]) / depth[..., None]


def lifting(joints: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Twice the energy (frames,), its gradient (frames, 42) and Hessian, against shapes in the world's axes.

    The joints take the place and scale that fit the shape best, so the bones alone set the body's size.
    Scaling the shape instead, as the paper does, rewards a smaller body, and so one nearer to the camera.
    """
    ours, theirs = ((_CENTRING @ each).reshape(len(joints), SIZE) for each in (joints, shapes))
    size = np.maximum(np.sum(ours**2, axis=1, keepdims=True), 1e-12)
    scale = np.sum(ours * theirs, axis=1, keepdims=True) / size
    residual = scale * ours - theirs
    hessian = scale[..., None] ** 2 * (_CENTRING_3D - (ours / size)[:, None] * ours[..., None])
    return np.sum(residual**2, axis=1), scale * residual, hessian


def bones(joints: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lengths (frames, bones), and their derivatives (frames, bones, 42)."""
    vectors = _INCIDENCE @ joints
    lengths = np.sqrt(np.sum(vectors**2, axis=-1) + 1e-12)
    derivatives = _INCIDENCE[..., None] * (vectors / lengths[..., None])[..., None, :]
    return lengths, derivatives.reshape(*lengths.shape, SIZE)


def footing(joints: np.ndarray, speed: float, liveliness: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Each frame's lower ankle: its place among the 42, its height less the usual lift, and its spread in m.

    Seen from above, a foot on the floor fixes the distance. A runner's is often in the air.
    """
    lower = 3 * ANKLES[joints[:, ANKLES, 2].argmin(axis=1)] + 2
    airborne = _AIRBORNE * max(0.0, speed - _WALKING)
    return lower, joints[:, ANKLES, 2].min(axis=1) - airborne, _FOOT_SPREAD * liveliness + airborne


@dataclass(frozen=True, eq=False)
class Smoothness:
    """A quadratic energy, whose Hessian is the sum of Kronecker products of `over_time` and `BODY_PARTS`.

    The paper penalises each joint's velocity, which drags a moving person back. Here the joints pay for
    their velocity about the body's centre. The centre pays for acceleration, and for velocity only as far
    as the person has been staying on the spot.
    """

    over_time: np.ndarray
    """(3, frames, frames): for the centre's acceleration, the joints' velocities, and the centre's."""

    @classmethod
    def at(cls, time: np.ndarray, pace: float, liveliness: float) -> "Smoothness":
        """`pace` is the usual m/s of the centre, and `liveliness` scales that of the joints."""
        velocity = np.diff(np.eye(len(time)), axis=0) / np.diff(time)[:, None]
        acceleration = np.diff(velocity, axis=0) / ((time[2:] - time[:-2]) / 2)[:, None]
        return cls(
            np.stack(
                [
                    acceleration.T @ acceleration,
                    velocity.T @ velocity / liveliness**2,
                    velocity.T @ velocity / pace**2,
                ]
            )
        )

    def gradient(self, joints: np.ndarray) -> np.ndarray:
        """(frames, 42)."""
        return (self.over_time @ (joints - joints[0, 0]).reshape(-1, SIZE) @ BODY_PARTS).sum(axis=0)


def liveliness_of(time: np.ndarray, joints: np.ndarray) -> float:
    """The joints' root-mean-square velocity about the centre, as a multiple of the usual."""
    velocities = (np.diff(joints, axis=0).reshape(-1, SIZE)) / np.diff(time)[:, None]
    return float(np.sqrt(abs(np.sum(velocities @ BODY_PARTS[1] * velocities)) / max(velocities.size, 1)))


def _body_parts() -> np.ndarray:
    speeds = np.array([_LIMB_SPEEDS.get(name.split("_")[-1], _TRUNK_SPEED) for name in STANDARD_JOINTS])
    centre = np.full((JOINTS, JOINTS), JOINTS**-2)
    moving = _CENTRING @ np.diag(speeds**-2) @ _CENTRING
    return np.stack(
        [np.kron(centre, np.diag(_ACCELERATION**-2)), np.kron(moving, np.eye(3)), np.kron(centre, np.eye(3))]
    )


BODY_PARTS = _body_parts()
