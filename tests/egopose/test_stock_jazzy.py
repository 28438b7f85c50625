"""What a ROS 2 Jazzy from apt has, and lacks: `ros2 launch` plans in a Python without pip's packages."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from egopose.commands.launch import GRAPHS

MODELS = str(Path(__file__).parents[1] / "released" / "976defe" / "models")
BAG = str(Path(MODELS).with_name("bag"))
PLANNER = """
import json, sys

ROSDEP = {"PIL", "cv2", "numpy", "scipy", "yaml"}

class OnlyRosdep:
    def find_spec(self, name, path=None, target=None):
        top = name.partition(".")[0]
        if not (top in ROSDEP or top in sys.stdlib_module_names or top.startswith(("egopose", "_sysconfig"))):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

sys.meta_path.insert(0, OnlyRosdep())
import egopose.launching.given, egopose.launching.restarts
from egopose.commands.launch import GRAPHS

plans = [GRAPHS[graph].processes(given) for graph, given in json.load(sys.stdin)]
print(json.dumps([[f"{each.package}/{each.name}" for each in plan] for plan in plans]))
"""
VALUES = {
    "source": ["walk.mp4", "walk.bvh", BAG, str(Path(MODELS).with_name("video.mp4"))],
    "forecast": ["physics", "tim", "keypose", "none"],
    "viewer": ["web"],
    "rotate": ["90"],
    "models": [MODELS],
}
VALUE_OF_KIND = {bool: "true", int: "1", float: "1.5", str: "word"}
COMPANIONS = {
    **{name: {"source": "/dev/video0"} for name in ("camera_size", "camera_fps", "camera_format")},
    **{name: {"source": "walk.mp4"} for name in ("imu", "detector_weights", "rotate", "stream")},
    "imu_topic": {"source": BAG},
    "accel_topic": {"source": BAG, "imu_topic": "word"},
}
IN_ESTIMATION = {"detector_weights": {"hands": "true"}, "fps": {"source": "walk.mp4"}}
REFUSED = {("evaluation", "tim"), ("evaluation", "keypose"), ("lifting", "physics")}


def companions(graph, argument):
    return COMPANIONS.get(argument, {}) | (IN_ESTIMATION.get(argument, {}) if graph == "estimation" else {})


@pytest.fixture
def plan(tmp_path):
    """Plans each (graph, arguments) with rosdep's packages alone, and gives the nodes of each."""
    (tmp_path / "rviz2").touch(mode=0o755)

    def planned(*launches):
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "PATH": str(tmp_path)}
        command = [sys.executable, "-c", PLANNER]
        printed = subprocess.check_output(command, input=json.dumps(launches), env=environment, text=True)
        return json.loads(printed)

    return planned


def test_every_graph_is_planned_with_every_argument(plan, tmp_path):
    config = tmp_path / "mine.yaml"
    config.write_text("/**/humanoid: {ros__parameters: {height: 1.5}}")
    values = VALUES | {"config": [str(config)]}
    launches = [
        (name, others | companions(name, argument.name) | {argument.name: value})
        for name, graph in GRAPHS.items()
        for others in ({}, {"models": MODELS, "rviz": "true", "frame_prefix": "a", "viewer": "web"})
        for argument in graph.arguments
        for value in values.get(argument.name, [VALUE_OF_KIND[argument.kind]])
        if (name, value) not in REFUSED
    ]
    nodes = {node for planned in plan(*launches) for node in planned}
    assert {
        "egopose/viewer",
        "egopose_analysis/predictor",
        "egopose_perception/drone",
        "egopose_perception/imu",
        "rviz2/rviz2",
    } <= nodes


def test_the_demo_clip_is_left_to_a_node(plan, tmp_path):
    estimation, evaluation = plan(("estimation", {}), ("evaluation", {}))
    assert (estimation[0], evaluation[0]) == ("egopose/camera", "egopose/player")
    assert not list(tmp_path.rglob("demo*"))


@pytest.mark.parametrize("package", ["egopose_perception", "egopose_training"])
def test_numba_loads_beside_the_coverage_of_ubuntu_24_04(package, tmp_path):
    (tmp_path / "coverage").mkdir()
    (tmp_path / "coverage" / "__init__.py").write_text("from coverage import types")
    (tmp_path / "coverage" / "types.py").write_text("class TracerCore: ...")
    script = f"import {package}, numba, coverage; print(coverage.types.TracerCore.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "TracerCore\n"
