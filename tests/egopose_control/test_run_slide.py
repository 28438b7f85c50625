import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_control.tracking.run_slide import RunSlide


def slides(wanted, kept):
    """Of each frame in ten seconds, for a body that heads along +y and keeps this fraction of its speed."""
    slide = RunSlide()
    return np.vstack([slide(wanted, kept * wanted, np.pi / 2) for _ in range(300)])


def test_a_runner_covers_the_estimated_distance():
    assert_allclose(slides(3.0, kept=0.85).sum(axis=0), [0, 0.15 * 30], atol=0.13)


def test_a_walker_does_not_slide():
    assert not slides(1.4, kept=0.85).any()


def test_a_runner_who_has_stumbled_is_not_dragged_at_full_speed():
    assert slides(4.0, kept=0)[:, 1].max() * 30 == pytest.approx(1.0)
