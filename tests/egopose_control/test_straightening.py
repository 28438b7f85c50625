"""A hedge between standing and a low posture is not shown as a half crouch."""

import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.regression.conditioning import Straightener
from egopose_motion import state

KNEES = state.columns("knee")


@pytest.mark.parametrize(
    ("low_chance", "stands", "knee"), [(0.5, True, 0.14), (0.05, True, 0.7), (0.9, False, 0.7)]
)
def test_only_a_doubtful_stand_is_straightened_and_gradually(low_chance, stands, knee):
    hedged = state.standing()
    hedged[KNEES], hedged[state.FORWARD], hedged[state.column("left_elbow_y")] = 0.7, 0.1, -1.5
    straighten, references = Straightener(), reference.from_states(hedged[None])
    shown = np.array([straighten(references, low_chance, stands)[0] for _ in range(20)])
    assert shown[-1, KNEES] == pytest.approx(knee) and np.abs(np.diff(shown, axis=0)).max() < 0.06
    assert shown[-1, [state.FORWARD, state.column("left_elbow_y")]] == pytest.approx([0.1, -1.5])
