"""Frame sources, camera models, optical flow, rendering and lifting."""

from egopose_perception import old_coverage

old_coverage.hide_from_numba()
