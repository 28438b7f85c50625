"""A recording's bodies, as the arrays of its motion file."""

from collections.abc import Iterable

import numpy as np

from egopose_motion.body_state import BodyState
from egopose_motion.posture import POSTURES

_KEYS = (
    *("qpos", "reset", "simulated", "assist", "value", "vision_lost", "video_lost", "imu_seen"),
    *("posture", "confidence", "ground_height", "T_world_camera"),
)
_POSTURE_TEXT = np.array(POSTURES).dtype  # Wide enough for each.


class BodyLog:
    """A growing log of bodies. It keeps the numbers alone, which take far less memory than the objects."""

    def __init__(self) -> None:
        self.count = 0
        self.start = 0.0
        """The first body's time."""
        self._first: dict[str, np.ndarray] = {}
        self._bytes = {key: bytearray() for key in _KEYS}

    def extend(self, bodies: Iterable[BodyState]) -> None:
        for state in bodies:
            if not self.count:
                self.start = state.time
                values = {key: getattr(state, key) for key in _KEYS}
                self._first = {key: np.asarray(value) for key, value in values.items() if value is not None}
                self._first["posture"] = self._first["posture"].astype(_POSTURE_TEXT)
            for key, first in self._first.items():
                self._bytes[key] += np.asarray(getattr(state, key), first.dtype).tobytes()
            self.count += 1

    def arrays(self) -> dict[str, np.ndarray]:
        """They share the log's memory, so nothing can be added afterwards."""
        return {
            key: np.frombuffer(self._bytes[key], first.dtype).reshape(-1, *first.shape)
            for key, first in self._first.items()
        }
