"""What the graphs share: their common arguments, and nodes made from them."""

import re
from collections.abc import Mapping
from pathlib import Path

from egopose.launching import parameter_file
from egopose.launching.graph import Argument, Process, Value, config_folder
from egopose_analysis.prediction.predictor import MODELS
from egopose_motion import InputError
from egopose_motion.io.model_file import if_it_holds, read_model

LENS = ("camera_info", "hfov")
SOURCE = ("source", "topic", "camera_info_topic", "frame_prefix", "loop", "fps", "rotate", "stream", *LENS)
"""The arguments for a node that plays a source."""
ARGUMENTS = (
    Argument("topic", "The image topic to read from a bag that has several."),
    Argument("fps", "The rate at which the source was filmed, in place of its own times.", float),
    Argument("rotate", "Turn the source's picture clockwise by 90, 180 or 270 degrees.", int),
    Argument("stream", "Which of a video's streams, or of a folder's series of images, to play."),
    Argument("camera_info_topic", "The CameraInfo topic. By default, the one beside the images."),
    Argument("camera_info", "A calibration file."),
    Argument("hfov", "The horizontal field of view in degrees, where there is no calibration.", float),
    Argument("height", "The wearer's height in metres.", float),
    Argument("assist", "The fraction of the assist wrench's cap to allow, from 0 to 1.", float),
    Argument("models", "A folder of trained models, in place of the shipped ones."),
    Argument("namespace", "The namespace of the nodes and their topics.", default="/egopose"),
    Argument("frame_prefix", "Goes before the name of every TF frame."),
    Argument("config", "A parameter file, read after those in config/."),
)
DEVICE_ARGUMENTS = (
    Argument("camera_size", "The size to ask a camera device for, such as 640x480."),
    Argument("camera_fps", "The frame rate to ask it for.", float),
    Argument("camera_format", "The format to ask it for, such as mjpeg or yuyv422."),
)
DEVICE_MODE = tuple(argument.name for argument in DEVICE_ARGUMENTS)
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def ros_name(argument: str, name: Value) -> str:
    if not _ROS_NAME.fullmatch(str(name)):
        raise InputError(f"{argument} must be a ROS 2 name, such as /head/camera_1, not {name!r}")
    return str(name)


def one_of(given: Mapping[str, Value], argument: str, *choices: str) -> str:
    if (choice := str(given[argument]).lower()) not in choices:
        raise InputError(f"{argument} must be {' or '.join(choices)}, not {given[argument]!r}")
    return choice


def refuse_both(given: Mapping[str, Value], one: str, other: str) -> None:
    if one in given and other in given:
        raise InputError(f"give either {one} or {other}, not both")


class Nodes:
    """Makes the nodes of one graph, which share a namespace, parameter files and a clock."""

    def __init__(self, given: Mapping[str, Value], *defaults: str) -> None:
        """`defaults` are the names of parameter files in config/."""
        refuse_both(given, *LENS)
        self.given = dict(given)
        namespace = str(given["namespace"]).strip("/")
        self.namespace = "/" + (namespace and ros_name("namespace", namespace))
        self._files = tuple(config_folder() / name for name in defaults)
        config = Path(str(given["config"])).expanduser() if "config" in given else None
        self._users_entries = parameter_file.read_entries(config, self._files[0]) if config else {}

    def __call__(self, package: str, name: str, *arguments: str, **remappings: str) -> Process:
        """A node that takes these of the graph's arguments as its parameters."""
        users_file = parameter_file.file_for(f"{self.namespace.rstrip('/')}/{name}", self._users_entries)
        files = (*self._files, users_file) if users_file else self._files
        return Process(package, name, self.namespace, files, self.values(*arguments), remappings)

    def values(self, *arguments: str) -> dict[str, Value]:
        return {key: self.given[key] for key in (*arguments, "use_sim_time") if key in self.given}

    def features(self, *arguments: str, **remappings: str) -> Process:
        """The features node, set to give what the regressor takes."""
        if "models" in self.given:
            manifest = read_model(Path(str(self.given["models"])).expanduser(), "regressor")[1]
            self.given["flow_image"] = manifest.get("flow_image", 0)
        return self("egopose_perception", "features", "flow_image", *arguments, **remappings)

    def control(self, *ways: str) -> list[Process]:
        """From features to poses, and to forecasts in one of these `ways`."""
        body, way = ("models", "height", "assist"), one_of(self.given, "forecast", *ways)
        own = ("frame_prefix", "imu_only", "state_file", "ros4hri", "body_id")
        forecaster = self("egopose_control", "forecaster", *body, "horizon")
        return [
            self("egopose_control", "humanoid", *body, *own),
            self("egopose_control", "fail_safe"),
            *([forecaster] if way == "physics" else self.predictor(way)),
        ]

    def predictor(self, way: str) -> list[Process]:
        """A folder of models that lacks this one, as a fine-tuned folder does, leaves it the shipped one."""
        if way == "none":
            return []
        self.given["model"] = way
        folder = Path(str(self.given["models"])).expanduser() if "models" in self.given else None
        parameters = ["model", "models"] if if_it_holds(folder, MODELS[way]) else ["model"]
        return [self("egopose_analysis", "predictor", *parameters, "horizon")]
