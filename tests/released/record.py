"""Records a release: its interface, and small files that it wrote. Recorded releases are never edited.

With that release installed:  python -m tests.released.record tests/released/COMMIT
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

import egopose
from egopose_motion import body

from ..exercising import squat
from ..ros.harness import Session
from ..walking import QPOS, as_motion
from . import endpoints, interface, probes

FRAMES = slice(60, 120)
SECONDS_TO_WATCH = 25
TRAINING = """format_version: 1
seed: 3
render: {takes: 40, policy_takes: 20, validation_takes: 20, sketches: 20, spare_sketches: 20, frames: 60}
regressor:
  {steps: 400, batch: 8, window: 48, memory: 24, encoder: [12], carried_share: 0.1, tracked_share: 0.4}
ppo: {bodies: 16, horizon: 16}
policy:
  hidden: [24]
  clean_tracks: 4
  clean_share: 0.1
  truth_share: 0.4
  rewards: {smoothness: 1.5}
  tracking: {samples: 5e3}
  estimation: {samples: 5e3, noise: [0.2, 0.1]}
forecast:
  {planner_takes: 20, planner_hidden: 12, planner_steps: 60, plans: 8, memory: 8, baseline_steps: 3,
   schedule: {samples: 2e3}}
lifter: {steps: 100, batch: 32, compression: 16}
prediction:
  {takes: 4, classifier_steps: 2, tim: {width: 8, blocks: 1, steps: 50},
   keyposes: {clusters: 20, memory: 8, steps: 20, batch: 4, own_share: 0.2,
              refiner_width: 8, refiner_steps: 20}}
coach: {steps: 200, counter_steps: 120, width: 8, batch: 16}
"""
BENCHMARK_MODELS = ("erd", "aclstm", "actions")


def run(*words):
    subprocess.run([sys.executable, "-m", "egopose", *map(str, words)], check=True)


def write_inputs(release, scratch):
    """Two seconds of the demo walk, as video and as head poses."""
    run("synthesize", scratch / "mocap/0.bvh", "-o", scratch / "filmed", "--size", "160x120")
    video = cv2.VideoWriter(str(release / "video.mp4"), cv2.VideoWriter_fourcc(*"mp4v"), 30, (160, 120))
    for frame in list(egopose.open_source(scratch / "filmed", colour=True))[FRAMES]:
        video.write(frame.image)
    video.release()
    position, q = body.to_motion(QPOS).joint("head")[FRAMES], body.head_rotation(QPOS)[FRAMES]
    rows = np.column_stack([np.arange(len(q)) / 30, position, q[:, 1:], q[:, 0]])
    np.savetxt(release / "head.tum", rows, "%.6f")


def write_models(release, scratch):
    """Tiny networks, trained on the demo walk and on generated squats."""
    (release / "training.yaml").write_text(TRAINING)
    for number in range(4):
        for label, lean in (("correct", 0.0), ("leaning", 0.7)):
            joints = squat(depth=0.9 + 0.04 * number, lean=lean, frames=55 + 6 * number)
            egopose.save_motion(as_motion(joints), scratch / f"gym/deep_squat/{label}/p{number}_take.npz")
    folders = ("--mocap", scratch / "mocap", "--exercises", scratch / "gym", "--work", scratch / "work")
    run("train", "all", *folders, "--config", release / "training.yaml", "--threads", 1)
    unused = shutil.ignore_patterns(*(f"{name}.*" for name in BENCHMARK_MODELS))
    shutil.copytree(scratch / "work/models", release / "models", ignore=unused)


def write_results(release, scratch):
    options = ("--hfov", probes.HFOV, "--seconds", 0.6, "--samples", 1, "--no-report")
    run("estimate", release / "video.mp4", *options, "-o", scratch / "out", "--bag", release / "bag")
    for name in ("motion.npz", "motion.bvh", "summary.json"):
        shutil.copy(scratch / "out" / name, release)


def watch(scenario, release, scratch):
    seen = set()
    with closing(Session(scratch)) as session:
        endpoints.start(session, scenario, release / "video.mp4", scratch)
        for _ in range(SECONDS_TO_WATCH):
            session.listen(1.0)
            seen |= endpoints.visible(session)
    return sorted(seen)


def main(release):
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(1 + os.getpid() % 100))
    release.mkdir()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for number, frames in enumerate([slice(0, 360), slice(60, 200), slice(100, 300)]):
            egopose.save_motion(body.to_motion(QPOS[frames]), scratch / f"mocap/{number}.bvh")
        write_inputs(release, scratch)
        write_results(release, scratch)
        write_models(release, scratch)
        outputs = probes.run_models(release, scratch)
        np.savez_compressed(release / "model_outputs.npz", **{k: v.astype("f4") for k, v in outputs.items()})
        snapshot = {
            "python": interface.python_api(release / "video.mp4"),
            "commands": interface.commands(),
            "launch_arguments": interface.launch_arguments(),
            "messages": interface.messages(),
            "node_parameters": interface.node_parameters(),
            "endpoints": {each: watch(each, release, scratch) for each in endpoints.SCENARIOS},
        }
    (release / "interface.json").write_text(json.dumps(snapshot, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
