"""A motion filmed from its own head, as a bag with the video, the calibration and the true poses."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from egopose_conversions import frames
from egopose_motion import InputError, Motion
from egopose_motion.retargeting.retarget import Retargeted, retarget
from egopose_perception.camera import COEFFICIENTS, Camera
from egopose_perception.rendering import film, sensor
from egopose_perception.sources.bags import messages
from egopose_perception.sources.bags.messages import SECOND, new
from egopose_perception.sources.bags.source import TRUTH_TOPIC
from egopose_perception.sources.bags.writer import START_STAMP, BagWriter
from egopose_perception.sources.base import Frame

SHORTEST = 0.5
"""Seconds."""
_SEED = 2020  # Training draws from seeds of three numbers, so these scenes are not among its own.
_log = logging.getLogger(__name__)


def wearer_of(motion: Motion) -> Retargeted:
    """The subject at 30 Hz and on the floor, with the head's rotation."""
    if motion.duration < SHORTEST:
        raise InputError(f"the motion lasts {motion.duration:.2f} s. Filming needs at least {SHORTEST} s")
    wearer = retarget(motion)
    for defect in wearer.defects:
        _log.warning("the motion is doubtful: %s", defect)
    return wearer


def shoot(wearer: Retargeted, lens: Camera, textures: np.ndarray, seed: int) -> film.Shot:
    """The seed chooses the scene and the camera's mount. The sensor is a clean one at 30 Hz."""
    rng = np.random.default_rng([_SEED, seed])
    shot = film.random_shot(rng, wearer.subject, wearer.head_rotation, textures)
    return replace(shot, sensor=sensor.Sensor(lens, lens))


def record(bag: BagWriter, wearer: Retargeted, lens: Camera, video: Iterable[Frame]) -> None:
    """`video` has one grey frame for each of the wearer's."""
    qpos, subject = wearer.qpos.copy(), wearer.subject
    qpos[:, :3] *= wearer.scale
    for index, frame in enumerate(video):
        stamp = START_STAMP + round(frame.time * SECOND)
        header = messages.header(stamp, frames.CAMERA_OPTICAL)
        size = {"width": lens.width, "height": lens.height}
        image = new(
            messages.IMAGE, header=header, **size, encoding="mono8", step=lens.width, data=frame.image
        )
        truth = new(
            messages.BODY_STATE,
            header=messages.header(stamp, frames.ODOM),
            index=index,
            joint_names=list(subject.joint_names),
            positions=messages.points(subject.positions[index]),
            qpos=qpos[index],
            scale=wearer.scale,
        )
        bag.write("camera_info", stamp, new(messages.CAMERA_INFO, header=header, **size, **_intrinsics(lens)))
        bag.write("image_raw", stamp, image)
        bag.write(TRUTH_TOPIC, stamp, truth)


def _intrinsics(lens: Camera) -> dict[str, Any]:
    k = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    d = np.pad(lens.distortion, (0, COEFFICIENTS[lens.model] - len(lens.distortion)))
    return {"distortion_model": lens.model, "d": d, "k": k, "r": np.eye(3), "p": k @ np.eye(3, 4)}
