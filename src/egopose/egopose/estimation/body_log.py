"""A recording's bodies, as the arrays of its motion file."""

from collections.abc import Iterable

import numpy as np

from egopose_motion.body_state import BodyState
from egopose_motion.io.row_file import RowFile
from egopose_motion.posture import POSTURES

_KEYS = (
    *("qpos", "reset", "simulated", "assist", "value", "vision_lost", "video_lost", "imu_seen"),
    *("posture", "confidence", "ground_height", "T_world_camera", "hand_seen", "supports"),
)
_POSTURE_TEXT = np.array(POSTURES).dtype  # Wide enough for each.


class BodyLog:
    """A growing log of bodies, which keeps their numbers on the disk."""

    def __init__(self) -> None:
        self.count = 0
        self.start = 0.0
        """The first body's time."""
        self._rows: dict[str, RowFile] = {}

    def extend(self, bodies: Iterable[BodyState]) -> None:
        for state in bodies:
            if not self.count:
                self._begin(state)
            for key, rows in self._rows.items():
                rows.append(getattr(state, key))
            self.count += 1

    def arrays(self) -> dict[str, np.ndarray]:
        """Nothing can be added afterwards."""
        return {key: rows.array() for key, rows in self._rows.items()}

    def _begin(self, state: BodyState) -> None:
        self.start = state.time
        for key in _KEYS:
            if (value := getattr(state, key)) is not None:
                dtype = _POSTURE_TEXT if key == "posture" else np.asarray(value).dtype
                self._rows[key] = RowFile(np.shape(value), dtype)
