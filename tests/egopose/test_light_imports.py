"""What a job does not need, it does not import. Each test runs in a Python of its own."""

import subprocess
import sys

import pytest

from ..detecting import SIZE, filmed, write_openpose

ROS_PACKAGES = {"rclpy", "builtin_interfaces", "egopose_msgs", "geometry_msgs", "sensor_msgs", "std_msgs"}


def imported_by(code, folder):
    """The top-level packages that are loaded once `code` has run in `folder`."""
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {name.partition(".")[0] for name in done.stdout.splitlines()[-1].split()}


@pytest.mark.parametrize(
    "code",
    [
        f"import egopose\negopose.lift('keypoints', image_size={SIZE})",
        "from egopose import cli\nassert cli.main(['lift', 'keypoints', '-o', 'out']) == 0",
    ],
    ids=["function", "command"],
)
def test_lifting_does_not_import_mujoco(tmp_path, code):
    (tmp_path / "keypoints").mkdir()
    write_openpose(tmp_path / "keypoints", filmed()[:5, None])
    packages = imported_by(code, tmp_path)
    assert "onnxruntime" in packages
    assert "mujoco" not in packages


def test_writing_a_result_bag_does_not_import_ros(tmp_path):
    code = """
from pathlib import Path
import numpy as np
from egopose.demo import demo_walk
from egopose.outputs.bag import record
from egopose_motion import body
from egopose_perception.sources.bags.writer import START_STAMP, writing

qpos = demo_walk.walk()[:3]
flags = dict.fromkeys(("reset", "simulated", "vision_lost"), np.ones(3, bool))
extras = {"qpos": qpos, "value": np.ones(3), "assist": np.zeros((3, 6)), **flags}
with writing(Path("bag")) as bag:
    record(bag, body.to_motion(qpos, extras=extras), START_STAMP)
"""
    assert not imported_by(code, tmp_path) & ROS_PACKAGES
    assert (tmp_path / "bag" / "metadata.yaml").is_file()
