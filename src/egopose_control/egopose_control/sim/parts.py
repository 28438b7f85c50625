"""The humanoid's motors and flesh, which the MuJoCo model and the URDF share."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body


@dataclass(frozen=True)
class Drive:
    """The motor of one hinge."""

    stiffness: float
    """N·m/rad."""
    damping: float
    """N·m·s/rad."""
    torque_limit: float
    """N·m."""
    inertia: float
    """kg·m², as of a geared motor. Rigid limbs ring at each footfall without it, where flesh would not."""


@dataclass(frozen=True)
class Segment:
    """The flesh that moves with a joint: a capsule between two points in the joint's frame."""

    mass: float
    """kg."""
    radius: float
    """Metres."""
    start: tuple[float, float, float]
    end: tuple[float, float, float]


_DRIVES = {
    "spine": Drive(600, 48, 300, 0.7),
    "chest": Drive(600, 48, 300, 0.7),
    "head": Drive(150, 9, 60, 0.05),
    "hip": Drive(500, 35, 400, 0.7),
    "knee": Drive(500, 26, 400, 0.5),
    "ankle": Drive(300, 16, 200, 0.3),
    "shoulder": Drive(120, 10, 100, 0.25),
    "elbow": Drive(80, 5, 60, 0.15),
    "waist": Drive(600, 48, 300, 0.7),
    "back": Drive(600, 48, 300, 0.7),
    "nape": Drive(150, 9, 60, 0.05),
    "collar": Drive(300, 20, 100, 0.25),
    "hand": Drive(50, 3, 20, 0.01),
}
SEGMENTS = {
    "pelvis": Segment(9.0, 0.09, (0, -0.06, -0.03), (0, 0.06, -0.03)),
    "spine": Segment(8.0, 0.085, (0, -0.04, 0.07), (0, 0.04, 0.07)),
    "chest": Segment(12.0, 0.1, (0, -0.06, 0.09), (0, 0.06, 0.09)),
    "head": Segment(5.0, 0.09, (0.01, 0, 0.08), (0.01, 0, 0.14)),
    "hip": Segment(8.0, 0.065, (0, 0, -0.05), (0, 0, 0.07 - body.THIGH)),
    "knee": Segment(3.0, 0.045, (0, 0, -0.03), (0, 0, 0.06 - body.SHIN)),
    "shoulder": Segment(1.8, 0.04, (0, 0, -0.02), (0, 0, -0.25)),
    "elbow": Segment(1.4, 0.033, (0, 0, -0.02), (0, 0, -0.28)),
}
FOOT_MASS = 1.0  # kg.
FOOT_SIZE = np.array([*np.ptp(body.SOLE[:, :2], axis=0), 0.05])
FOOT_CENTRE = body.SOLE.mean(axis=0) + np.array([0, 0, FOOT_SIZE[2] / 2])


def part(joint: str) -> str:
    """A joint's name without its side."""
    return joint.removeprefix("left_").removeprefix("right_")


def drive(hinge: body.Hinge) -> Drive:
    return _DRIVES[part(hinge.joint)]


def axis(hinge: body.Hinge) -> np.ndarray:
    return np.eye(3)["xyz".index(hinge.axis)]
