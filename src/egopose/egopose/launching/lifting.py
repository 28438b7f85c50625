"""The lifting graph: a video, a camera or a detector's 2D keypoints, to a body."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

from egopose.launching import common, viewers
from egopose.launching.graph import Argument, Graph, Process, Value
from egopose_motion import InputError
from egopose_perception.lifting.inputs import is_video

_PICTURE = ("rotate", "stream")
_SHARED = (*_PICTURE, "camera_info", "hfov", "models", "namespace", "frame_prefix", "config")
_OF_KEYPOINTS = ("image_size", "fps", "layout")
ARGUMENTS = (
    Argument("source", "A video, a camera, or a detector's files. Without one, the lifter listens."),
    Argument("image_topic", "A driver's Image or CompressedImage topic, in place of a source."),
    Argument("keypoints_topic", "A detector's egopose_msgs/Keypoints topic, in place of `keypoints`."),
    Argument("image_size", "Of the keypoints' video, such as 1920x1080."),
    Argument("fps", "The keypoints' frame rate.", float),
    Argument("layout", "The source's order of keypoints, such as body_25 or coco_17, as for `egopose lift`."),
    Argument("detector_weights", "A folder of MediaPipe's weights. By default they are fetched once."),
    *common.DEVICE_ARGUMENTS,
    Argument("loop", "Play the source again and again.", bool),
    Argument("height", "The person's height in metres.", float),
    Argument("refine", "Fit each pose to its keypoints.", bool),
    Argument("smooth", "Smooth over time and prevent flips.", bool),
    Argument("forecast", "How to forecast: tim, keypose or none.", default="none"),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    *(argument for argument in common.ARGUMENTS if argument.name in _SHARED),
    *viewers.ARGUMENTS,
)


def refuse_picture_arguments(given: Mapping[str, Value]) -> None:
    """For a graph that plays no video."""
    if unused := [name for name in _PICTURE if name in given]:
        raise InputError(f"{unused[0]} is for a video or a camera. Name one, as in source:=squats.mp4")


def _keypoints(node: common.Nodes, images: str | None) -> list[Process]:
    """The nodes that publish them, if the graph has any."""
    source = Path(str(node.given["source"])).expanduser() if "source" in node.given else None
    is_filmed = source is not None and is_video(source)
    if not is_filmed:
        refuse_picture_arguments(node.given)
    if images is None and not is_filmed:
        player = node("egopose", "keypoint_player", "source", *_OF_KEYPOINTS, "loop")
        return [] if source is None else [player]
    if misplaced := [name for name in _OF_KEYPOINTS if name in node.given]:
        raise InputError(f"{misplaced[0]} is for a detector's files, and not for images. Leave it out")
    if images is not None:
        return [node("egopose_perception", "body_detector", "detector_weights", image_raw=images)]
    camera = node("egopose", "camera", "source", "loop", "frame_prefix", *_PICTURE, *common.DEVICE_MODE)
    return [
        camera.changed({"colour": True, "wait_for_node": "body_detector"}),
        node("egopose_perception", "body_detector", "detector_weights"),
    ]


def _plan(given: Mapping[str, Value]) -> list[Process]:
    for pair in combinations(("source", "image_topic", "keypoints_topic"), 2):
        common.refuse_both(given, *pair)
    images = common.ros_name("image_topic", given["image_topic"]) if "image_topic" in given else None
    node = common.Nodes(given, "estimation.yaml", "lifting.yaml")
    topic = common.ros_name("keypoints_topic", given.get("keypoints_topic", "keypoints"))
    options = ("models", "height", "refine", "smooth", "frame_prefix", *common.LENS)
    lifter = node("egopose", "lifter", *options, keypoints=topic)
    predictor = node.predictor(common.one_of(given, "forecast", "tim", "keypose", "none"))
    return [*_keypoints(node, images), lifter, *predictor, *viewers.plan(given, node, images)]


GRAPH = Graph("an ordinary video, or its 2D keypoints, to a body", ARGUMENTS, _plan)
