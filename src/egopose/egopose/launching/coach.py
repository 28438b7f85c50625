"""The coach graph: poses from a motion file, a video, 2D keypoints or another graph, to feedback."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from egopose.launching import common, lifting, viewers
from egopose.launching.graph import Argument, Graph, Process, Value

ARGUMENTS = (
    Argument("source", "A .npz or .bvh, a video, a camera or a detector's files. Without one, it listens."),
    Argument("exercise", "Such as deep_squat. By default each repetition's is recognised."),
    *(argument for argument in lifting.ARGUMENTS if argument.name not in ("source", "forecast")),
)


def _plan(given: Mapping[str, Value]) -> list[Process]:
    common.refuse_both(given, "source", "keypoints_topic")
    common.refuse_both(given, "source", "image_topic")
    node = common.Nodes(given, "estimation.yaml", "lifting.yaml", "coach.yaml")
    node.given["exit_at_end"] = "source" in given and not given.get("loop")
    coach = node("egopose_analysis", "coach", "exercise", "models", "exit_at_end")
    if Path(str(given.get("source", ""))).suffix.lower() in (".npz", ".bvh"):
        lifting.refuse_picture_arguments(given)
        return [
            node("egopose", "motion_player", "source", "loop", "frame_prefix"),
            coach,
            *viewers.plan(given, node, has_body_frames=False),
        ]
    if given.keys().isdisjoint(("source", "image_topic", "keypoints_topic")):
        lifting.refuse_picture_arguments(given)
        return [coach, *viewers.plan(given, node)]
    # `models` is the coach's. The lifter outlasts its file, so that the last repetition gets its word.
    lifted = lifting.GRAPH.plan(
        {key: value for key, value in given.items() if key != "models"} | {"forecast": "none"}
    )
    waits: dict[str, Value] = {"wait_for_node": "coach", "exit_at_end": False}
    return [
        *(replace(p, parameters={**p.parameters, **waits}) if p.name == "lifter" else p for p in lifted),
        coach,
    ]


GRAPH = Graph("feedback on each repetition of an exercise", ARGUMENTS, _plan)
