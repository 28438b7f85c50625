"""The estimation graph: camera, features, humanoid, fail-safe and forecaster."""

from collections.abc import Mapping

from egopose.launching import common, viewers
from egopose.launching.graph import Argument, Graph, Process, Value

ARGUMENTS = (
    Argument("source", "A video file, a bag, a folder of images or a camera. Without one, the demo clip."),
    Argument("image_topic", "Another driver's Image or CompressedImage topic, in place of a source."),
    Argument("loop", "Play the source again and again. By default, only the demo clip loops.", bool),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    *common.ARGUMENTS,
    *viewers.ARGUMENTS,
)


def camera_info_beside(image_topic: str) -> str:
    """As image_transport names it: /cam/image_raw/compressed goes with /cam/camera_info."""
    folder, slash, _ = image_topic.removesuffix("/compressed").rpartition("/")
    return f"{folder}{slash}camera_info"


def _plan(given: Mapping[str, Value]) -> list[Process]:
    common.refuse_both(given, "source", "image_topic")
    node = common.Nodes(given, "estimation.yaml")
    images = common.ros_name("image_topic", given["image_topic"]) if "image_topic" in given else None
    views = viewers.plan(given, node, images)
    if images:
        infos = common.ros_name(
            "camera_info_topic", given.get("camera_info_topic", camera_info_beside(images))
        )
        features = node(
            "egopose_perception", "features", "flow_image", *common.LENS, image_raw=images, camera_info=infos
        )
        return [features, *node.control(), *views]
    if "source" not in given:
        from egopose.demo import DEMO_HFOV, demo_clip  # Here, since PyAV is slow to import.

        node.given = {"source": str(demo_clip()), "hfov": DEMO_HFOV, "loop": True, **given}
    camera = node("egopose_perception", "camera", *common.SOURCE)
    return [camera, node("egopose_perception", "features", "flow_image"), *node.control(), *views]


GRAPH = Graph("first-person video to a simulated body", ARGUMENTS, _plan)
