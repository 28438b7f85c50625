import numpy as np
from numpy.testing import assert_allclose

from egopose_control.tracking.run_slide import RunSlide

AIRBORNE = np.arange(300) % 10 < 3


def slides(wanted, kept, airborne=AIRBORNE):
    """Of each frame in ten seconds, for a body that heads along +y and keeps this fraction of its speed."""
    slide = RunSlide()
    return np.vstack([slide(wanted, kept * wanted, np.pi / 2, each) for each in airborne])


def test_a_runner_covers_the_estimated_distance():
    assert_allclose(slides(3.0, kept=0.9).sum(axis=0), [0, 0.1 * 30], atol=0.2)  # The rest is owed.


def test_a_planted_foot_does_not_slide():
    assert not slides(3.0, kept=0.85)[~AIRBORNE].any()


def test_a_walker_does_not_slide():
    assert not slides(1.4, kept=0.85).any()


def test_a_runner_who_has_stumbled_is_not_dragged_at_full_speed():
    assert slides(4.0, kept=0)[:, 1].mean() * 30 < 1.0
