"""Views from 2D keypoints alone, with the suite's lifter for the 3D term; and a simulated detector."""

from pathlib import Path

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import LIMB_JOINTS, STANDARD_JOINTS
from egopose_perception.camera import Camera
from egopose_perception.lifting import figure
from egopose_perception.lifting.lifter import Lifter, to_rays
from egopose_perception.viewpoint.settings import SIMULATED_HFOV
from egopose_perception.viewpoint.views import NEAREST, Pose, View

LENS = Camera.from_hfov(1280, 720, SIMULATED_HFOV)
"""The simulated camera's."""
_STANDARD = [body.SKELETON.index(name) for name in STANDARD_JOINTS]
_LIMBS, _FACE = len(LIMB_JOINTS), slice(POINTS.index("nose"), POINTS.index("left_toe"))
_HEAD, _LEFT_SHOULDER, _RIGHT_SHOULDER = (
    STANDARD_JOINTS.index(n) for n in ("head", "left_shoulder", "right_shoulder")
)


class KeypointViews:
    """A maker of views from 2D keypoints, whose 3D detections come from the lifter."""

    def __init__(self, models: Path | None = None) -> None:
        # Each frame alone: the camera may have jumped, and the window does the smoothing and fitting.
        self._lifter = Lifter(models, refine=False, smooth=False)

    def view(self, time: float, camera: Pose, person: np.ndarray | None, lens: Camera) -> View:
        """`person` is pixels and confidences in the order of `POINTS`. Detectors give no pelvis or head."""
        rays = np.full((len(STANDARD_JOINTS), 2), np.nan)
        if person is None:
            return View(time, camera, rays, lens.fx)
        points = to_rays(person, lens)
        rays[-_LIMBS:] = points[:_LIMBS, :2]
        poses = self._lifter.push(time, points)
        return View(
            time, camera, rays, lens.fx, body.joint_positions(poses[0].qpos)[_STANDARD] if poses else None
        )


def pixels_of(points: np.ndarray, camera: Pose, noise: np.ndarray) -> np.ndarray:
    """(points, 2) through `LENS`, with this many pixels added. NaN outside the picture."""
    seen = camera.sees(points)
    pixels = np.array([LENS.cx, LENS.cy]) - LENS.fx * seen[:, 1:] / np.maximum(seen[:, :1], NEAREST) + noise
    inside = (
        (seen[:, 0] > NEAREST) & (pixels > 0).all(axis=1) & (pixels < [LENS.width, LENS.height]).all(axis=1)
    )
    return np.where(inside[:, None], pixels, np.nan)


def noisy_view(
    time: float,
    camera: Pose,
    joints: np.ndarray,
    pixel_noise: float,
    lift_noise: float,
    rng: np.random.Generator,
) -> View:
    """The truth with Gaussian noise on each coordinate, in 2D and in 3D."""
    pixels = pixels_of(joints, camera, rng.normal(0, pixel_noise, (len(joints), 2)))
    lifted = camera.sees(joints) + rng.normal(0, lift_noise, joints.shape)
    return View(time, camera, ([LENS.cx, LENS.cy] - pixels) / LENS.fx, LENS.fx, lifted - lifted[0])


def noisy_keypoints(
    camera: Pose, joints: np.ndarray, pixel_noise: float, rng: np.random.Generator
) -> np.ndarray:
    """A person as a COCO detector gives them. The face looks the way of the shoulders."""
    left, right = joints[[_LEFT_SHOULDER, _RIGHT_SHOULDER]]
    q_head = rotations.from_axes(left - right, joints[_HEAD] - joints[0])
    points = np.full((len(POINTS), 3), np.nan)
    points[:_LIMBS], points[_FACE] = (
        joints[-_LIMBS:],
        joints[_HEAD] + rotations.rotate(q_head, figure.PLACES[_FACE]),
    )
    pixels = pixels_of(points, camera, rng.normal(0, pixel_noise, (len(points), 2)))
    return np.column_stack([pixels, np.isfinite(pixels[:, 0])])
