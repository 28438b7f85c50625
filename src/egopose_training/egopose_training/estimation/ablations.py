"""Short runs of the `tracking` stage, each with one choice changed, for `egopose benchmark table`."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import torch

from egopose_training.config import TrainingConfig
from egopose_training.data import retargeting
from egopose_training.estimation import export, policy
from egopose_training.rl.rewards import PAPER_TERMS

_DEEPMIMIC_REWARDS = {"pose": 0.65, "joint_velocity": 0.1, "world_end_effector": 0.15, "world_root": 0.1}


def variants(config: TrainingConfig) -> dict[str, TrainingConfig]:
    """Every reward keeps the term for going unassisted, or its policy would lean on the assist for free."""
    base = replace(config.policy, tracking=config.policy.ablation)
    weights = config.policy.rewards

    def rewarded(terms: dict[str, float]) -> TrainingConfig:
        scale = sum(weights[name] for name in PAPER_TERMS) / sum(terms.values())
        scaled = {name: weight * scale for name, weight in terms.items()}
        return replace(config, policy=replace(base, rewards=scaled | {"unassisted": weights["unassisted"]}))

    return {
        "default": replace(config, policy=base),
        "pose_and_end_effectors": rewarded({name: weights[name] for name in ("pose", "end_effector")}),
        "pose_alone": rewarded({"pose": 1.0}),
        "deepmimic": rewarded(_DEEPMIMIC_REWARDS),
        "absolute_targets": replace(config, policy=base, control=replace(config.control, targets="absolute")),
    }


def run(source: Path, work: Path, config: TrainingConfig, workers: int) -> dict[str, Path]:
    """Trains or resumes each variant on one thread, and returns the folders that hold their policies."""
    if not (work / "clips.npz").exists():
        retargeting.run(source, work)
    chosen = variants(config)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        return dict(zip(chosen, pool.map(_train, [work] * len(chosen), chosen, chosen.values()), strict=True))


def _train(work: Path, name: str, config: TrainingConfig) -> Path:
    torch.set_num_threads(1)
    stage = f"ablation_{name}"
    folder = work / "ablations" / name
    if not (folder / "policy.onnx").exists():
        policy.run_tracking(work, config, policy.new_network(config), stage)
        export.export_policy(work, folder, config, stage)
    return folder
