"""The estimation graph: camera, features, IMU, head poses, humanoid, fail-safe and forecaster."""

from collections.abc import Mapping

from egopose import demo
from egopose.launching import common, hands, imu, robots, viewers
from egopose.launching.graph import Argument, Graph, Process, Value
from egopose_motion import InputError

ARGUMENTS = (
    Argument("source", "A video file, a bag, a folder of images or a camera. Without one, the demo clip."),
    Argument("image_topic", "Another driver's Image or CompressedImage topic, in place of a source."),
    Argument("pose_topic", "A tracked head's Odometry or PoseStamped, alone or beside an image_topic."),
    Argument("pose_up", "The axis of the poses' world that points up: z by default, or such as -y."),
    Argument("pose_axes", "Where the device's x, y and z point: ros by default, optical, opengl or letters."),
    Argument("floor", "The floor's height in the poses' world. By default it is found.", float),
    *common.DEVICE_ARGUMENTS,
    *imu.ARGUMENTS,
    *hands.ARGUMENTS,
    Argument("loop", "Play the source again and again. By default, only the demo clip loops.", bool),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    Argument("forecast", "How to forecast: physics, tim, keypose or none.", default="physics"),
    *robots.ARGUMENTS,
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
    if "imu_topic" in node.given:
        node.given["with_imu"] = True
    names = (
        "pose_up",
        "pose_axes",
        "floor",
        "find_floor",
        "height",
        "with_video",
        "with_imu",
        "frame_prefix",
    )
    topic = common.ros_name("pose_topic", node.given["pose_topic"])
    return node("egopose_perception", "head_poses", *names, head_pose=topic)


def _from_drivers(node: common.Nodes, images: str | None) -> list[Process]:
    """The ticks pass through the features node, the IMU's and the head poses', as far as there are any."""
    given = node.given
    poses = [_head_poses(node)] if "pose_topic" in given else []
    inertial = [imu.from_topics(node, with_video=bool(images))] if "imu_topic" in given else []
    if inertial and poses:
        inertial = [inertial[0].changed({"wait_for_node": "head_poses"}, inertial_features="imu_features")]
    if not images:
        return [*inertial, *poses]
    infos = common.ros_name("camera_info_topic", given.get("camera_info_topic", camera_info_beside(images)))
    features = node.features(*common.LENS, image_raw=images, camera_info=infos)
    if inertial:
        features = features.changed({"wait_for_node": "imu"})
    elif poses:
        features = features.changed({"wait_for_node": "head_poses"}, features="camera_features")
    return [features, *inertial, *poses]


def _from_source(node: common.Nodes) -> list[Process]:
    """The package egopose has a camera node that can render the demo clip, and play a recording's IMU."""
    if "source" not in node.given:
        node.given = {"source": str(demo.clip_path()), "hfov": demo.DEMO_HFOV, "loop": True, **node.given}
        return [node("egopose", "camera", *common.SOURCE), node.features()]
    camera = node("egopose_perception", "camera", *common.SOURCE, *common.DEVICE_MODE)
    if "imu_topic" in node.given and not imu.is_bag_source(node.given):
        inertial = [imu.from_topics(node, with_video=True)]
    elif imu.may_be_recorded(node.given):
        inertial = imu.from_source(node)
        camera = node("egopose", "camera", *common.SOURCE, *common.DEVICE_MODE, *imu.SOURCE)
    else:
        inertial = []
    features = node.features().changed({"wait_for_node": "humanoid imu"} if inertial else {})
    return [camera, features, *inertial]


def _plan(given: Mapping[str, Value]) -> list[Process]:
    common.refuse_both(given, "source", "image_topic")
    common.refuse_both(given, "source", "pose_topic")
    imu.check(given)
    hands.check(given)
    if "source" not in given and (mode := [name for name in common.DEVICE_MODE if name in given]):
        raise InputError(f"{mode[0]} is for a camera device. Name one, as in source:=/dev/video0")
    if "source" not in given and (unused := [name for name in ("fps", "rotate", "stream") if name in given]):
        raise InputError(f"{unused[0]} is for a source. Name one, as in source:=walk.mp4")
    node = common.Nodes(given, "estimation.yaml")
    images = common.ros_name("image_topic", given["image_topic"]) if "image_topic" in given else None
    sensors = {"source", "image_topic", "pose_topic", "imu_topic"} & set(given)
    if sensors == {"imu_topic"}:
        node.given["imu_only"] = True
    node.given["state_file"] = robots.state_file(node.namespace)
    control = [*node.control("physics", "tim", "keypose", "none"), *robots.example_robot(node)]
    views = viewers.plan(given, node, images)
    inputs = _from_source(node) if not sensors or "source" in sensors else _from_drivers(node, images)
    return [*robots.with_recorder(node, hands.added(node, [*inputs, *control])), *views]


GRAPH = Graph("first-person video to a simulated body", ARGUMENTS, _plan)
