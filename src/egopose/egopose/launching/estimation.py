"""The estimation graph: camera, features, humanoid, fail-safe and forecaster."""

import re
from collections.abc import Mapping
from pathlib import Path

from egopose.launching.graph import Argument, Graph, Process, Value, config_folder
from egopose_motion import InputError
from egopose_motion.files import read_yaml

ARGUMENTS = (
    Argument("source", "A video file, a folder of images or a camera device. Without one, the demo clip."),
    Argument("image_topic", "Another driver's Image or CompressedImage topic, in place of a source."),
    Argument("camera_info_topic", "That driver's CameraInfo topic. By default, the one beside its images."),
    Argument("camera_info", "A calibration file."),
    Argument("hfov", "The horizontal field of view in degrees, where there is no calibration.", float),
    Argument("loop", "Play the source again and again. By default, only the demo clip loops.", bool),
    Argument("height", "The wearer's height in metres.", float),
    Argument("assist", "The share of the assist wrench's cap to allow, from 0 to 1.", float),
    Argument("models", "A folder of trained models, in place of the shipped ones."),
    Argument("forecast", "How to forecast: physics, or none.", default="physics"),
    Argument("namespace", "The namespace of the nodes and their topics.", default="/egopose"),
    Argument("frame_prefix", "Goes before the name of every TF frame."),
    Argument("use_sim_time", "Take the time from /clock.", bool),
    Argument("config", "A parameter file, read after config/estimation.yaml."),
)
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def camera_info_beside(image_topic: str) -> str:
    """As image_transport names it: /cam/image_raw/compressed goes with /cam/camera_info."""
    folder, slash, _ = image_topic.removesuffix("/compressed").rpartition("/")
    return f"{folder}{slash}camera_info"


def _ros_name(argument: str, name: Value) -> str:
    if not _ROS_NAME.fullmatch(str(name)):
        raise InputError(f"{argument} must be a ROS 2 name, such as /head/camera_1, not {name!r}")
    return str(name)


def _parameter_files(config: Value | None) -> tuple[Path, ...]:
    defaults = config_folder() / "estimation.yaml"
    if config is None:
        return (defaults,)
    path = Path(str(config)).expanduser()
    if "ros__parameters" not in str(read_yaml(path)):
        raise InputError(f"{path} is not a ROS 2 parameter file. Start from {defaults}")
    return (defaults, path)


def _plan(given: Mapping[str, Value]) -> list[Process]:
    for one, other in (("source", "image_topic"), ("camera_info", "hfov")):
        if one in given and other in given:
            raise InputError(f"give either {one} or {other}, not both")
    if (forecast := str(given["forecast"]).lower()) not in ("physics", "none"):
        raise InputError(f"forecast must be physics or none, not {given['forecast']!r}")
    namespace = str(given["namespace"]).strip("/")
    namespace = "/" + (namespace and _ros_name("namespace", namespace))
    files = _parameter_files(given.get("config"))
    if "source" not in given and "image_topic" not in given:
        from egopose.demo import DEMO_HFOV, demo_clip  # Here, since PyAV is slow to import.

        given = {"source": str(demo_clip()), "hfov": float(DEMO_HFOV), "loop": True, **given}

    def node(package: str, name: str, *arguments: str, **remappings: str) -> Process:
        parameters = {key: given[key] for key in (*arguments, "use_sim_time") if key in given}
        return Process(package, name, namespace, files, parameters, remappings)

    lens = ("camera_info", "hfov")
    if "image_topic" in given:
        images = _ros_name("image_topic", given["image_topic"])
        infos = _ros_name("camera_info_topic", given.get("camera_info_topic", camera_info_beside(images)))
        perception = [node("egopose_perception", "features", *lens, image_raw=images, camera_info=infos)]
    else:
        perception = [
            node("egopose_perception", "camera", "source", "loop", "frame_prefix", *lens),
            node("egopose_perception", "features"),
        ]
    return [
        *perception,
        node("egopose_control", "humanoid", "models", "height", "assist", "frame_prefix"),
        node("egopose_control", "fail_safe"),
        *(
            []
            if forecast == "none"
            else [node("egopose_control", "forecaster", "models", "height", "assist")]
        ),
    ]


GRAPH = Graph("first-person video to a simulated body", ARGUMENTS, _plan)
