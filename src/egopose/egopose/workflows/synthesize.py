"""A motion filmed from its own head, as a bag with the video, the calibration and the true poses."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from egopose_conversions import frames
from egopose_motion import InputError, Motion, body
from egopose_motion.retargeting.retarget import Retargeted, retarget
from egopose_perception.camera import Camera
from egopose_perception.camera_info import to_camera_info
from egopose_perception.rendering import film, sensor
from egopose_perception.sources.bags.messages import BAG, BODY_STATE, IMAGE, SECOND
from egopose_perception.sources.bags.source import TRUTH_TOPIC
from egopose_perception.sources.bags.writer import START_STAMP, BagWriter
from egopose_perception.sources.base import Frame

_SHORTEST_S = 0.5
_SEED = 2020  # Training draws from seeds of three numbers, so these scenes are not among its own.
_log = logging.getLogger(__name__)


def wearer_of(motion: Motion) -> Retargeted:
    """The subject at 30 Hz and on the floor, with the head's rotation."""
    if motion.duration < _SHORTEST_S:
        raise InputError(f"the motion lasts {motion.duration:.2f} s. Filming needs at least {_SHORTEST_S} s")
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
    qpos[:, body.ROOT_POSITION] *= wearer.scale
    info = to_camera_info(BAG, lens)
    for index, frame in enumerate(video):
        stamp = START_STAMP + round(frame.time * SECOND)
        info.header = BAG.header(stamp, frames.CAMERA_OPTICAL)
        image = BAG.new(
            IMAGE,
            header=info.header,
            width=lens.width,
            height=lens.height,
            encoding="mono8",
            step=lens.width,
            data=frame.image,
        )
        truth = BAG.new(
            BODY_STATE,
            header=BAG.header(stamp, frames.ODOM),
            index=index,
            joint_names=list(subject.joint_names),
            positions=BAG.points(subject.positions[index]),
            qpos=qpos[index],
            scale=wearer.scale,
        )
        bag.write("camera_info", stamp, info)
        bag.write("image_raw", stamp, image)
        bag.write(TRUTH_TOPIC, stamp, truth)
