"""A motion filmed from its own head, as a bag with the video, the calibration, an IMU and the true poses."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from egopose_conversions import frames
from egopose_conversions.builders.factory import Message, set_vector
from egopose_motion import InputError, Motion, body, rotations
from egopose_motion.inputs import imu_axes, imu_synthesis
from egopose_motion.inputs.imu import ImuTrack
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
_IMU_SEED = 2022
_IMU_HZ = 200.0
_IMU_FRAME = "camera_imu_frame"
_CAMERA_FROM_IMU = imu_axes.matrix_of("rfu")  # Unlike the camera's axes, so that a reader must heed the TF.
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


def imu_of(shot: film.Shot, seed: int) -> ImuTrack:
    """A random device inside the camera. Its draws are its own, so the video is the same without it."""
    rng = np.random.default_rng([_IMU_SEED, seed])
    track = imu_synthesis.realistic_track(rng, shot.path.housing_poses, _IMU_HZ)
    return ImuTrack(track.time, track.gyro @ _CAMERA_FROM_IMU, track.accel @ _CAMERA_FROM_IMU)


def record(
    bag: BagWriter, wearer: Retargeted, lens: Camera, video: Iterable[Frame], imu: ImuTrack | None = None
) -> None:
    """`video` has one grey frame for each of the wearer's."""
    qpos, subject = wearer.qpos.copy(), wearer.subject
    qpos[:, body.ROOT_POSITION] *= wearer.scale
    info = to_camera_info(BAG, lens)
    samples = deque(() if imu is None else _imu_messages(imu))
    if samples:
        bag.write("/tf_static", min(START_STAMP, samples[0][0]), _imu_mount(), latched=True)
    for index, frame in enumerate(video):
        stamp = START_STAMP + round(frame.time * SECOND)
        while samples and samples[0][0] <= stamp:
            bag.write("imu", *samples.popleft())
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
    for sample in samples:
        bag.write("imu", *sample)


def _imu_messages(imu: ImuTrack) -> Iterator[tuple[int, Message]]:
    """Each sample's stamp in nanoseconds, and its message."""
    for time, gyro, accel in zip(imu.time, imu.gyro, imu.accel, strict=True):
        stamp = START_STAMP + round(time * SECOND)
        message = BAG.new("sensor_msgs/msg/Imu", header=BAG.header(stamp, _IMU_FRAME))
        message.orientation_covariance[0] = -1  # ROS's mark of a part that is not measured.
        set_vector(message.angular_velocity, gyro)
        set_vector(message.linear_acceleration, accel)
        yield stamp, message


def _imu_mount() -> Message:
    q_optical_imu = rotations.relative(frames.Q_CAMERA_OPTICAL, rotations.from_matrix(_CAMERA_FROM_IMU))
    mount = BAG.transform(frames.CAMERA_OPTICAL, _IMU_FRAME, np.zeros(3), q_optical_imu)
    mount.header.stamp = BAG.stamp(START_STAMP)
    return BAG.new("tf2_msgs/msg/TFMessage", transforms=[mount])
