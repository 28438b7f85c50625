"""Samples a second of PPO under `torchrun`, with one process and with one for each core."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from egopose_motion import InputError
from egopose_training.common.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.data import retargeting
from egopose_training.estimation import policy

_UPDATES = 16
_WARM_UP = 3


def torchrun(processes: int) -> list[str]:
    """The start of a command that runs a script or module in several processes, on loopback."""
    options = ["--rdzv-backend=c10d", "--rdzv-endpoint=127.0.0.1:0", "--local-addr=127.0.0.1"]
    return [sys.executable, "-m", "torch.distributed.run", f"--nproc-per-node={processes}", *options]


def measure(source: Path, work: Path) -> dict[str, dict[str, float]]:
    if not (work / "clips.npz").exists():
        retargeting.run(source, work)
    rates = {count: _rate(work / "clips.npz", count) for count in sorted({1, os.cpu_count() or 1})}
    return {
        f"{count} x 1 core": {"samples_per_second": rate, "speed_up": rate / rates[1]}
        for count, rate in rates.items()
    }


def _rate(clips: Path, processes: int) -> float:
    config = TrainingConfig()
    samples = _UPDATES * processes * config.ppo.bodies * config.ppo.horizon
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / clips.name).symlink_to(clips.resolve())
        settings = {"policy": {"clean_tracks": 50, "tracking": {"samples": samples}}}
        (folder / "short.yaml").write_text(json.dumps(settings))
        options = ["--work", name, "--config", str(folder / "short.yaml"), "--threads", "1"]
        command = [*torchrun(processes), "-m", "egopose", "train", "tracking", *options]
        if subprocess.run(
            command, stdout=sys.stderr, env=os.environ | {"GLOO_SOCKET_IFNAME": "lo"}
        ).returncode:
            raise InputError(f"training in {processes} processes failed. Its own error is above")
        timed = load_network(folder, "tracking", policy.new_network(config))[_WARM_UP:]
    return sum(row["samples_per_second"] for row in timed) / len(timed)
