"""A classifier that accepts or refuses corrections. It shares no weights or layers with the coach."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import cross_entropy

from egopose_analysis import figure
from egopose_analysis.coaching.coach import CORRECT
from egopose_analysis.coaching.postures import FRAMES, LIMBS, NODES
from egopose_training.coaching.lessons import Lessons
from egopose_training.common import supervised
from egopose_training.common.graph_network import dct_basis
from egopose_training.config import TrainingConfig

_TERMS = 8


def train(work: Path, config: TrainingConfig, lessons: Lessons) -> Callable[[np.ndarray, str], bool]:
    """Returns whether normalised poses are a correct repetition of an exercise."""
    torch.manual_seed(config.seed + 1)
    basis, mean = (
        dct_basis(FRAMES, _TERMS),
        torch.from_numpy(lessons.poses[:, :, LIMBS].mean(axis=(0, 1))).float(),
    )
    network = nn.Sequential(
        nn.Linear(_TERMS * NODES, 256),
        nn.SiLU(),
        nn.Dropout(0.1),
        nn.Linear(256, 128),
        nn.SiLU(),
        nn.Linear(128, len(lessons.labels) + 1),
    )

    def logits(poses: torch.Tensor) -> torch.Tensor:
        return network(2 * ((poses - mean).flatten(2).transpose(1, 2) @ basis).flatten(1))

    def losses(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        given, _goals, classes = lessons.draw(rng, config.coach.batch)
        return {"classes": cross_entropy(logits(given), classes)}

    supervised.descend(work, "judge", network, losses, dict, config.coach.steps, 2e-3, 0.1, config.seed + 1)
    network.eval().requires_grad_(False)

    def accepts(poses: np.ndarray, exercise: str) -> bool:
        scores = logits(
            torch.from_numpy(np.stack([poses, figure.mirrored(poses)])[:, :, LIMBS]).float()
        ).mean(dim=0)
        own = [number for number, (name, _) in enumerate(lessons.labels) if name == exercise]
        return lessons.labels[own[int(scores[own].argmax())]][1] == CORRECT

    return accepts
