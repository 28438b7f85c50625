"""The `actions` stage: a classifier that judges predicted motion, and shares nothing with the predictors.

As the keypose paper's, it sees only the differences between poses, so that a frozen pose cannot satisfy it.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import cross_entropy

from egopose_analysis.prediction import scores
from egopose_motion.io.model_file import save_model
from egopose_training.common import supervised
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data import mocap
from egopose_training.data.joining import Joiner
from egopose_training.data.provenance import provenance
from egopose_training.prediction import sequences

_TAKES, _BATCH = 60, 32


class ActionNetwork(nn.Module):
    """A convolutional classifier of the action in a stretch of motion."""

    def __init__(self, actions: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            *(nn.Conv1d(36, 48, 5, 2), nn.SiLU(), nn.Conv1d(48, 64, 5, 2), nn.SiLU()),
            *(nn.Conv1d(64, 64, 5, 2), nn.SiLU(), nn.Dropout(0.2)),
        )
        self.exit = nn.Linear(128, actions)

    def forward(self, changes: torch.Tensor) -> torch.Tensor:
        sizes = 60 * changes.abs()
        compressed = changes.sign() * (sizes + (sizes**2 + 1).sqrt()).log()  # The exporter lacks asinh.
        features = self.layers(compressed.reshape(-1, scores.FRAMES - 1, 36).transpose(1, 2))
        return self.exit(torch.cat([features.mean(dim=2), features.amax(dim=2)], dim=1))


def _names(work: Path) -> list[str]:
    return sorted({clip.entry.category for clip in mocap.load_clips(work, "train")})


def run(work: Path, config: TrainingConfig) -> None:
    """Most clips are shorter than five seconds, so each action's are joined. The long ones count too."""
    clips, names, rng = mocap.load_clips(work, "train"), _names(work), np.random.default_rng(config.seed)
    joiner, pools = Joiner(clips), []
    for name in names:
        takes = [joiner.take(rng, 2 * scores.FRAMES, {name: 1}, whole=n % 2 == 0) for n in range(_TAKES)]
        own = [sequences.as_captured(clip) for clip in clips if clip.entry.category == name]
        pools.append(sequences.Pool([*map(sequences.on_humanoid, takes), *own]))
    torch.manual_seed(config.seed)
    network = ActionNetwork(len(names))

    def draw(rng: np.random.Generator, count: int) -> tuple[torch.Tensor, torch.Tensor]:
        labels = rng.integers(len(names), size=count)
        windows = np.concatenate([pools[label].windows(rng, 1, scores.FRAMES) for label in labels])
        return torch.from_numpy(scores.changes(windows)).float(), torch.from_numpy(labels)

    def losses(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        changes, labels = draw(rng, _BATCH)
        return {"actions": cross_entropy(network(changes), labels, label_smoothing=0.1)}

    checks, answers = draw(rng, 256)
    supervised.descend(
        work,
        "actions",
        network,
        losses,
        lambda: {"right_on_training_clips": float((network(checks).argmax(dim=1) == answers).float().mean())},
        config.prediction.classifier_steps,
        2e-3,
        0.1,
        config.seed,
    )


def export_classifier(work: Path, models: Path, config: TrainingConfig) -> None:
    network = ActionNetwork(len(_names(work)))
    last = load_network(work, "actions", network)[-1]
    graph = to_onnx(network, {"changes": 36 * (scores.FRAMES - 1)}, ["logits"])
    manifest = {"actions": _names(work), "steps": last["steps"], "scores": last}
    save_model(models, "actions", graph, manifest | provenance(work, config, video="none"))
