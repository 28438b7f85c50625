"""The recurrent visual context and the state regressor, frame by frame."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_control.conditioning import Conditioner
from egopose_control.mirroring import Blender, blend_turns
from egopose_motion import InputError
from egopose_motion.model_file import Model

SHIPPED_MODELS = Path(__file__).parent / "models"
_MIRRORED = np.array([[0], [1]])


@dataclass(frozen=True)
class Estimate:
    time: float
    readings: np.ndarray
    """(2, reference.SIZE): the references of the wearer and of the wearer's mirror image."""
    vision_lost: bool
    blindness: float
    """From 0 to 1: how far the reference has given way to a stand, for lack of vision."""
    memory: np.ndarray
    """The recurrent state of each reading, after the look-ahead."""

    @property
    def reference(self) -> np.ndarray:
        return self.readings[0]


class Regressor:
    def __init__(self, models: Path | None = None) -> None:
        self._model = Model(models or SHIPPED_MODELS, "regressor")
        self._model.width("mirrored", 1)
        look_ahead = self._model.manifest.get("look_ahead")
        if not isinstance(look_ahead, int) or look_ahead < 0:
            raise InputError(f"the manifest of {self._model.path} lacks its look_ahead. Reinstall egopose")
        self.look_ahead = look_ahead
        """How many ticks are seen beyond the one that is estimated."""
        self.flow_image: int = self._model.manifest.get("flow_image", 0)
        """The side of the image of flow that must follow the features, or 0 for none."""
        self.checksum: str = self._model.manifest["sha256"]
        self._blank = np.zeros(self._model.width("features"), np.float32)
        self.restart()

    def restart(self) -> None:
        self._memory = np.zeros((2, self._model.width("memory")), np.float32)
        self._blender = Blender()
        self._waiting: deque[tuple[float, bool, np.ndarray]] = deque()
        self._ticks = 0
        self._conditioner: Conditioner | None = None

    def push(self, time: float, features: np.ndarray, vision_lost: bool) -> Estimate | None:
        """The estimate for the tick `look_ahead` before this one, once there is such a tick."""
        self._model.width("features", len(features))
        vision_lost = vision_lost or not np.isfinite(features).all()
        raw, yaw_offset, camera_yaw_rate = self._advance(self._blank if vision_lost else features)
        self._waiting.append((time, vision_lost, camera_yaw_rate))
        return self._estimate(raw, yaw_offset) if self._ticks > self.look_ahead else None

    def pop(self) -> Estimate | None:
        """After the input has ended: the oldest tick that still waits for its look-ahead, if any does."""
        while self._waiting:
            raw, yaw_offset, _ = self._advance(self._blank)
            if self._ticks > self.look_ahead:
                return self._estimate(raw, yaw_offset)
        return None

    def _advance(self, features: np.ndarray) -> list[np.ndarray]:
        if self._conditioner is not None and self._conditioner.blindness[0] == 1 and not features.any():
            # Nothing from before a long blackout still holds.
            self._memory = np.zeros_like(self._memory)
        twice = np.array([features, features])
        *outputs, self._memory = self._model(features=twice, memory=self._memory, mirrored=_MIRRORED)
        if not all(np.isfinite(output).all() for output in outputs):
            raise InputError(f"the model {self._model.path} gives NaN. Reinstall egopose, or train it again")
        self._ticks += 1
        raw, *turns = outputs
        return [raw, *map(blend_turns, turns)]

    def _estimate(self, raw: np.ndarray, yaw_offset: np.ndarray) -> Estimate:
        time, vision_lost, camera_yaw_rate = self._waiting.popleft()
        lost = np.full(2, vision_lost)
        self._conditioner = self._conditioner or Conditioner(yaw_offset, lost)
        readings = self._conditioner(self._blender(raw), camera_yaw_rate, yaw_offset, lost)
        return Estimate(time, readings, vision_lost, float(self._conditioner.blindness[0]), self._memory)
