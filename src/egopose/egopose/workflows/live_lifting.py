"""A stream of detections to the body states that the estimator also gives."""

from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.body_state import BodyState
from egopose_motion.detections.following import Crowd
from egopose_perception.camera import Camera
from egopose_perception.lifting import figure
from egopose_perception.lifting.ground import Ground, in_world
from egopose_perception.lifting.lifter import Lifted, Lifter, is_usable, to_rays

_FLOOR_FRAMES = 600  # The floor is estimated from this many of the latest poses.


class _Frame(NamedTuple):
    time: float
    shows_person: bool


class LiveLifter:
    """This lifter's body has the humanoid's proportions, which its URDF states before anyone is seen."""

    def __init__(self, models: Path | None, height: float, refine: bool, smooth: bool) -> None:
        body.check_height(height)
        self.scale = height / body.HEIGHT
        self._lifter = Lifter(models, refine, smooth)
        # The first call compiles for some seconds, which would cost the first frames.
        points = np.column_stack(
            [np.linspace(0, 0.3, 2 * len(figure.PLACES)).reshape(-1, 2), np.ones(len(figure.PLACES))]
        )
        self._lifter.push(0, points)
        self._lifter.finish()
        self.restart()

    def restart(self) -> None:
        self._lifter.restart()
        self._crowd, self._ground = Crowd(), Ground(self._lifter.skeleton, _FLOOR_FRAMES)
        self._frames: deque[_Frame] = deque()
        """The frames whose poses have not come out of the lifter yet."""
        self._last: BodyState | None = None

    def push(self, time: float, people: np.ndarray, camera: Camera) -> list[BodyState]:
        """`people` is (people, points, 3) in pixels. Without its person, a frame repeats the pose before."""
        person = self._crowd.follow(time, people)
        points = None if person is None else to_rays(person, camera)
        self._frames.append(_Frame(time, shows_person=points is not None and is_usable(points)))
        return self._states(self._lifter.push(time, points))

    def finish(self) -> list[BodyState]:
        return self._states(self._lifter.finish())

    def _states(self, poses: list[Lifted]) -> list[BodyState]:
        states = []
        while self._frames and (poses or not self._frames[0].shows_person):
            time, shows_person = self._frames.popleft()
            if shows_person:
                self._last = self._placed(self._lifter.steadied_live(poses.pop(0)))
            elif self._last is not None:
                self._last = replace(self._last, time=time, qvel=np.zeros(body.NV), vision_lost=True)
            if self._last is not None:
                states.append(self._last)
        return states

    def _placed(self, pose: Lifted) -> BodyState:
        self._ground.add([pose])
        qpos, qvel = in_world(pose.qpos, *self._ground.camera()), np.zeros(body.NV)
        qpos[body.ROOT_POSITION] *= self.scale
        if (last := self._last) is not None and not last.vision_lost:
            qvel = _velocity(last.qpos, qpos, pose.time - last.time)
        return BodyState(
            time=pose.time,
            qpos=qpos,
            qvel=qvel,
            value=0.0,
            assist=np.zeros(6),
            reset=False,
            simulated=False,
            vision_lost=False,
        )


def _velocity(before: np.ndarray, after: np.ndarray, seconds: float) -> np.ndarray:
    """The qvel that leads from one qpos to another."""
    change = after - before
    rotvec = rotations.to_rotvec(rotations.relative(before[body.ROOT_ROTATION], after[body.ROOT_ROTATION]))
    return np.concatenate([change[body.ROOT_POSITION], rotvec, change[body.ANGLES]]) / seconds
