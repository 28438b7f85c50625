"""The recurrent visual context and the state regressor, frame by frame."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.regression.conditioning import Conditioner
from egopose_control.regression.mirroring import Blender, blend_turns
from egopose_motion import InputError
from egopose_motion.inputs import head_features
from egopose_motion.io.model_file import Model

_MIRRORED = np.array([[0], [1]])
_FLIP = np.array([1.0, -1.0, 1.0])
_NO_HEAD = np.zeros(head_features.SIZE, np.float32)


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
    turn: np.ndarray
    """(3,) rad/s of the camera, in its own frame."""
    up: np.ndarray
    """(3,) the world's up, in the camera's frame."""
    yaw_offset: float
    """How far left of the pelvis the camera faces, or the tracked head if there is one."""
    head: np.ndarray | None
    """The tracked head's pose, as it was pushed."""

    @property
    def reference(self) -> np.ndarray:
        return self.readings[0]


class _Tick(NamedTuple):
    time: float
    vision_lost: bool
    head: np.ndarray | None
    camera_yaw_rate: np.ndarray
    up: np.ndarray
    turn: np.ndarray


class Regressor:
    def __init__(self, models: Path | None = None) -> None:
        self._model = Model(models or SHIPPED_MODELS, "regressor")
        self._model.width("mirrored", 1)
        self._model.width("head", head_features.SIZE)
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
        self._waiting: deque[_Tick] = deque()
        self._heads = np.empty((0, 7))
        self._ticks = 0
        self._conditioner: Conditioner | None = None

    def push(
        self, time: float, features: np.ndarray, vision_lost: bool, head: np.ndarray | None = None
    ) -> Estimate | None:
        """The estimate for the tick `look_ahead` before this one, once there is such a tick.

        `head` is a pose as `head_features` defines it. With one, vision does not count as lost.
        """
        if vision_lost or not np.isfinite(features).all():
            features, vision_lost = self._blank, True
        self._model.width("features", len(features))
        head = head if head is not None and np.isfinite(head).all() else None
        raw, yaw_offset, *camera = self._advance(features, self._describe(head))
        self._waiting.append(_Tick(time, vision_lost and head is None, head, *camera))
        return self._estimate(raw, yaw_offset) if self._ticks > self.look_ahead else None

    def pop(self) -> Estimate | None:
        """After the input has ended: the oldest tick that still waits for its look-ahead, if any does."""
        while self._waiting:
            raw, yaw_offset, *_ = self._advance(self._blank, _NO_HEAD)
            if self._ticks > self.look_ahead:
                return self._estimate(raw, yaw_offset)
        return None

    def _describe(self, head: np.ndarray | None) -> np.ndarray:
        if head is None:
            self._heads = self._heads[:0]
            return _NO_HEAD
        self._heads = np.vstack([self._heads[1:] if len(self._heads) else [head, head], head])
        return head_features.describe(self._heads)[0]

    def _advance(self, features: np.ndarray, head: np.ndarray) -> list[np.ndarray]:
        blind = self._conditioner is not None and self._conditioner.blindness[0] == 1
        if blind and not features.any() and not head.any():
            # Nothing from before a long blackout still holds.
            self._memory = np.zeros_like(self._memory)
        twice = {"features": np.array([features, features]), "head": np.array([head, head])}
        *outputs, self._memory = self._model(**twice, memory=self._memory, mirrored=_MIRRORED)
        if not all(np.isfinite(output).all() for output in outputs):
            raise InputError(f"the model {self._model.path} gives NaN. Reinstall egopose, or train it again")
        self._ticks += 1
        raw, *turns, up, turn = outputs
        return [raw, *map(blend_turns, turns), (up[0] + up[1] * _FLIP) / 2, (turn[0] - turn[1] * _FLIP) / 2]

    def _estimate(self, raw: np.ndarray, yaw_offset: np.ndarray) -> Estimate:
        time, vision_lost, head, camera_yaw_rate, up, turn = self._waiting.popleft()
        lost = np.full(2, vision_lost)
        self._conditioner = self._conditioner or Conditioner(yaw_offset, lost)
        readings = self._conditioner(self._blender(raw), camera_yaw_rate, yaw_offset, lost)
        blindness, offset = float(self._conditioner.blindness[0]), float(yaw_offset[0])
        return Estimate(time, readings, vision_lost, blindness, self._memory, turn, up, offset, head)
