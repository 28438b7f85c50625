import numpy as np
import pytest

from egopose_control.tracking.fail_safe import FailSafe
from egopose_motion import InputError


def verdicts(values, threshold=0.6, simulated=True):
    fail_safe = FailSafe(threshold)
    return [frame for frame, value in enumerate(values) if fail_safe.check(value, simulated)]


def test_it_fires_below_kappa_times_the_running_mean():
    assert verdicts([0.5] * 999 + [0.301] * 6) == []
    assert verdicts([0.5] * 999 + [0.295] * 6) == [1004]


def test_short_dips_are_no_fall():
    assert verdicts([0.8] * 200 + ([0.1] * 5 + [0.8] * 5) * 4) == []


def test_a_reset_body_gets_time_to_settle():
    assert verdicts([0.8] * 200 + [0.1] * 30) == [205, 226]


def test_the_mean_follows_a_slow_decline():
    assert verdicts([0.8 * 0.9995**frame for frame in range(3000)]) == []


@pytest.mark.parametrize("velocity", [(0.5, 0, 0.3), (3, 0, 0)])
def test_a_hard_climb_or_a_run_after_a_quiet_sit_is_no_fall_but_a_drop_within_it_is(velocity):
    fail_safe = FailSafe()
    assert not any(fail_safe.check(0.9, True, (0, 0, 0)) for _ in range(600))
    setting_off = np.linspace(0.9, 0.45, 30).tolist()
    assert not any(fail_safe.check(value, True, velocity) for value in setting_off + [0.45] * 100)
    is_climbing = velocity[2] > 0
    dip, drop = (any([fail_safe.check(value, True, velocity) for _ in range(6)]) for value in (0.2, 0.1))
    assert dip != is_climbing, "a step's dip is no fall either"
    assert drop == is_climbing


def test_it_rests_when_off_or_when_nothing_is_simulated():
    assert verdicts([0.8] * 50 + [0.0] * 9, threshold=0) == []
    assert verdicts([0.8] * 50 + [0.0] * 9, simulated=False) == []


def test_a_threshold_of_one_is_refused():
    with pytest.raises(InputError, match="below 1"):
        FailSafe(1)
