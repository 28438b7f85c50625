"""Amends the camera's pose on the body, and the trunk's, from the hands that the camera sees.

Video alone hardly tells a mount's tilt from a bowed head, or a camera on the chest from one on the forehead.
A small network does, from where the arms can have put those hands.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.arms import placer_layout as layout
from egopose_control.regression import reference
from egopose_control.regression.estimate import Estimate
from egopose_motion import body, rotations
from egopose_motion.inputs.wrists import BEARINGS
from egopose_motion.io.model_file import Model, if_it_holds
from egopose_motion.motion import RATE

_HIPS_M = body.SKELETON.offsets[[body.SKELETON.index(name) for name in ("left_hip", "right_hip")]].mean(
    axis=0
)
_SIDE_AND_TOP = [int(np.abs(BEARINGS - bearing).argmin()) for bearing in (0, np.pi / 2)]
_SMOOTHING_S = 0.12
_FADING_S = 1.0
# For so long after a hand was seen, each amendment holds. A mount lasts, and a lean does not.
_CAMERA_HELD_S = 8.0
_TRUNK_HELD_S = 0.5


class Amendments(NamedTuple):
    """In the pelvis's heading frame, at the standard size."""

    turn: np.ndarray
    """(3,) the rotation vector from the camera's measured rotation."""
    shift: np.ndarray
    """(3,) metres from the forehead to the camera."""
    log_distances: np.ndarray
    """(2,) of the factors on the wrists' measured distances."""
    trunk: np.ndarray
    """(3,) radians about x, y and z."""


_NONE = Amendments(np.zeros(3), np.zeros(3), np.zeros(2), np.zeros(3))


class Placer:
    """Of one body. It amends nothing until a hand is seen in an image, or beside tracked head poses."""

    def __init__(self, scale: float, models: Path | None = None) -> None:
        """`scale` is the wearer's size over the standard body's."""
        self.amendments = self._wanted = _NONE
        self._scale = scale
        self._folder = if_it_holds(models, "hands") or SHIPPED_MODELS
        self._model: Model | None = None  # Most runs look for no hands.
        self._memory = np.zeros(0)
        self._leveller = layout.Leveller()
        self._frames = 0
        self._unseen_s = np.inf

    def __call__(self, estimate: Estimate, qpos: np.ndarray, T_world_camera: np.ndarray) -> np.ndarray:
        """Takes each pose and its camera on the forehead, at the wearer's size. Gives the amended camera."""
        if estimate.tick.wrists is None:
            return T_world_camera
        q_heading = rotations.about("z", rotations.heading(qpos[body.ROOT_ROTATION]))
        levelled = self._leveller.push(
            estimate.up_camera, estimate.angular_velocity, np.array(estimate.yaw_offset)
        )
        if self._frames % layout.STRIDE == 0:
            hips = qpos[body.ROOT_POSITION] / self._scale + rotations.rotate(
                qpos[body.ROOT_ROTATION], _HIPS_M
            )
            forehead = rotations.rotate(
                rotations.inverse(q_heading), T_world_camera[:3, 3] / self._scale - hips
            )
            q_measured = rotations.relative(q_heading, rotations.from_matrix(T_world_camera[:3, :3]))
            self._wanted = self._step(estimate, levelled, forehead, q_measured)
        self._frames += 1
        if self._wanted is _NONE and self.amendments is _NONE:
            return T_world_camera
        pairs = zip(self.amendments, self._wanted, strict=True)
        self.amendments = Amendments(*(now + (wanted - now) / (_SMOOTHING_S * RATE) for now, wanted in pairs))
        turn, shift = rotations.rotate(q_heading, np.array([self.amendments.turn, self.amendments.shift]))
        amended = T_world_camera.copy()
        amended[:3, :3] = rotations.to_matrix(rotations.from_rotvec(turn)) @ T_world_camera[:3, :3]
        amended[:3, 3] += self._scale * shift
        return amended

    def _step(
        self, estimate: Estimate, levelled: layout.Levelled, forehead: np.ndarray, q_measured: np.ndarray
    ) -> Amendments:
        tick, wrists = estimate.tick, estimate.tick.wrists
        self._unseen_s += layout.STRIDE / RATE
        if wrists is None or wrists.view is None or tick.head is not None or not estimate.has_situation:
            return _NONE
        knows_tilt, states = np.array(tick.imu is not None), estimate.reference[reference.STATE]
        outputs = self._run(
            layout.encode(levelled, states, wrists.positions, wrists.view.edge[_SIDE_AND_TOP], knows_tilt)
        )
        if wrists.seen.any():
            self._unseen_s = 0.0
        of_camera, of_trunk = (
            min(max(1 - (self._unseen_s - held) / _FADING_S, 0.0), 1.0)
            for held in (_CAMERA_HELD_S, _TRUNK_HELD_S)
        )
        if of_camera == 0:
            return _NONE
        q_camera = rotations.multiply(rotations.from_rotvec(outputs[layout.TURN]), levelled.rotation)
        turn = rotations.to_rotvec(rotations.multiply(q_camera, rotations.inverse(q_measured)))
        if knows_tilt:
            turn[:2] = 0
        return Amendments(
            turn=of_camera * turn,
            shift=of_camera * (outputs[layout.POSITION] - forehead),
            log_distances=np.where(wrists.seen, outputs[layout.LOG_DISTANCES], self._wanted.log_distances),
            trunk=of_trunk * outputs[layout.TRUNK],
        )

    def _run(self, inputs: np.ndarray) -> np.ndarray:
        if self._model is None:
            self._model = Model(self._folder, "hands")
            self._model.width("inputs", layout.INPUTS)
            self._memory = np.zeros((1, self._model.width("memory")))
        outputs, self._memory = self._model(inputs=inputs[None], memory=self._memory)
        return outputs[0].astype(float)
