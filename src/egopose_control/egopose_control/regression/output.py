"""From the network's output to the reference: the delay and the blending, at run time and in training."""

from collections import deque
from typing import NamedTuple

import numpy as np

from egopose_control.regression.conditioning import Conditioner
from egopose_control.regression.mirroring import (
    Blender,
    blend_angular_velocities,
    blend_sideless,
    blend_vectors,
    blend_yaws,
)


class RegressorOutput(NamedTuple):
    """The network's answer to one tick of N streams: N plain rows, and then N mirrored ones."""

    reference: np.ndarray
    """(2 N, reference.SIZE), of the tick `look_ahead` earlier."""
    yaw_offset: np.ndarray
    """(2 N,) radians that the camera faced left of the pelvis, at that earlier tick."""
    camera_yaw_rate: np.ndarray
    """(2 N,) rad/s about the world's up, at this tick."""
    up_camera: np.ndarray
    """(2 N, 3) the world's up in the camera's frame, at this tick."""
    angular_velocity: np.ndarray
    """(2 N, 3) rad/s in the camera's frame, at this tick."""
    situation: np.ndarray | None = None
    """(2 N, situation.SIZE), of the same tick as `reference`. None from a model that lacks this output."""


class _Waiting(NamedTuple):
    output: RegressorOutput
    blind: np.ndarray


class OutputFilter:
    """Holds each tick back until its look-ahead has been seen, and then blends and conditions its output."""

    def __init__(self, look_ahead: int) -> None:
        self._look_ahead = look_ahead
        self._waiting: deque[_Waiting] = deque()
        self._blender = Blender()
        self._conditioner: Conditioner | None = None

    @property
    def blindness(self) -> np.ndarray:
        """(2 N,) from 0 to 1, at the tick that was given out last: how long no sensor has been present."""
        return np.zeros(1) if self._conditioner is None else self._conditioner.blindness

    def push(self, newest: RegressorOutput, blind: np.ndarray) -> RegressorOutput | None:
        """The output for the tick `look_ahead` earlier, with every field at that tick, once there is one.

        `blind` (N,) is True for the streams in which no sensor is present.
        """
        self._waiting.append(_Waiting(newest, np.concatenate([blind, blind])))
        if len(self._waiting) <= self._look_ahead:
            return None
        earlier, was_blind = self._waiting.popleft()
        yaw_offset = blend_yaws(newest.yaw_offset)
        camera_yaw_rate = blend_yaws(earlier.camera_yaw_rate)
        if self._conditioner is None:
            self._conditioner = Conditioner(yaw_offset, was_blind)
        return RegressorOutput(
            reference=self._conditioner(
                self._blender(newest.reference), camera_yaw_rate, yaw_offset, was_blind
            ),
            yaw_offset=yaw_offset,
            camera_yaw_rate=camera_yaw_rate,
            up_camera=blend_vectors(earlier.up_camera),
            angular_velocity=blend_angular_velocities(earlier.angular_velocity),
            situation=None if newest.situation is None else blend_sideless(newest.situation),
        )
