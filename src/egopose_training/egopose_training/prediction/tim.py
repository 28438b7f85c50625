"""The `tim` stage."""

from pathlib import Path

import numpy as np
import torch

from egopose_analysis.prediction.tim import FUTURE, NODES, PAST, Outlook
from egopose_training.common import supervised
from egopose_training.config import TrainingConfig
from egopose_training.prediction import sequences
from egopose_training.prediction.tim_network import TimNetwork

_CAPTURED_SHARE = 0.4
# A miss of a centimetre matters more a tenth of a second ahead than a second ahead.
_FRAME_WEIGHTS = torch.cat([torch.full((PAST,), 0.2), 3 / (2 + torch.arange(FUTURE)) ** 0.5])


def new_network(config: TrainingConfig) -> TimNetwork:
    torch.manual_seed(config.seed)
    return TimNetwork(NODES, PAST, FUTURE, config.prediction.tim)


def _distances(network: TimNetwork, past: np.ndarray, truth: np.ndarray) -> torch.Tensor:
    """(batch, frames, joints)."""
    outlook = Outlook.of(past)
    given, wanted = (torch.from_numpy(outlook.seen(each)).float() for each in (past, truth))
    return ((network(given.flatten(1)).reshape(wanted.shape) - wanted).square().sum(dim=-1) + 1e-8).sqrt()


def run(work: Path, config: TrainingConfig, network: TimNetwork) -> None:
    settings, frames = config.prediction.tim, PAST + FUTURE
    clips, takes = (
        sequences.Pool(*sequences.captured(work, "train")),
        sequences.Pool(sequences.joined(work, config)),
    )
    held_out = sequences.Pool(*sequences.captured(work, "validation"))
    checks = held_out.windows(np.random.default_rng(config.seed), 512, frames)

    def losses(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        count = round(_CAPTURED_SHARE * settings.batch)
        truth = np.concatenate(
            [clips.windows(rng, count, frames), takes.windows(rng, settings.batch - count, frames)]
        )
        distances = _distances(network, sequences.disturbed(rng, truth[:, :PAST]), truth)
        return {"joints": (distances.mean(dim=2) * _FRAME_WEIGHTS).mean()}

    def validate() -> dict[str, float]:
        millimetres = 1000 * _distances(network, checks[:, :PAST], checks).mean(dim=(0, 2))[PAST:]
        return {f"mm_at_{ms}_ms": float(millimetres[round(0.03 * ms) - 1]) for ms in (100, 400, 1000)}

    supervised.descend(
        work,
        "tim",
        network,
        losses,
        validate,
        settings.steps,
        settings.learning_rate,
        settings.weight_decay,
        config.seed,
    )
