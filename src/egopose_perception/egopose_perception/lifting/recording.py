"""Lifts a whole recording, which also shows the body proportions and the floor before they are needed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, Motion, body, rotations
from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.camera import Camera
from egopose_perception.lifting import figure, nsdm, shots
from egopose_perception.lifting.lifter import Lifter, is_usable, to_rays
from egopose_perception.lifting.network import Network
from egopose_perception.lifting.sides import untangled

_SURVEYED = 300  # Frames that the body proportions are taken from.


def lift_person(
    time: np.ndarray,
    person: np.ndarray,
    camera: Camera,
    height: float = body.HEIGHT,
    models: Path | None = None,
    refine: bool = True,
    smooth: bool = True,
    fit_build: bool = True,
    progress: bool = False,
    cuts: Sequence[int] = (),
) -> Motion:
    """`person` is (frames, points, 3) pixels and confidences. Frames without a body are filled in.

    `cuts` are the frames at which a new shot begins.
    """
    body.check_height(height)
    rays = to_rays(person, camera)
    usable = np.array([is_usable(points) for points in rays])
    if not usable.any():
        raise InputError(
            f"no frame shows {nsdm.LEAST_POINTS} limb joints. Check the keypoints and --image-size"
        )
    shown = [
        frames[usable[frames]] for frames in np.split(np.arange(len(time)), cuts) if usable[frames].any()
    ]
    if smooth:
        for frames in shown:
            rays[frames] = untangled(time[frames], rays[frames])
    proportions = _body_proportions(Network(models), rays[usable]) if fit_build else None
    lifter = Lifter(models, refine, smooth, proportions, trust_sides=True)
    lifted: list[shots.Shot] = []
    for frames in shown:
        lifter.restart()
        each = tqdm(frames, "lifting", leave=False, unit="frame", disable=None if progress else True)
        poses = [pose for frame in each for pose in lifter.push(time[frame], rays[frame])] + lifter.finish()
        lifted.append(
            shots.placed(lifter.steadied(poses), lifter.skeleton, after=lifted[-1] if lifted else None)
        )

    in_camera = _filled(time, time[usable], np.concatenate([shot.in_camera for shot in lifted]))
    seen = lifter.skeleton.forward(in_camera[:, body.ROOT_POSITION], body.local_rotations(in_camera))
    scale = height / (
        body.HEIGHT + np.sum((lifter.skeleton.offsets - body.SKELETON.offsets)[figure.SPINE, 2])
    )
    qpos = _filled(time, time[usable], np.concatenate([shot.in_world for shot in lifted]))
    qpos[:, body.ROOT_POSITION] *= scale
    cameras = np.array([shot.camera_pose(scale) for shot in lifted])
    shot_of = np.searchsorted([frames[0] for frames in shown[1:]], np.arange(len(time)), side="right")
    extras = {
        "qpos": qpos,
        "vision_lost": ~usable,
        "T_world_camera": cameras[0] if len(lifted) == 1 else cameras[shot_of],
        "image_size": np.array([camera.width, camera.height]),
        "detection_names": np.array(POINTS),
        "detections": np.concatenate([_pixels(rays[..., :2], camera), rays[..., 2:]], axis=-1),
        "projections": _pixels(seen[..., 1:] / np.maximum(seen[..., :1], 0.1), camera),
    }
    if len(cuts):
        extras["cut"] = np.isin(np.arange(len(time)), cuts)
    skeleton, local = lifter.skeleton.scaled(scale), body.local_rotations(qpos)
    return Motion(
        time, skeleton.names, skeleton.forward(qpos[:, body.ROOT_POSITION], local), skeleton, local, extras
    )


def reprojection_error(motion: Motion) -> float:
    """The mean distance from a limb joint to its keypoint, over the body's height in that frame."""
    shown = ~motion.extras["vision_lost"]
    projections, detections = motion.extras["projections"][shown], motion.extras["detections"][shown]
    misses = projections[:, figure.CARRIERS[: len(LIMB_JOINTS)]] - detections[:, : len(LIMB_JOINTS), :2]
    # From head to toe as the body lies in the picture, which is less than its stature unless it stands.
    heights = np.ptp(projections, axis=1).max(axis=1)
    return float(np.nanmean(np.linalg.norm(misses, axis=-1) / heights[:, None]))


def flips(motion: Motion) -> int:
    """How often the pelvis turns by over 90° between two frames that both show the person."""
    q_pelvis, shown = motion.extras["qpos"][:, body.ROOT_ROTATION], ~motion.extras["vision_lost"]
    turns = np.linalg.norm(rotations.to_rotvec(rotations.relative(q_pelvis[:-1], q_pelvis[1:])), axis=1)
    return int(np.sum((turns > np.pi / 2) & shown[:-1] & shown[1:]))


def _body_proportions(network: Network, rays: np.ndarray) -> np.ndarray:
    counts = np.count_nonzero(rays[..., 2], axis=1)
    fullest = rays[counts >= np.median(counts)]
    guesses = [network(points[:, :2]).proportions for points in fullest[:: -(-len(fullest) // _SURVEYED)]]
    return np.clip(np.median(guesses, axis=0), figure.LEAST_PROPORTIONS, figure.MOST_PROPORTIONS)


def _filled(time: np.ndarray, known: np.ndarray, qpos: np.ndarray) -> np.ndarray:
    place = np.interp(time, known, np.arange(len(known)))
    before, fraction = qpos[place.astype(int)], place % 1
    after = qpos[np.minimum(place.astype(int) + 1, len(known) - 1)]
    filled = before + fraction[:, None] * (after - before)
    filled[:, body.ROOT_ROTATION] = rotations.slerp(
        before[:, body.ROOT_ROTATION], after[:, body.ROOT_ROTATION], fraction
    )
    return filled


def _pixels(rays: np.ndarray, camera: Camera) -> np.ndarray:
    """In the picture with any distortion taken out."""
    return [camera.cx, camera.cy] - rays * [camera.fx, camera.fy]
