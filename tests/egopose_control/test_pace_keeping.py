from types import SimpleNamespace

import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.tracking.pace_keeping import PaceKeeper
from egopose_motion import state
from egopose_motion.inputs.tick import Tick

WITH_IMU = Tick(0, imu=np.zeros(6))


def speeds(ticks, wanted, kept):
    """Of a body that keeps this fraction of the speed that it is asked for."""
    keeper, body_speeds = PaceKeeper(), [0.0]
    for tick in ticks:
        estimate = SimpleNamespace(tick=tick, blind=False, reference=np.zeros(reference.SIZE))
        estimate.reference[state.FORWARD] = wanted
        body_speeds.append(kept * keeper.reference_for(estimate, body_speeds[-1])[state.FORWARD])
    return body_speeds[1:]


@pytest.mark.parametrize("wanted", [-0.8, 1.4, 3.0])
@pytest.mark.parametrize("tick", [WITH_IMU, Tick(0, flow=np.zeros(3))])
def test_a_body_that_falls_short_reaches_the_estimated_speed(wanted, tick):
    assert speeds([tick] * 300, wanted, kept=0.93)[-1] == pytest.approx(wanted, rel=0.002)


def test_the_usual_shortfall_is_made_up_from_the_first_frame():
    assert speeds([WITH_IMU] * 30, 1.4, kept=0.94) == pytest.approx([1.4] * 30, rel=0.01)


def test_a_body_that_has_stumbled_is_not_asked_for_ever_more():
    assert max(speeds([WITH_IMU] * 300, 1.0, kept=0.1)) == pytest.approx(0.125)


def test_a_tracked_head_gets_the_reference_as_it_is():
    other = Tick(0, imu=np.zeros(6), head=np.zeros(7))
    assert set(speeds([other] * 60, 1.0, kept=0.9)) == {0.9}
    handed_over = speeds([WITH_IMU] * 300 + [other] * 60, 1.0, kept=0.9)
    assert handed_over[-1] == 0.9 and np.abs(np.diff(handed_over)).max() < 0.01


def test_a_body_that_was_reset_is_hurried_again_only_slowly():
    keeper = PaceKeeper()
    estimate = SimpleNamespace(tick=WITH_IMU, blind=False, reference=np.zeros(reference.SIZE))
    estimate.reference[state.FORWARD] = 3.0

    def asked_after(seconds):
        return [keeper.reference_for(estimate, 2.0)[state.FORWARD] for _ in range(30 * seconds)][-1]

    assert asked_after(5) == pytest.approx(3.75)
    keeper.back_off()
    assert asked_after(5) < 3.05
    assert asked_after(120) == pytest.approx(3.75)
