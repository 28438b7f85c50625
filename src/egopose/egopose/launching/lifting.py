"""The lifting graph: 2D keypoints, from a file or a detector's topic, to a body."""

from collections.abc import Mapping

from egopose.launching import common, viewers
from egopose.launching.graph import Argument, Graph, Process, Value

_SHARED = ("camera_info", "hfov", "models", "namespace", "frame_prefix", "config")
ARGUMENTS = (
    Argument(
        "source", "A folder of OpenPose files, a COCO .json or a .csv. Without one, the lifter listens."
    ),
    Argument("keypoints_topic", "A detector's egopose_msgs/Keypoints topic, in place of `keypoints`."),
    Argument("image_size", "Of the source's video, such as 1920x1080."),
    Argument("fps", "The source's frame rate.", float),
    Argument("layout", "The source's order of keypoints: body_25, body_25b, coco_18 or coco_17."),
    Argument("loop", "Play the source again and again.", bool),
    Argument("height", "The person's height in metres.", float),
    Argument("refine", "Fit each pose to its keypoints.", bool),
    Argument("smooth", "Smooth over time and prevent flips.", bool),
    Argument("forecast", "How to forecast: tim, keypose or none.", default="none"),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    *(argument for argument in common.ARGUMENTS if argument.name in _SHARED),
    *viewers.ARGUMENTS,
)


def _plan(given: Mapping[str, Value]) -> list[Process]:
    common.refuse_both(given, "source", "keypoints_topic")
    node = common.Nodes(given, "estimation.yaml", "lifting.yaml")
    topic = common.ros_name("keypoints_topic", given.get("keypoints_topic", "keypoints"))
    options = ("models", "height", "refine", "smooth", "frame_prefix", *common.LENS)
    player = node("egopose", "keypoint_player", "source", "image_size", "fps", "layout", "loop")
    lifter = node("egopose", "lifter", *options, keypoints=topic)
    predictor = node.predictor(common.one_of(given, "forecast", "tim", "keypose", "none"))
    return [*([player] if "source" in given else []), lifter, *predictor, *viewers.plan(given, node)]


GRAPH = Graph("2D keypoints to a body", ARGUMENTS, _plan)
