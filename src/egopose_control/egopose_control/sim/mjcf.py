"""The MuJoCo model, generated from the suite's skeleton.

Stable PD: each hinge has a position actuator for the spring, limited in torque, and joint damping that
the `implicitfast` integrator treats implicitly. An actuator's own `kv` would stop being implicit as
soon as its force saturated.
"""

import mujoco

from egopose_control.sim import paper_body, support
from egopose_control.sim.parts import FOOT_CENTRE, FOOT_MASS, FOOT_SIZE, SEGMENTS, axis, drive, part
from egopose_motion import body
from egopose_motion.skeleton import SIDES

# Each support touches only the parts that have its bit. They are in the order of `terrain`.
_TREAD_BITS = dict(zip(SIDES, (1, 2), strict=True))
SEAT_BIT = 4
_SUPPORT_BITS = {**{f"{side}_tread": bit for side, bit in _TREAD_BITS.items()}, "seat": SEAT_BIT}
_CONTACT_MARGIN_M = 0.006  # A soft contact gives by about this much under the body's weight.
_PADS: dict[str, tuple[float, list[tuple[float, float, float]]]] = {
    "pelvis": (0.09, [(0, -0.06, -0.03), (0, 0.06, -0.03)]),
    "hip": (0.065, [(0, 0, -0.1)]),
    "knee": (0.045, [(0, 0, 0)]),
}
"""The radius and the centres of the massless spheres on which a joint's flesh can rest."""


def pad_name(joint: str, number: int) -> str:
    return f"{joint}_pad_{number}"


def build_model(physics_rate: float, full: bool = False) -> mujoco.MjModel:
    """A humanoid and its supports, which are mocap bodies. A fall is caught before anything else would land.

    `full` adds the joints of `paper_body`, whose actuators come last.
    """
    spec = mujoco.MjSpec()
    spec.modelname = "egopose"
    spec.compiler.degree = False
    spec.option.timestep = 1 / physics_rate
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.option.tolerance = 1e-6
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET
    spec.memory = 256 * 1024
    spec.default.geom.contype = spec.default.geom.conaffinity = 0
    _add_skeleton(spec, full)
    for hinge in body.HINGES + paper_body.HINGES if full else body.HINGES:
        _add_hinge(spec, hinge)
    for name, bit in _SUPPORT_BITS.items():
        spec.worldbody.add_body(name=name, mocap=True).add_geom(
            type=mujoco.mjtGeom.mjGEOM_PLANE, size=(0, 0, 1), conaffinity=bit, margin=_CONTACT_MARGIN_M
        )
    spec.body("seat").pos = (0, 0, support.NO_SEAT_M)
    return spec.compile()


def _add_skeleton(spec: mujoco.MjSpec, full: bool) -> None:
    before = {following: (name, place) for name, (following, place) in paper_body.JOINTS.items() if full}
    skeleton = body.SKELETON
    for name, parent, offset in zip(skeleton.names, skeleton.parents, skeleton.offsets, strict=True):
        holder = spec.body(skeleton.names[parent]) if parent >= 0 else spec.worldbody
        if name in before:
            link, place = before[name]
            holder, offset = holder.add_body(name=link, pos=place), offset - place
            holder.add_geom(size=(0.04, 0, 0), mass=0.3)
        joint = holder.add_body(name=name, pos=offset)
        if parent < 0:
            joint.add_freejoint(name="root")
        _add_flesh(joint)


def _add_flesh(joint: mujoco.MjsBody) -> None:
    kind = part(joint.name)
    side = joint.name.removesuffix(f"_{kind}")
    if segment := SEGMENTS.get(kind):
        joint.add_geom(
            type=mujoco.mjtGeom.mjGEOM_CAPSULE,
            fromto=(*segment.start, *segment.end),
            size=(segment.radius, 0, 0),
            mass=segment.mass,
        )
    elif kind == "ankle":
        joint.add_geom(
            name=f"{side}_foot",
            type=mujoco.mjtGeom.mjGEOM_BOX,
            pos=FOOT_CENTRE,
            size=FOOT_SIZE / 2,
            mass=FOOT_MASS,
            contype=_TREAD_BITS[side],
        )
    radius, centres = _PADS.get(kind, (0, []))
    for number, centre in enumerate(centres):
        bit = _TREAD_BITS[side] if kind == "knee" else SEAT_BIT
        joint.add_geom(
            name=pad_name(joint.name, number), pos=centre, size=(radius, 0, 0), mass=0, contype=bit
        )


def _add_hinge(spec: mujoco.MjSpec, hinge: body.Hinge) -> None:
    gains = drive(hinge)
    joint = spec.body(hinge.joint).add_joint(
        name=hinge.name, axis=axis(hinge), range=(hinge.low, hinge.high), armature=gains.inertia
    )
    joint.damping[0] = gains.damping
    spring = spec.add_actuator(
        name=hinge.name,
        target=hinge.name,
        trntype=mujoco.mjtTrn.mjTRN_JOINT,
        forcerange=(-gains.torque_limit, gains.torque_limit),
    )
    spring.set_to_position(kp=gains.stiffness)
