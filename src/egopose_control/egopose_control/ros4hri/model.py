"""REP 155's links and joints, with the axes of `human_description` and the lengths of our skeleton.

A joint's letter does not give its axis: `p_hip` turns about x and `r_hip` about y, and both `y_shoulder` and
`r_shoulder` turn about z.
"""

from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from egopose_control.sim.urdf import SPEED_LIMIT, numbers
from egopose_motion import body, rotations

ROOT = "body"
"""Midway between the hips."""
_HEAD_CENTRE_M = np.array([0.05, 0.0, 0.11])  # From the top of the neck.
_LIMB_RADIUS_M = 0.04
_HEAD_RADIUS_M = 0.11
_EFFORT_LIMIT = 1000.0  # N·m. URDF demands one.
_X, _Y, _Z = np.eye(3)
_NO_OFFSET = np.zeros(3)


class Joint(NamedTuple):
    """One joint and the link that it carries. The names lack the body's id."""

    name: str
    parent: str
    link: str
    offset: np.ndarray
    """Metres in the parent's frame, for the standard body."""
    axis: np.ndarray | None = None
    """None for a fixed joint."""


def _joints() -> list[Joint]:
    at_rest = np.zeros(body.NQ)
    at_rest[body.ROOT_ROTATION] = rotations.IDENTITY
    at = dict(zip(body.SKELETON.names, body.joint_positions(at_rest), strict=True))
    hips, shoulders = ((at[f"left_{part}"] + at[f"right_{part}"]) / 2 for part in ("hip", "shoulder"))
    joints = [
        Joint("waist", ROOT, "waist", _NO_OFFSET, _Y),
        Joint("torso", "waist", "torso", shoulders - hips),
        Joint("r_head", "torso", "r_head", at["head"] - shoulders, _X),
        Joint("y_head", "r_head", "y_head", _NO_OFFSET, _Z),
        Joint("p_head", "y_head", "p_head", _NO_OFFSET, -_Y),
        Joint("head", "p_head", "head", _HEAD_CENTRE_M),
    ]
    for s, side, sign in (("l", "left", 1), ("r", "right", -1)):
        shoulder, elbow, wrist, hip, knee, ankle = (
            at[f"{side}_{part}"] for part in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
        )
        joints += [
            Joint(f"{s}_y_shoulder", "torso", f"{s}_y_shoulder", shoulder - shoulders, -sign * _Z),
            Joint(f"{s}_p_shoulder", f"{s}_y_shoulder", f"{s}_p_shoulder", _NO_OFFSET, sign * _X),
            Joint(f"{s}_r_shoulder", f"{s}_p_shoulder", f"{s}_shoulder", _NO_OFFSET, sign * _Z),
            Joint(f"{s}_elbow", f"{s}_shoulder", f"{s}_elbow", elbow - shoulder, -_Y),
            Joint(f"{s}_wrist", f"{s}_elbow", f"{s}_wrist", wrist - elbow),
            Joint(f"{s}_y_hip", ROOT, f"{s}_y_hip", hip - hips, -_Z),
            Joint(f"{s}_p_hip", f"{s}_y_hip", f"{s}_p_hip", _NO_OFFSET, sign * _X),
            Joint(f"{s}_r_hip", f"{s}_p_hip", f"{s}_hip", _NO_OFFSET, -_Y),
            Joint(f"{s}_knee", f"{s}_hip", f"{s}_knee", knee - hip, -_Y),
            Joint(f"{s}_ankle", f"{s}_knee", f"{s}_ankle", ankle - knee),
        ]
    return joints


JOINTS = tuple(_joints())
HINGES = tuple(joint for joint in JOINTS if joint.axis is not None)


def build_urdf(body_id: str, scale: float) -> str:
    """The joints turn freely, since `human_description`'s limits do not hold a stride or a seat."""
    robot = Element("robot", name=f"human_{body_id}")
    links = {
        name: SubElement(robot, "link", name=f"{name}_{body_id}")
        for name in (ROOT, *(j.link for j in JOINTS))
    }
    for joint in JOINTS:
        kind = "fixed" if joint.axis is None else "revolute"
        element = SubElement(robot, "joint", name=f"{joint.name}_{body_id}", type=kind)
        SubElement(element, "parent", link=f"{joint.parent}_{body_id}")
        SubElement(element, "child", link=f"{joint.link}_{body_id}")
        SubElement(element, "origin", xyz=numbers(*scale * joint.offset))
        if joint.axis is not None:
            SubElement(element, "axis", xyz=numbers(*joint.axis + 0.0))
            limits = {"lower": -np.pi, "upper": np.pi, "effort": _EFFORT_LIMIT, "velocity": SPEED_LIMIT}
            SubElement(element, "limit", {key: numbers(value) for key, value in limits.items()})
        if joint.offset.any():
            _add_bone(links[joint.parent], scale * joint.offset, scale * _LIMB_RADIUS_M)
    _add_visual(links["head"], {}, "sphere", radius=numbers(scale * _HEAD_RADIUS_M))
    indent(robot)
    return tostring(robot, encoding="unicode")


def _add_bone(link: Element, end: np.ndarray, radius: float) -> None:
    x, y, z = rotations.unit(end)
    origin = {"xyz": numbers(*end / 2), "rpy": numbers(0, np.arccos(z), np.arctan2(y, x))}
    _add_visual(link, origin, "cylinder", radius=numbers(radius), length=numbers(float(np.linalg.norm(end))))


def _add_visual(link: Element, origin: dict[str, str], shape: str, **sizes: str) -> None:
    visual = SubElement(link, "visual")
    SubElement(visual, "origin", origin)
    SubElement(SubElement(visual, "geometry"), shape, sizes)
