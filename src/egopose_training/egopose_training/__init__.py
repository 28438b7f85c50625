"""Training and export of the models."""

from egopose_perception import old_coverage

old_coverage.hide_from_numba()
