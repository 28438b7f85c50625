"""How low each body reaches with the parts that can rest on each of its supports."""

import mujoco
import numpy as np
from mujoco.batch import Batch

from egopose_control.sim import mjcf, parts
from egopose_motion import body
from egopose_motion.skeleton import SIDES

_UP_ROW = slice(6, 9)  # Of a flat rotation matrix: how far each of its axes points up.
_SOLE_CORNERS = body.SOLE - parts.FOOT_CENTRE


class Undersides:
    """Reads them from a simulation whose positions are up to date."""

    def __init__(self, model: mujoco.MjModel, batch: Batch) -> None:
        self._places, self._rotations = batch.bind("geom_xpos"), batch.bind("geom_xmat")
        self._feet = [model.geom(f"{side}_foot").id for side in SIDES]
        self._knees = [model.geom(mjcf.pad_name(f"{side}_knee", 0)).id for side in SIDES]
        self._seated = np.flatnonzero(model.geom_contype == mjcf.SEAT_BIT)
        self._radii = model.geom_size[:, 0]

    def __call__(self) -> np.ndarray:
        """(N, terrain.SUPPORTS) heights in the simulation."""
        heights = self._places[..., 2]
        soles = heights[:, self._feet] - np.abs(self._rotations[:, self._feet, _UP_ROW]) @ (
            parts.FOOT_SIZE / 2
        )
        of_spheres = heights - self._radii
        legs = np.minimum(soles, of_spheres[:, self._knees])
        return np.column_stack([legs, of_spheres[:, self._seated].min(axis=1)])

    def feet(self) -> np.ndarray:
        """(N, 2, 3) centres of the feet in the simulation."""
        return self._places[:, self._feet]

    def sole_corners(self) -> np.ndarray:
        """(N, 2, 4, 3) in the simulation."""
        matrices = self._rotations[:, self._feet].reshape(-1, 2, 3, 3)
        return self._places[:, self._feet, None] + _SOLE_CORNERS @ matrices.swapaxes(2, 3)
