"""The wrists' part of a graph: from the detector, or from a hand tracker's topic."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from egopose.launching import common
from egopose.launching.graph import Argument, Process, Value, config_folder
from egopose_motion import InputError
from egopose_perception.detectors import weights

ARGUMENTS = (
    Argument("hands", "Find the wearer's hands in the images, and make the arms follow them.", bool),
    Argument("detector_weights", "A folder with the detector's weights. By default they are fetched once."),
    Argument("wrists_topic", "A PoseArray of the left and the right wrist, from a hand tracker."),
)
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


def check(given: Mapping[str, Value]) -> None:
    """Also fetches the weights, so that this is said once, and the first images do not pass meanwhile."""
    if not given.get("hands"):
        if "detector_weights" in given:
            raise InputError("detector_weights is for hands:=true. Add that, or leave it out")
        return
    common.refuse_both(given, "hands", "wrists_topic")
    if {"pose_topic", "imu_topic"} & set(given) and not {"source", "image_topic"} & set(given):
        raise InputError("hands:=true needs images. Add source or image_topic, or use wrists_topic")
    if weights.has_runtime():  # `ros2 launch` may run in another Python than the node, which then checks.
        folder = Path(str(given["detector_weights"])) if "detector_weights" in given else None
        weights.load(weights.PALM_DETECTION, folder)


def _with_room_for_images(camera: Process) -> Process:
    """A starved detector must not keep the images from the features node. A user's own profile stays."""
    if any(os.environ.get(name) for name in _PROFILE_VARIABLES):
        return camera
    profile = str(config_folder() / "fastdds_images.xml")
    return replace(camera, environment={_PROFILE_VARIABLES[0]: profile})


def added(node: common.Nodes, processes: list[Process]) -> list[Process]:
    """The graph's processes with any that the wrists need, and set to use them."""
    changes: dict[str, dict[str, Value]] = {"humanoid": {"wrists": True}, "forecaster": {"wrists": True}}
    if node.given.get("hands"):
        features = next(process for process in processes if process.name == "features")
        topics = {name: topic for name, topic in features.remappings.items() if name != "features"}
        lens = {name: value for name, value in features.parameters.items() if name in common.LENS}
        extra = [node("egopose_perception", "hands", "detector_weights", **topics).changed(lens)]
        changes |= {"camera": {"colour": True}, "features": {"mask_hands": True}}
        processes = [_with_room_for_images(each) if each.name == "camera" else each for each in processes]
    elif "wrists_topic" in node.given:
        topic = common.ros_name("wrists_topic", node.given["wrists_topic"])
        if "pose_topic" in node.given:
            extra = []
            processes = [
                each.changed({"with_wrists": True}, wrist_poses=topic) if each.name == "head_poses" else each
                for each in processes
            ]
        else:
            extra = [node("egopose_perception", "wrist_poses", wrist_poses=topic)]
    else:
        return processes
    return [*(each.changed(changes.get(each.name, {})) for each in processes), *extra]
