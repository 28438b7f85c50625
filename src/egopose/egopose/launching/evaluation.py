"""The evaluation graph: a player in the camera's place, the estimation's nodes, and an evaluator."""

from collections.abc import Mapping
from dataclasses import replace

from egopose import demo
from egopose.launching import common, imu, viewers
from egopose.launching.graph import Argument, Graph, Process, Value
from egopose_motion import InputError

ARGUMENTS = (
    Argument(
        "source", "A bag, a video file or a folder of images. Without one, the demo clip and its truth."
    ),
    Argument("truth", "A .bvh or .npz motion, a bag or side-view keypoints, in place of a bag's own truth."),
    Argument("offset", "Seconds to add to the truth's times.", float),
    Argument("output", "A folder for scores.json and replay.npz."),
    Argument("loop", "Replay again after each score.", bool),
    Argument(
        "rate", "The highest speed, where 1 is real time. By default 1 with a viewer, or no limit.", float
    ),
    Argument("forecast", "How to forecast: physics, or none.", default="physics"),
    *imu.ARGUMENTS,
    *common.ARGUMENTS,
    *viewers.ARGUMENTS,
)


def _plan(given: Mapping[str, Value]) -> list[Process]:
    imu.check(given)
    node = common.Nodes({**given, "use_sim_time": True}, "estimation.yaml", "evaluation.yaml")
    if views := viewers.plan(given, node):
        node.given.setdefault("rate", 1.0)
    if "source" not in given:
        # The player makes both files.
        node.given = {
            "source": str(demo.clip_path()),
            "hfov": demo.DEMO_HFOV,
            "truth": str(demo.truth_path()),
            **node.given,
        }
    if "imu_topic" in given and not imu.is_bag_source(node.given):
        raise InputError("in a replay, imu_topic names a topic of the bag. Give a bag as the source")
    inertial = imu.from_source(node) if imu.may_be_recorded(node.given) else []
    processes = [
        node("egopose", "player", *common.SOURCE, *imu.SOURCE, "rate", "models"),
        node.features(),
        *inertial,
        *node.control("physics", "none"),
        node("egopose", "evaluator", "source", "topic", "truth", "offset", "output", "loop"),
    ]
    followers = (
        "evaluator forecaster" if any(each.name == "forecaster" for each in processes) else "evaluator"
    )
    waits: dict[str, dict[str, Value]] = {
        "player": {"followers": followers},
        "features": {"wait_for_node": f"humanoid {followers}" + (" imu" if inertial else "")},
        "imu": {"wait_for_node": "humanoid" + followers.removeprefix("evaluator")},
        "humanoid": {"wait_for_node": followers},
    }
    return [replace(each.changed(waits.get(each.name, {})), restart=False) for each in processes] + views


GRAPH = Graph("a recording through the live graph, frame by frame, and its score", ARGUMENTS, _plan)
