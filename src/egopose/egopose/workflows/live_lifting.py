"""A stream of detections to the body states that the estimator also gives."""

from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.body_state import BodyState
from egopose_motion.detections.following import Crowd
from egopose_perception.camera import Camera
from egopose_perception.lifting import figure
from egopose_perception.lifting.ground import Ground, in_world
from egopose_perception.lifting.lifter import Lifted, Lifter, is_usable, to_rays

_FLOOR_FRAMES = 600


class LiveLifter:
    """The body has the humanoid's proportions, which its URDF states before anyone is seen."""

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
        self._frames: deque[tuple[float, bool]] = deque()
        self._last: BodyState | None = None

    def push(self, time: float, people: np.ndarray, camera: Camera) -> list[BodyState]:
        """`people` is (people, points, 3) in pixels. Without its person, a frame repeats the pose before."""
        person = self._crowd.follow(time, people)
        points = None if person is None else to_rays(person, camera)
        self._frames.append((time, points is not None and is_usable(points)))
        return self._states(self._lifter.push(time, points))

    def finish(self) -> list[BodyState]:
        return self._states(self._lifter.finish())

    def _states(self, poses: list[Lifted]) -> list[BodyState]:
        states = []
        while self._frames and (poses or not self._frames[0][1]):
            time, shown = self._frames.popleft()
            if shown:
                self._last = self._placed(poses.pop(0))
            elif self._last is not None:
                self._last = replace(self._last, time=time, qvel=np.zeros(body.NQ - 1), vision_lost=True)
            if self._last is not None:
                states.append(self._last)
        return states

    def _placed(self, pose: Lifted) -> BodyState:
        self._ground.add([pose])
        qpos, qvel = in_world(pose.qpos, *self._ground.camera()), np.zeros(body.NQ - 1)
        qpos[:3] *= self.scale
        if (last := self._last) is not None and not last.vision_lost:
            spin = rotations.to_rotvec(rotations.relative(last.qpos[3:7], qpos[3:7]))
            qvel = np.concatenate([qpos[:3] - last.qpos[:3], spin, qpos[7:] - last.qpos[7:]]) / (
                pose.time - last.time
            )
        return BodyState(
            pose.time, qpos, qvel, 0.0, np.zeros(6), reset=False, simulated=False, vision_lost=False
        )
