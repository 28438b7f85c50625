"""Frame sources, camera models, optical flow, rendering and lifting."""

from egopose_perception import kernel_folder, old_coverage

kernel_folder.provide()
old_coverage.hide_from_numba()
