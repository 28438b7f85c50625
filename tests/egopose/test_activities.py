"""The rules that say what the wearer is doing in each frame."""

import numpy as np
import pytest

from egopose.benchmarks.activities import activities
from egopose_motion import body, rotations, state


def moving(forward=0.0, yaw_rate=0.0, height=1.0, lean=0.0):
    states = np.tile(state.standing(), (60, 1))
    states[:, state.TRAVEL] = forward, 0, yaw_rate
    states[:, state.HEIGHT] = height * body.PELVIS_HEIGHT
    qpos = state.to_qpos(states)
    qpos[:, 3:7] = rotations.multiply(qpos[:, 3:7], rotations.about("y", lean))
    return qpos


@pytest.mark.parametrize(
    ("qpos", "expected"),
    [
        (moving(), {"standing"}),
        (moving(forward=1.2), {"walking"}),
        (moving(forward=1.2, yaw_rate=-1.5), {"walking", "turning"}),
        (moving(forward=-0.6), {"backwards"}),
        (moving(forward=3.0, height=1.15), {"running"}),
        (moving(height=0.6), {"crouching"}),
        (moving(lean=0.75, height=0.76), {"bending"}),
        (moving(height=1.3), {"jumping"}),
    ],
)
def test_each_motion_gets_its_own_labels(qpos, expected):
    assert {name for name, frames in activities(qpos).items() if frames[30]} == expected
