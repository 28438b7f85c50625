"""One person's keypoints in, poses in the camera's frame out, frame by frame."""

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.detections.following import size_of
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.camera import Camera
from egopose_perception.lifting import angles, figure, nsdm, refining
from egopose_perception.lifting.depth import LiveDepth, at_steady_depth
from egopose_perception.lifting.network import NO_PRIOR, Network
from egopose_perception.lifting.sides import Sides
from egopose_perception.lifting.smoothing import LOOK_AHEAD, Sighting, Smoother

_MISFIT, _USUAL_NOISE = 0.01, 0.01  # m. How far the humanoid is from a person, and a detector from the truth.
_LOYALTY = 1.5  # Logits in favour of the last frame's orientation class, and against its opposite.


@dataclass(frozen=True, eq=False)
class Lifted:
    """One frame's 3D pose, in the camera's frame."""

    time: float
    qpos: np.ndarray
    """(NQ,) with the pelvis in the camera's frame, at the standard size."""
    up: np.ndarray
    """Where this pose suggests that the world's up is."""
    points: np.ndarray
    """(points, 3) rays and confidences that it was fitted to."""
    noise: float
    """Their error, in metres at the person."""


def to_rays(person: np.ndarray, camera: Camera) -> np.ndarray:
    """(..., points, 3) pixels and confidences to rays and confidences."""
    directions = camera.rays(np.nan_to_num(person[..., :2]))
    seen = (person[..., 2:] > 0) & (directions[..., :1] > 0.1)
    rays = directions[..., 1:] / np.maximum(directions[..., :1], 0.1)
    return np.where(seen, np.concatenate([rays, person[..., 2:]], axis=-1), [np.nan, np.nan, 0])


def is_usable(points: np.ndarray) -> bool:
    """Whether enough of a body shows."""
    shown = int(np.count_nonzero(points[: len(LIMB_JOINTS), 2]))
    return shown >= nsdm.LEAST_POINTS and size_of(points) > 1e-3


def _moved(pose: Lifted, pelvis: np.ndarray) -> Lifted:
    qpos = pose.qpos.copy()
    qpos[body.ROOT_POSITION] = pelvis
    return replace(pose, qpos=qpos)


class Lifter:
    """A converter of one person's 2D keypoints to 3D poses, frame by frame."""

    def __init__(
        self,
        models: Path | None = None,
        refine: bool = True,
        smooth: bool = True,
        proportions: np.ndarray | None = None,
        trust_sides: bool = False,
    ) -> None:
        """With `trust_sides`, swaps of left and right have been undone already."""
        self.network, self._refine, self._smooth = Network(models), refine, smooth
        self._trust_sides = trust_sides
        self.skeleton = body.SKELETON if proportions is None else figure.skeleton(proportions)
        self.restart()

    def restart(self) -> None:
        self._sides, self._smoother, self._prior = Sides(), Smoother(), NO_PRIOR
        self._live_depth = LiveDepth()
        self._recent: deque[Sighting] = deque()
        self._waiting: deque[Sighting] = deque()
        self._angles = np.zeros(len(body.HINGES))

    def push(self, time: float, points: np.ndarray | None) -> list[Lifted]:
        """Takes what `to_rays` gives. Returns the poses that are ready, of frames that show a body."""
        if points is not None and is_usable(points):
            if self._smooth and not self._trust_sides:
                points = self._sides.correct(time, points, size_of(points))
            sighting = Sighting(time, points, self.network(points[:, :2], self._prior))
            if not self._smooth:
                return [self._lift(sighting)]
            self._prior = _LOYALTY * np.cos(
                figure.ORIENTATIONS - figure.ORIENTATIONS[sighting.guess.orientation]
            )
            self._recent.append(sighting)
            self._waiting.append(sighting)
        return self._ready(time)

    def finish(self) -> list[Lifted]:
        return self._ready(np.inf)

    def steadied(self, poses: list[Lifted]) -> list[Lifted]:
        """A whole shot's poses at a steady depth, and fitted to their points again there."""
        if not self._smooth:
            return poses
        time = np.array([pose.time for pose in poses])
        places = at_steady_depth(time, np.array([pose.qpos[body.ROOT_POSITION] for pose in poses]))
        moved = list(map(_moved, poses, places))
        return list(map(self._refitted, moved)) if self._refine else moved

    def steadied_live(self, pose: Lifted) -> Lifted:
        """Each pose in turn at a steady depth, from the earlier ones alone.

        It is not fitted again there: this depth lags a walk, and the fit would bend the body to match.
        """
        if not self._smooth:
            return pose
        return _moved(pose, self._live_depth(pose.time, pose.qpos[body.ROOT_POSITION]))

    def _refitted(self, pose: Lifted) -> Lifted:
        qpos = refining.refine(pose.qpos, self.skeleton.offsets, pose.points, pose.noise, keep_depth=True)
        return replace(pose, qpos=qpos)

    def _ready(self, time: float) -> list[Lifted]:
        poses = []
        while self._waiting and self._waiting[0].time < time - LOOK_AHEAD:
            now = self._waiting.popleft()
            while self._recent[0].time < now.time - LOOK_AHEAD:
                self._recent.popleft()
            around = [each for each in self._recent if each.time <= now.time + LOOK_AHEAD]
            poses.append(self._lift(self._smoother.blend(now, around)))
        return poses

    def _lift(self, sighting: Sighting) -> Lifted:
        local, noise = angles.to_quaternions(sighting.guess.axes), _USUAL_NOISE
        if self._smooth:
            local[0], noise = self._smoother.restrain(sighting.time, local[0]), 0.6 * self._smoother.noise
        self._angles = angles.to_hinges(local, self._angles)
        qpos = np.concatenate([sighting.guess.pelvis, local[0], self._angles])
        noise = float(np.hypot(_MISFIT, noise))
        if self._refine:
            qpos = refining.refine(qpos, self.skeleton.offsets, sighting.points, noise)
        if self._smooth:
            self._smoother.settle(sighting.time, qpos)
        return Lifted(sighting.time, qpos, rotations.unit(sighting.guess.up), sighting.points, noise)
