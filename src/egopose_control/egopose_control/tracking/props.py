"""The steps and the seat that a simulated body rests on, as blocks that can be stored and drawn."""

import numpy as np

from egopose_control.sim.humanoids import Humanoids
from egopose_motion import body, terrain

_LEAST_STEP_M = 0.03  # Between the two treads. A smaller difference is an uneven floor.
_HALF_SIZES = np.array([terrain.STEP_HALF_SIZE_M, terrain.STEP_HALF_SIZE_M, terrain.SEAT_HALF_SIZE_M])
_OFF_THE_BLOCK_M = 0.15  # A foot or a pelvis that has moved so far takes its block along.


class Props:
    """Of one humanoid, at the standard size."""

    def __init__(self) -> None:
        self._blocks = terrain.no_supports()

    def under(self, humanoid: Humanoids) -> np.ndarray:
        """(terrain.SUPPORTS, terrain.COLUMNS) after each frame. A block stays put while it is touched."""
        if humanoid.is_on_a_plain_floor:
            self._blocks = terrain.no_supports()
            return self._blocks
        heights, touched = (each[0] for each in humanoid.supports())
        was_there = terrain.is_there(self._blocks)
        left, right = heights[terrain.FEET]
        is_there = touched.copy()
        is_there[terrain.FEET] &= was_there[terrain.FEET] | (abs(left - right) > _LEAST_STEP_M)

        places = np.vstack([humanoid.feet()[0, :, :2], humanoid.qpos[0, body.ROOT_XY]])
        fresh = np.column_stack(
            [places, np.full(terrain.SUPPORTS, humanoid.heading[0]), _HALF_SIZES, heights]
        )
        stays = was_there & (np.linalg.norm(places - self._blocks[:, terrain.XY], axis=1) < _OFF_THE_BLOCK_M)
        blocks = np.where(stays[:, None], self._blocks, fresh)
        blocks[:, terrain.TOP] = heights
        self._blocks = np.where(is_there[:, None], blocks, 0.0)
        return self._blocks
