"""The humanoid as URDF, generated from the same skeleton and segments as the MuJoCo model.

A URDF joint has one axis, so a joint of three hinges is a chain of three links, of which the last has
the joint's name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from egopose_control.sim import parts
from egopose_motion import body, rotations
from egopose_motion.drawing import bone_colour

ROOT = "base_link"
SPEED_LIMIT = 30.0
"""rad/s. URDF demands one. The simulation has none."""


@dataclass(frozen=True, eq=False)
class Link:
    """One link of the URDF, with the joint that attaches it to its parent."""

    name: str
    parent: str
    offset: np.ndarray
    """Metres, in the parent's frame."""
    hinge: body.Hinge | None
    """None for a link that is fixed to its parent."""


def links(scale: float) -> list[Link]:
    """Every link under `ROOT`, parents first, for a body `scale` times the standard size."""
    skeleton = body.SKELETON.scaled(scale)
    chain = [Link(skeleton.names[0], ROOT, np.zeros(3), None)]
    for joint, name in enumerate(skeleton.names[1:], start=1):
        parent, offset = skeleton.names[skeleton.parents[joint]], skeleton.offsets[joint]
        hinges = [hinge for hinge in body.HINGES if hinge.joint == name]
        for hinge in hinges[:-1]:
            chain.append(Link(f"{hinge.name}_link", parent, offset, hinge))
            parent, offset = chain[-1].name, np.zeros(3)
        chain.append(Link(name, parent, offset, hinges[-1] if hinges else None))
    return chain


def build_urdf(scale: float = 1.0, frame: Callable[[str], str] = str) -> str:
    """`frame` gives a link's name on TF. Masses are those of the standard body, as simulated."""
    robot = Element("robot", name="egopose")
    SubElement(robot, "link", name=frame(ROOT))
    for link in links(scale):
        element = SubElement(robot, "link", name=frame(link.name))
        if segment := parts.SEGMENTS.get(parts.part(link.name)):
            _add_capsule(element, link.name, segment, scale)
        elif parts.part(link.name) == "ankle":
            _add_foot(element, link.name, scale)

        hinge = link.hinge
        name, kind = (hinge.name, "revolute") if hinge else (f"{link.name}_fixed", "fixed")
        joint = SubElement(robot, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=frame(link.parent))
        SubElement(joint, "child", link=frame(link.name))
        SubElement(joint, "origin", xyz=numbers(*link.offset))
        if hinge:
            SubElement(joint, "axis", xyz=numbers(*parts.axis(hinge)))
            effort = parts.drive(hinge).torque_limit
            limits = {"lower": hinge.low, "upper": hinge.high, "effort": effort, "velocity": SPEED_LIMIT}
            SubElement(joint, "limit", {key: numbers(value) for key, value in limits.items()})
    indent(robot)
    return tostring(robot, encoding="unicode")


def _add_capsule(link: Element, name: str, segment: parts.Segment, scale: float) -> None:
    """URDF has no capsule: a cylinder and two spheres, with the inertia of a cylinder of like volume."""
    start, end = scale * np.array([segment.start, segment.end], dtype=float)
    radius, length = scale * segment.radius, float(np.linalg.norm(end - start))
    x, y, z = rotations.unit(end - start)
    roll_pitch_yaw = numbers(0, np.arccos(z), np.arctan2(y, x))
    origin = {"xyz": numbers(*(start + end) / 2), "rpy": roll_pitch_yaw}
    _add_visual(link, name, origin, "cylinder", radius=numbers(radius), length=numbers(length))
    for centre in (start, end):
        _add_visual(link, name, {"xyz": numbers(*centre)}, "sphere", radius=numbers(radius))
    across = (3 * radius**2 + (length + 4 / 3 * radius) ** 2) / 12
    _add_inertia(link, origin, segment.mass, np.array([across, across, radius**2 / 2]))


def _add_foot(link: Element, name: str, scale: float) -> None:
    size, origin = scale * parts.FOOT_SIZE, {"xyz": numbers(*scale * parts.FOOT_CENTRE)}
    _add_visual(link, name, origin, "box", size=numbers(*size))
    _add_inertia(link, origin, parts.FOOT_MASS, (size @ size - size**2) / 12)


def _add_visual(link: Element, name: str, origin: dict[str, str], shape: str, **sizes: str) -> None:
    visual = SubElement(link, "visual")
    SubElement(visual, "origin", origin)
    SubElement(SubElement(visual, "geometry"), shape, sizes)
    SubElement(SubElement(visual, "material", name=name), "color", rgba=numbers(*bone_colour(name), 1))


def _add_inertia(link: Element, origin: dict[str, str], mass: float, moments_per_kg: np.ndarray) -> None:
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", origin)
    SubElement(inertial, "mass", value=numbers(mass))
    ixx, iyy, izz = map(numbers, mass * moments_per_kg)
    SubElement(inertial, "inertia", ixx=ixx, iyy=iyy, izz=izz, ixy="0", ixz="0", iyz="0")


def numbers(*values: float) -> str:
    return " ".join(f"{value:.6g}" for value in values)
