"""The IMU's part of a graph: from a driver's topics, or out of the source."""

from collections.abc import Mapping
from pathlib import Path

from egopose.launching import common
from egopose.launching.graph import Argument, Process, Value
from egopose_motion import InputError
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.telemetry import mp4

ARGUMENTS = (
    Argument("imu_topic", "An Imu topic, alone or beside other sensors. With a bag, one of its topics."),
    Argument("accel_topic", "The accelerometer's Imu topic, where imu_topic has only the gyro."),
    Argument("imu", "An IMU's file to play beside the source, or none. By default, the source's own."),
    Argument("imu_axes", "Where the IMU's x, y and z point: ros, optical, opengl or letters. Else found."),
    Argument("imu_offset", "Seconds to add to the IMU's stamps. By default they are found.", float),
)
SOURCE = ("play_imu", "imu", "imu_topic", "accel_topic", "imu_offset")
"""The parameters for a node that plays a source with its IMU."""
_NONE = "none"


def check(given: Mapping[str, Value]) -> None:
    if "accel_topic" in given and "imu_topic" not in given:
        raise InputError("accel_topic needs a gyro beside it. Name the gyro's topic with imu_topic")
    if given.get("imu", _NONE) != _NONE and "source" not in given:
        raise InputError("imu names a file to play beside a source. For a driver's topic, use imu_topic")
    common.refuse_both(given, "imu", "imu_topic")


def is_bag_source(given: Mapping[str, Value]) -> bool:
    try:
        return is_bag(Path(str(given["source"])).expanduser())
    except OSError:  # The node that opens it says why.
        return False


def may_be_recorded(given: Mapping[str, Value]) -> bool:
    """False if there is surely no IMU to play. Only a node can open a bag, or read a video's telemetry."""
    if given.get("imu", _NONE) != _NONE or is_bag_source(given):
        return True
    path = Path(str(given["source"])).expanduser()
    try:
        return path.is_file() and mp4.read_header(path).has_telemetry
    except OSError:
        return False


def from_topics(node: common.Nodes, with_video: bool) -> Process:
    given = node.given
    topics = {"imu": common.ros_name("imu_topic", given["imu_topic"])}
    if "accel_topic" in given:
        topics["accel"] = common.ros_name("accel_topic", given["accel_topic"])
    process = node("egopose_perception", "imu", "imu_axes", "imu_offset", "frame_prefix", **topics)
    return process.changed({"with_video": with_video, "two_topics": "accel" in topics, **_offset(given)})


def from_source(node: common.Nodes) -> list[Process]:
    """Call it before the source's node is made. That node applies any offset, so that it plays in step."""
    if node.given.get("imu") == _NONE:
        return []
    node.given["play_imu"] = True
    process = node("egopose_perception", "imu", "imu_axes", "frame_prefix")
    return [process.changed({"with_video": True, "from_source": True, **_offset(node.given)})]


def _offset(given: Mapping[str, Value]) -> dict[str, Value]:
    return {"find_offset": False} if "imu_offset" in given else {}
