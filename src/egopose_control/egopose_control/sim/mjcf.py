"""The MuJoCo model, generated from the suite's skeleton.

Stable PD: each hinge has a position actuator for the spring, limited in torque, and joint damping that
the `implicitfast` integrator treats implicitly. An actuator's own `kv` would stop being implicit as
soon as its force saturated.
"""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from egopose_control.sim import paper_body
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


def numbers(*values: float) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def axis_vector(hinge: body.Hinge) -> str:
    return numbers(*np.eye(3)["xyz".index(hinge.axis)])


def build_mjcf(physics_rate: float, full: bool = False) -> str:
    """A humanoid on a floor. Only the feet collide: a fall is caught before anything else would land.

    `full` adds the joints of `paper_body`, whose actuators come last.
    """
    add = ElementTree.SubElement
    root = ElementTree.Element("mujoco", model="egopose")
    add(root, "compiler", angle="radian")
    option = add(root, "option", timestep=repr(1 / physics_rate), integrator="implicitfast", tolerance="1e-6")
    add(option, "flag", autoreset="disable")
    add(root, "size", memory="256K")
    add(add(root, "default"), "geom", contype="0", conaffinity="0")
    world, actuators = add(root, "worldbody"), add(root, "actuator")
    # A soft contact gives by about 6 mm under the body's weight, so it begins that far above the floor.
    add(world, "geom", name="floor", type="plane", size="0 0 1", conaffinity="1", margin="0.006")

    before = {following: (name, place) for name, (following, place) in paper_body.JOINTS.items() if full}
    elements: list[ElementTree.Element] = []
    for name, parent, offset in zip(
        body.SKELETON.names, body.SKELETON.parents, body.SKELETON.offsets, strict=True
    ):
        holder = elements[parent] if parent >= 0 else world
        if name in before:
            link, place = before[name]
            holder, offset = add(holder, "body", name=link, pos=numbers(*place)), offset - place
            add(holder, "geom", type="sphere", size="0.04", mass="0.3")
        element = add(holder, "body", name=name, pos=numbers(*offset))
        elements.append(element)
        if parent < 0:
            add(element, "freejoint", name="root")
        if segment := SEGMENTS.get(part(name)):
            ends = numbers(*segment.start, *segment.end)
            add(
                element, "geom", type="capsule", fromto=ends, size=str(segment.radius), mass=str(segment.mass)
            )
        elif part(name) == "ankle":
            shape = {"type": "box", "pos": numbers(*FOOT_CENTRE), "size": numbers(*FOOT_SIZE / 2)}
            add(element, "geom", shape, mass=str(FOOT_MASS), contype="1")

    bodies = {element.get("name"): element for element in world.iter("body")}
    hinges = body.HINGES + paper_body.HINGES if full else body.HINGES
    for hinge in hinges:
        gains = drive(hinge)
        joint = {"name": hinge.name, "axis": axis_vector(hinge), "range": numbers(hinge.low, hinge.high)}
        add(bodies[hinge.joint], "joint", joint, damping=str(gains.damping), armature=str(gains.inertia))
        spring = {"kp": str(gains.stiffness), "forcerange": numbers(-gains.torque_limit, gains.torque_limit)}
        add(actuators, "position", spring, name=hinge.name, joint=hinge.name)
    return ElementTree.tostring(root, encoding="unicode")
