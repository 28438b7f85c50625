import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.sim import observation
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import Humanoids
from egopose_motion import state


@pytest.mark.parametrize(("kind", "released"), [("standard", 205), ("paper", 247)])
def test_the_table_adds_up_to_what_released_policies_take(kind, released):
    assert ControlConfig(body=kind).observation_size == released


def test_each_term_is_where_the_table_says():
    standing = reference.from_states(state.standing()[None])
    bodies = Humanoids(1, ControlConfig())
    bodies.place(np.array([0]), standing, np.zeros((1, 2)), np.array([np.pi / 2]))
    bodies.lag[:], bodies.heading_error[:], bodies.assist_cap[:] = (0, 0.5), 0.25, 0.75
    standing[:, reference.CONTEXT] = 3
    ends = np.cumsum([term.size for term in observation.TERMS])
    names = [term.name for term in observation.TERMS]
    terms = dict(zip(names, np.split(bodies.observe(standing)[0], ends[:-1]), strict=True))
    np.testing.assert_allclose(terms["lag"], [0.5, 0], atol=1e-6)
    np.testing.assert_allclose(terms["state_error"], 0, atol=1e-6)
    assert (terms["heading_error"].item(), terms["assist_cap"].item()) == (0.25, 0.75)
    assert terms["context"].tolist() == [3] * reference.CONTEXT_SIZE
