"""The URDF as MuJoCo's own parser reads it, against the suite's kinematics."""

import mujoco
import numpy as np
import pytest

from egopose_control.sim import mjcf, urdf
from egopose_motion import body


def compiled(scale):
    spec = mujoco.MjSpec.from_string(urdf.build_urdf(scale))
    # MuJoCo wants some mass in the links between a joint's hinges.
    spec.compiler.boundmass = spec.compiler.boundinertia = 1e-9
    spec.compiler.fusestatic = False
    return spec.compile()


@pytest.mark.parametrize("scale", [1.0, 1.1])
def test_joint_states_put_every_link_where_the_skeleton_has_it(scale):
    model = compiled(scale)
    data = mujoco.MjData(model)
    angles = np.random.default_rng(0).uniform(body.LOW, body.HIGH)
    for hinge, angle in zip(body.HINGES, angles, strict=True):
        data.joint(hinge.name).qpos = angle
        np.testing.assert_allclose(model.joint(hinge.name).range, [hinge.low, hinge.high], atol=1e-5)
    mujoco.mj_kinematics(model, data)

    expected = scale * body.joint_positions(np.concatenate([[0, 0, 0, 1, 0, 0, 0], angles]))
    np.testing.assert_allclose([data.body(name).xpos for name in body.SKELETON.names], expected, atol=1e-5)


def test_masses_and_their_centres_are_the_simulated_ones():
    described, simulated = compiled(1.0), mjcf.build_model(120)
    for name in body.SKELETON.names:
        ours, theirs = described.body(name), simulated.body(name)
        np.testing.assert_allclose(ours.mass, theirs.mass, atol=1e-6)
        np.testing.assert_allclose(ours.mass * ours.ipos, theirs.mass * theirs.ipos, atol=1e-5)
