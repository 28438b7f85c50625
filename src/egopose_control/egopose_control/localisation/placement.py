"""A level, rigid move from one frame to another."""

import cmath
from dataclasses import dataclass, replace

import numpy as np

from egopose_control.localisation.strides import Place
from egopose_motion import body, rotations, terrain
from egopose_motion.body_state import LAG_XY, BodyState


def place_of(qpos: np.ndarray, time: float) -> Place:
    return Place(time, complex(*qpos[body.ROOT_XY]), float(rotations.heading(qpos[body.ROOT_ROTATION])))


@dataclass(frozen=True)
class Placement:
    """A turn about z, and then a shift."""

    yaw: float = 0.0
    shift: complex = 0j
    lift: float = 0.0
    """Metres along z."""

    @classmethod
    def taking(cls, source: complex, target: complex, yaw: float, lift: float) -> "Placement":
        """The placement with this turn that takes one place to another."""
        return cls(yaw, target - source * cmath.exp(1j * yaw), lift)

    @property
    def translation(self) -> np.ndarray:
        return np.array([self.shift.real, self.shift.imag, self.lift])

    @property
    def rotation(self) -> np.ndarray:
        return rotations.about("z", self.yaw)

    def of_body(self, state: BodyState) -> BodyState:
        if self == Placement():
            return state
        T_new_old = np.eye(4)
        T_new_old[:3, :3] = turn = rotations.to_matrix(self.rotation)
        T_new_old[:3, 3] = self.translation
        qpos, qvel, lag = state.qpos.copy(), state.qvel.copy(), state.lag.copy()
        qpos[body.ROOT_POSITION] = turn @ qpos[body.ROOT_POSITION] + self.translation
        qpos[body.ROOT_ROTATION] = rotations.multiply(self.rotation, qpos[body.ROOT_ROTATION])
        qvel[body.ROOT_VELOCITY] = turn @ qvel[body.ROOT_VELOCITY]
        lag[LAG_XY] = turn[:2, :2] @ lag[LAG_XY]
        return replace(
            state,
            qpos=qpos,
            qvel=qvel,
            lag=lag,
            assist=(state.assist.reshape(2, 3) @ turn.T).ravel(),
            ground_height=state.ground_height + self.lift,
            supports=terrain.moved(state.supports, self.yaw, self.translation),
            T_world_camera=None if state.T_world_camera is None else T_new_old @ state.T_world_camera,
        )
