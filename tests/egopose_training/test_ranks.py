"""Two training processes under torchrun, on loopback."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file

from egopose.benchmarks.scaling import torchrun
from egopose.demo import demo_walk
from egopose_motion import body, save_motion
from egopose_motion.inputs.sensors import SENSORS
from egopose_training.common import gpu
from egopose_training.common.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.config_file import load_config
from egopose_training.data import footage, rendering
from egopose_training.estimation import policy, regressor

TINY = """
render: {takes: 20, policy_takes: 20, validation_takes: 20, sketches: 0, spare_sketches: 20, frames: 48}
regressor: {steps: 10, batch: 4, window: 48, memory: 32, encoder: [16]}
inertial: {memory: 8, steps: 6, batch: 4}
ppo: {bodies: 8, horizon: 8}
policy: {hidden: [16], clean_tracks: 2, tracking: {samples: 7680}, estimation: {samples: 256}}
lifter: {steps: 4, batch: 16, compression: 8}
prediction:
  {takes: 4, classifier_steps: 2, tim: {width: 8, blocks: 1, steps: 3},
   keyposes: {clusters: 20, memory: 8, steps: 4, batch: 4, refiner_width: 8, refiner_steps: 3}}
forecast:
  {planner_takes: 20, planner_hidden: 16, planner_steps: 5, plans: 8, baseline_steps: 3,
   schedule: {samples: 256}}
"""


def launch(folder):
    options = ["--mocap", folder / "mocap", "--work", folder / "work", "--config", folder / "tiny.yaml"]
    command = [
        *torchrun(2),
        Path(__file__).with_name("rank_worker.py"),
        "train",
        "all",
        *options,
        "--threads",
        "1",
    ]
    return subprocess.Popen(
        command, env=os.environ | {"RANK_FOLDER": str(folder), "GLOO_SOCKET_IFNAME": "lo"}
    )


def test_the_ranks_keep_equal_weights_and_a_killed_run_resumes(tmp_path):
    save_motion(body.to_motion(demo_walk.walk()), tmp_path / "mocap/walk.bvh")
    (tmp_path / "tiny.yaml").write_text(TINY)
    config, work = load_config(tmp_path / "tiny.yaml"), tmp_path / "work"

    with launch(tmp_path) as first:
        while not (work / "tracking.safetensors").exists():
            assert first.poll() is None
            time.sleep(0.01)
        os.kill(int((tmp_path / "1.pid").read_text()), signal.SIGKILL)
    assert first.returncode != 0
    before = load_network(work, "tracking", policy.new_network(config))
    assert len(before) < 60

    with launch(tmp_path) as second:
        assert second.wait() == 0
    after = load_network(work, "tracking", policy.new_network(config))
    assert after[: len(before)] == before
    assert [row["samples"] for row in after] == list(range(128, 7681, 128))
    for stage in ("regressor", "inertial", "tracking", "policy", "planner", "forecast", "erd"):
        ours, theirs = (load_file(tmp_path / f"{stage}_{rank}.weights") for rank in (0, 1))
        assert all(torch.equal(ours[name], theirs[name]) for name in ours), stage
    assert (work / "models/forecast_policy.onnx").exists()

    # The second rank's share of the footage is what one process would have made.
    shared = footage.load(work, config, "spare").states
    rendering.render_shard(work, None, config, "spare", 0)
    np.testing.assert_array_equal(footage.load(work, config, "spare").states, shared)


def test_layers_that_are_moved_elsewhere_still_give_their_outputs_and_gradients_here():
    """Another dtype stands in for a GPU: a layer refuses an input that was left behind, in both cases."""
    network = regressor.new_network(TrainingConfig())
    inputs = (
        {sensor.name: torch.randn(2, 9, sensor.size) for sensor in SENSORS},
        torch.zeros(2, network.memory_size),
    )
    expected = network.sequence(*inputs)[0].reference
    gpu.move_layers(network, torch.float64, torch.float32)
    found = network.sequence(*inputs)[0].reference
    torch.testing.assert_close(found, expected, atol=1e-5, rtol=0)
    found.sum().backward()
    assert network.recurrence.weight_ih_l0.grad.dtype == torch.float64
