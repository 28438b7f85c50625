"""The part of the estimation graph that is for robots: ROS4HRI, the example robot and the recorder."""

import uuid
from collections.abc import Mapping
from dataclasses import replace

from egopose.launching.common import Nodes
from egopose.launching.graph import Argument, Process, Value
from egopose_motion import InputError
from egopose_motion.io.cache import cache_folder

ARGUMENTS = (
    Argument("horizon", "Seconds that forecast_cloud and forecast_grid cover.", float),
    Argument("ros4hri", "Also publish the body as REP 155 has it.", bool),
    Argument("body_id", "That body's id."),
    Argument("example_robot", "Start a simulated robot that yields to the wearer.", bool),
    Argument("record", "A new folder, into which the inputs and outputs are recorded as a bag."),
)
_LAUNCH_ID = uuid.uuid4().hex[:12]
_SENSORS = ("image_raw", "camera_info", "imu", "accel", "head_pose", "wrist_poses")


def state_file(namespace: str) -> str:
    """A place for the humanoid's state that no other launch has, so that each starts at the origin."""
    return str(cache_folder() / f"state-{_LAUNCH_ID}{namespace.replace('/', '.')}.json")


def example_robot(node: Nodes) -> list[Process]:
    if not node.given.get("example_robot"):
        return []
    if str(node.given["forecast"]).lower() == "none":
        raise InputError("the example robot needs a forecast. Leave out forecast:=none")
    return [node("egopose", "example_robot")]


def with_recorder(node: Nodes, processes: list[Process]) -> list[Process]:
    """With `record`, the graph gains a recorder, and starts only once that is listening."""
    if "record" not in node.given:
        return processes
    topics = {
        name: topic for each in processes for name, topic in each.remappings.items() if name in _SENSORS
    }
    waits: Mapping[str, Mapping[str, Value]] = {
        "camera": {"wait_for_node": "features recorder"},
        "features": {"share_with": "recorder"},
        "humanoid": {"wait_for_node": "recorder"},
    }
    # Started again, it would find its own bag in the way.
    recorder = replace(node("egopose", "recorder", "record", **topics), restart=False)
    return [*(each.changed(waits.get(each.name, {})) for each in processes), recorder]
