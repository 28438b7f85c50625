"""The next second of motion, by the temporal inception module and its graph network."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_analysis.figure import LEG, heading, hip_centre, leg_length
from egopose_motion import rotations
from egopose_motion.io.model_file import Model
from egopose_motion.skeleton import STANDARD_JOINTS

PAST, FUTURE = 15, 30
"""Frames that the network reads and predicts."""
NODES = 3 * len(STANDARD_JOINTS)


@dataclass(frozen=True)
class Outlook:
    """Coordinates in which the last pose is at the origin, faces +x and has legs of the standard length."""

    origin: np.ndarray
    yaw: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, past: np.ndarray) -> "Outlook":
        """From (batch, frames, 14, 3)."""
        last = past[:, -1:]
        scale = leg_length(past[:, ::7]).mean(axis=1) / LEG
        return cls(hip_centre(last)[..., None, :], heading(last)[..., None], scale[:, None, None, None])

    def seen(self, world: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(world - self.origin, -self.yaw) / self.scale

    def in_world(self, seen: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(seen * self.scale, self.yaw) + self.origin


class Tim:
    """The trained temporal inception module, which predicts a second of motion from half a second."""

    def __init__(self, models: Path) -> None:
        self._model = Model(models, "tim")
        self._model.width("past", PAST * NODES)
        self.manifest = self._model.manifest

    def step(self, past: np.ndarray) -> np.ndarray:
        """(30, 14, 3) after (at least 15, 14, 3), both in the world at 30 Hz. Bones may stretch."""
        outlook = Outlook.of(past[None, -PAST:])
        (frames,) = self._model(past=outlook.seen(past[None, -PAST:]).reshape(1, -1))
        return outlook.in_world(frames[:, PAST:].reshape(1, FUTURE, -1, 3))[0]
