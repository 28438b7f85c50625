"""The `sensor_msgs/Imu` of a bag, on one topic or with the gyro and the accelerometer on two."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from egopose_motion import InputError
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_checks import checked_apart
from egopose_motion.inputs.imu_stamps import Samples
from egopose_perception.sources.bags.imu_mount import mounted_axes
from egopose_perception.sources.bags.messages import SECOND, stamp_of
from egopose_perception.sources.bags.reader import Bag, Topic

IMU = "sensor_msgs/msg/Imu"
_ABSENT = -1  # The first covariance of a part that the device does not measure.


@dataclass(frozen=True)
class _Stream:
    """What one topic holds."""

    name: str
    frame: str
    gyro: Samples | None
    accel: Samples | None
    stamped: bool


def read_bag_imu(bag: Bag, topics: Sequence[str] = (), near: str | None = None) -> ImuRecording | None:
    """The IMU on `topics`, or else the bag's only one, or the one nearest to the image topic `near`.

    None if the bag has none. Times are the stamps, in seconds since 1970.
    """
    offered = bag.topics(IMU)
    if topics:
        streams = [_read(bag, _named(bag, offered, name)) for name in dict.fromkeys(topics)]
    elif offered:
        streams = _nearest(bag, offered, near)
    else:
        return None
    gyro, accel = _pair(bag, streams)
    assert gyro.gyro is not None and accel.accel is not None
    origin = " and ".join(dict.fromkeys([gyro.name, accel.name]))
    track, warnings = checked_apart(gyro.gyro, accel.accel, origin)
    if not (gyro.stamped and accel.stamped):
        warnings = (f"{origin}: the messages have no stamps, and are timed by their recording", *warnings)
    if bag.fault:
        warnings = (bag.fault, *warnings)
    return ImuRecording(
        track, origin, mounted_axes(bag, gyro.frame, near) if near else None, warnings=warnings
    )


def _named(bag: Bag, offered: list[Topic], name: str) -> Topic:
    for topic in offered:
        if topic.name.strip("/") == name.strip("/"):
            return topic
    names = ", ".join(topic.name for topic in offered)
    cure = f"Choose from {names}" if offered else "It has none on any topic"
    raise InputError(f"{bag.path} has no IMU on {name}. {cure}")


def _nearest(bag: Bag, offered: list[Topic], near: str | None) -> list[_Stream]:
    """The topics that share the most of their namespace with `near`, and have both sensors among them."""
    shared = {topic: len(_namespaces(topic.name) & _namespaces(near or "")) for topic in offered}
    streams: list[_Stream] = []
    for depth in sorted(set(shared.values()), reverse=True):
        streams += [_read(bag, topic) for topic in offered if shared[topic] == depth]
        if any(stream.gyro for stream in streams) and any(stream.accel for stream in streams):
            break
    # RealSense publishes the two parts beside the topic that unites them.
    return [stream for stream in streams if stream.gyro and stream.accel] or streams


def _namespaces(topic: str) -> set[PurePosixPath]:
    return set(PurePosixPath("/", topic).parents)


def _pair(bag: Bag, streams: list[_Stream]) -> tuple[_Stream, _Stream]:
    gyros = [stream for stream in streams if stream.gyro]
    accels = [stream for stream in streams if stream.accel]
    names = ", ".join(stream.name for stream in streams)
    for sensor, found in (("gyro", gyros), ("accelerometer", accels)):
        if not found:
            cure = bag.fault or "Both sensors are needed: name its topic too, or record it"
            raise InputError(f"{bag.path} has no {sensor} readings on {names}. {cure}")
    if len(gyros) > 1 or len(accels) > 1:
        raise InputError(f"{bag.path} has several IMUs. Choose one with --imu: {names}")
    return gyros[0], accels[0]


def _read(bag: Bag, topic: Topic) -> _Stream:
    stamps, recorded, readings, frame = array("d"), array("d"), array("d"), ""
    stated = array("b")
    try:
        for nanosecond, imu in bag.read(topic):
            stamps.append(stamp_of(imu) / SECOND)  # Rounded once, to a quarter of a microsecond.
            recorded.append(nanosecond / SECOND)
            rate, force, frame = imu.angular_velocity, imu.linear_acceleration, imu.header.frame_id
            readings.extend((rate.x, rate.y, rate.z, force.x, force.y, force.z))
            covariances = (imu.angular_velocity_covariance, imu.linear_acceleration_covariance)
            stated.extend(bool(covariance[0] != _ABSENT) for covariance in covariances)
    except (AttributeError, TypeError, IndexError) as error:
        raise InputError(f"{topic.name} in {bag.path} is not a standard {IMU}. Record it again") from error
    stamped = len(set(stamps)) > 1
    time, values = np.array(stamps if stamped else recorded), np.array(readings).reshape(-1, 2, 3)
    has_gyro, has_accel = np.array(stated, dtype=bool).reshape(-1, 2).T
    gyro = Samples(time, values[:, 0])[has_gyro]
    # A resting gyro may read zero, but an accelerometer never does.
    accel = Samples(time, values[:, 1])[has_accel & (values[:, 1] != 0).any(axis=1)]
    return _Stream(topic.name, frame, gyro if (gyro.values != 0).any() else None, accel or None, stamped)
