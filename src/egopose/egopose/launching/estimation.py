"""The estimation graph: camera, features, head poses, humanoid, fail-safe and forecaster."""

from collections.abc import Mapping
from dataclasses import replace

from egopose import demo
from egopose.launching import common, viewers
from egopose.launching.graph import Argument, Graph, Process, Value

ARGUMENTS = (
    Argument("source", "A video file, a bag, a folder of images or a camera. Without one, the demo clip."),
    Argument("image_topic", "Another driver's Image or CompressedImage topic, in place of a source."),
    Argument("pose_topic", "A tracked head's Odometry or PoseStamped, alone or beside an image_topic."),
    Argument("pose_up", "The axis of the poses' world that points up: z by default, or such as -y."),
    Argument("pose_axes", "Where the device's x, y and z point: ros by default, optical, opengl or letters."),
    Argument("floor", "The floor's height in the poses' world. By default it is found.", float),
    Argument("loop", "Play the source again and again. By default, only the demo clip loops.", bool),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    Argument("forecast", "How to forecast: physics, tim, keypose or none.", default="physics"),
    *common.ARGUMENTS,
    *viewers.ARGUMENTS,
)


def camera_info_beside(image_topic: str) -> str:
    """As image_transport names it: /cam/image_raw/compressed goes with /cam/camera_info."""
    folder, slash, _ = image_topic.removesuffix("/compressed").rpartition("/")
    return f"{folder}{slash}camera_info"


def _head_poses(node: common.Nodes) -> Process:
    node.given["with_video"] = "image_topic" in node.given
    if "floor" in node.given:
        node.given["find_floor"] = False
    names = ("pose_up", "pose_axes", "floor", "find_floor", "height", "with_video", "frame_prefix")
    topic = common.ros_name("pose_topic", node.given["pose_topic"])
    return node("egopose_perception", "head_poses", *names, head_pose=topic)


def _plan(given: Mapping[str, Value]) -> list[Process]:
    common.refuse_both(given, "source", "image_topic")
    common.refuse_both(given, "source", "pose_topic")
    node = common.Nodes(given, "estimation.yaml")
    images = common.ros_name("image_topic", given["image_topic"]) if "image_topic" in given else None
    rest = [*node.control("physics", "tim", "keypose", "none"), *viewers.plan(given, node, images)]
    if images:
        infos = common.ros_name(
            "camera_info_topic", given.get("camera_info_topic", camera_info_beside(images))
        )
        features = node.features(*common.LENS, image_raw=images, camera_info=infos)
        if "pose_topic" not in given:
            return [features, *rest]
        features = replace(
            features,
            parameters={**features.parameters, "wait_for_node": "head_poses"},
            remappings={**features.remappings, "features": "camera_features"},
        )
        return [features, _head_poses(node), *rest]
    if "pose_topic" in given:
        return [_head_poses(node), *rest]
    if "source" not in given:
        node.given = {"source": str(demo.clip_path()), "hfov": demo.DEMO_HFOV, "loop": True, **given}
    # The package egopose has a camera node that first renders the demo clip.
    camera = node("egopose_perception" if "source" in given else "egopose", "camera", *common.SOURCE)
    return [camera, node.features(), *rest]


GRAPH = Graph("first-person video to a simulated body", ARGUMENTS, _plan)
