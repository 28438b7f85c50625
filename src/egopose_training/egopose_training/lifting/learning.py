"""The `lifter` stage."""

from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import cross_entropy, normalize

from egopose_motion import body, metrics
from egopose_motion.io.model_file import save_model
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting import figure, nsdm
from egopose_training.common import supervised
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data import mocap
from egopose_training.data.provenance import provenance
from egopose_training.lifting.network import LifterNetwork
from egopose_training.lifting.poses import Batch, Poses

_OFFSETS, _MEASURE_OFFSETS = (
    torch.tensor(a, dtype=torch.float32) for a in (body.SKELETON.offsets, figure.MEASURE_OFFSETS)
)
_BONES = ([0, 3, 0, 1, 3, 4, 6, 7, 9, 10], [6, 9, 1, 2, 4, 5, 7, 8, 10, 11])  # Their ends, in LIMB_JOINTS.
# An ensemble learns this far into its neighbours' classes, so that they agree there.
_OVERLAP = np.radians(20)


def new_network(config: TrainingConfig) -> LifterNetwork:
    torch.manual_seed(config.seed)
    return LifterNetwork(config.lifter)


def limb_joints(outputs: torch.Tensor) -> torch.Tensor:
    """(poses, 12, 3) from the pelvis."""
    axes = outputs[:, : len(figure.TURNING)].permute(1, 2, 0)
    x = normalize(axes[:, :3], dim=1)
    y = normalize(axes[:, 3:6] - x * (x * axes[:, 3:6]).sum(dim=1, keepdim=True), dim=1)
    local = dict(zip(figure.TURNING, torch.stack([x, y, torch.cross(x, y, dim=1)], dim=1), strict=True))
    offsets = (
        _OFFSETS[..., None] + torch.einsum("nm,mjc->jcn", outputs[:, figure.PROPORTIONS], _MEASURE_OFFSETS)
    ).unbind()

    def below(joint: int) -> dict[int, torch.Tensor]:
        """The limb joints that hang from a joint, in its parent's frame."""
        found: dict[int, torch.Tensor] = {}
        for child in (c for c, parent in enumerate(body.SKELETON.parents) if parent == joint):
            found |= below(child)
        if found:
            turned = (torch.stack(list(found.values()))[:, :, None] * local[joint]).sum(dim=1)
            found = dict(zip(found, turned + offsets[joint], strict=True))
        return found | ({joint: offsets[joint]} if body.SKELETON.names[joint] in LIMB_JOINTS else {})

    joints = below(0)
    return torch.stack([joints[body.SKELETON.index(name)] for name in LIMB_JOINTS]).permute(2, 0, 1)


def _classes(heading: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(np.cos(heading[:, None] - figure.ORIENTATIONS).argmax(axis=1))


def _distance(difference: torch.Tensor) -> torch.Tensor:
    return (difference.square().sum(dim=-1) + 1e-6).sqrt().mean()


def _losses(network: LifterNetwork, batch: Batch, rng: np.random.Generator) -> dict[str, torch.Tensor]:
    classes = _classes(batch.heading + rng.uniform(-_OVERLAP, _OVERLAP, len(batch.heading)))
    outputs, logits = network.by_class(torch.from_numpy(batch.inputs), classes)
    limbs, true_limbs = limb_joints(outputs), torch.from_numpy(batch.limbs).float()
    error = outputs - torch.from_numpy(batch.outputs).float()
    lengths = [(each[:, _BONES[0]] - each[:, _BONES[1]]).norm(dim=-1) for each in (limbs, true_limbs)]
    miss = limbs - true_limbs
    return {
        "joints": _distance(miss - miss.mean(dim=1, keepdim=True)),
        "pelvis": 0.1 * _distance(miss[:, [0, 6]].mean(dim=1)),
        "rotations": 0.08 * _distance(error[:, : len(figure.TURNING), :6]),
        "placement": 0.04 * _distance(error[:, figure.PLACEMENT, :6].reshape(-1, 3)),
        "build": 0.3 * (lengths[0] - lengths[1]).abs().mean()
        + 0.05 * error[:, figure.PROPORTIONS, -1].abs().mean(),
        "orientation": 0.01 * cross_entropy(logits, _classes(batch.heading)),
    }


def run(work: Path, config: TrainingConfig, network: LifterNetwork) -> None:
    settings, poses = config.lifter, Poses(mocap.load_clips(work, "train"))
    held_out = Poses(mocap.load_clips(work, "validation") or mocap.load_clips(work, "train"))
    checks = held_out.draw(np.random.default_rng(config.seed), 2000, varied=False)

    def validate() -> dict[str, float]:
        outputs, logits = network.by_class(torch.from_numpy(checks.inputs))
        return {
            "procrustes_mm": 1000
            * float(metrics.procrustes_errors(limb_joints(outputs).numpy(), checks.limbs).mean()),
            "right_class": float((logits.argmax(dim=1) == _classes(checks.heading)).float().mean()),
        }

    supervised.descend(
        work,
        "lifter",
        network,
        lambda rng, _: _losses(network, poses.draw(rng, settings.batch), rng),
        validate,
        settings.steps,
        settings.learning_rate,
        settings.weight_decay,
        config.seed,
    )


def export_lifter(work: Path, models: Path, config: TrainingConfig) -> None:
    network = new_network(config)
    last = load_network(work, "lifter", network)[-1]
    graph = to_onnx(network, {"nsdm": nsdm.SIZE, "prior": len(figure.ORIENTATIONS)}, ["outputs", "class"])
    manifest = provenance(work, config, video="none: projected joints")
    save_model(models, "lifter", graph, {"steps": last["steps"], "scores": last} | manifest)
