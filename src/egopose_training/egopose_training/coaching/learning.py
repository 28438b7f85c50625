"""The `coach` stage. It exports its own models, since their labels come from its data."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy, cross_entropy, one_hot

from egopose_analysis.coaching import counting, postures
from egopose_analysis.coaching.postures import FRAMES, LIMBS, NODES
from egopose_motion.io.model_file import read_model, save_model
from egopose_training.coaching.exercises import Example
from egopose_training.coaching.lessons import Lessons, standards_of
from egopose_training.coaching.network import CoachNetwork, CounterNetwork
from egopose_training.coaching.sets import Sets
from egopose_training.coaching.warping import soft_dtw
from egopose_training.common import distributed, supervised
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import load_exported, to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data import mocap
from egopose_training.prediction import sequences

_EVERYDAY = ("walk", "run", "stand", "styled")
_LIKE_EXERCISES = ("crouch", "jump")


def other_motion(work: Path, categories: Sequence[str] | None = None) -> list[np.ndarray]:
    """Postures of the work folder's training clips, if it has any. A crouch is too like a squat to count."""
    clips = mocap.load_clips(work, "train") if (work / "clips.npz").exists() else []
    wanted = [
        c
        for c in clips
        if c.entry.category not in _LIKE_EXERCISES and c.entry.category in (categories or [c.entry.category])
    ]
    return [postures.postures(sequences.as_captured(clip)) for clip in wanted]


def _losses(
    network: CoachNetwork, given: torch.Tensor, goals: torch.Tensor, classes: torch.Tensor, own_share: float
) -> dict[str, torch.Tensor]:
    """`own_share` of the corrector's feedback is the classifier's answer, and the rest is the true class."""
    features = network.features(given.flatten(1))
    logits = network.classify(features)
    told = torch.where(torch.rand(len(classes)) < own_share, logits.argmax(dim=1), classes)
    changes = network.correct(features, one_hot(told, logits.shape[1]).float()).reshape(given.shape)
    return {
        "classes": cross_entropy(logits, classes, label_smoothing=0.03),
        "correction": 20 * soft_dtw(given + changes, goals).mean(),
        # On the change and not on the result, whose velocity is the exercise itself.
        "smoothness": 300 * changes.diff(dim=1).square().mean(),
    }


def run(
    work: Path,
    config: TrainingConfig,
    examples: Sequence[Example],
    start_from: Path | None = None,
    clips: Path | None = None,
) -> None:
    """`clips` is the work folder that holds the other motion, if not this one."""
    settings, rng, others = config.coach, np.random.default_rng(config.seed), other_motion(clips or work)
    lessons, sets = Lessons(examples, others, rng), Sets(examples, other_motion(clips or work, _EVERYDAY))
    torch.manual_seed(config.seed)
    network, counter = CoachNetwork(len(lessons.labels) + 1, settings), CounterNetwork()
    network.mean[:, 0, 0] = counter.mean[:] = torch.from_numpy(
        lessons.poses[:, :, LIMBS].mean(axis=(0, 1)).ravel()
    )
    labels = [list(label) for label in lessons.labels]
    if start_from and (start_from / "coach.json").exists():
        load_exported(start_from, "coach_counter", counter)
        if read_model(start_from, "coach")[1]["labels"] == labels:
            load_exported(start_from, "coach", network)
    checks, (ticks, ways) = lessons.draw(rng, 256), sets.draw(rng, 32)
    rates = settings.learning_rate, settings.weight_decay, config.seed

    def counter_loss(ticks: torch.Tensor, ways: torch.Tensor) -> dict[str, torch.Tensor]:
        return {"progress": binary_cross_entropy(counter(ticks), ways)}

    supervised.descend(
        work,
        "coach",
        network,
        lambda rng, done: _losses(network, *lessons.draw(rng, settings.batch), done),
        lambda: {
            f"{name}_on_training_data": float(loss) for name, loss in _losses(network, *checks, 1).items()
        },
        settings.steps,
        *rates,
        settings.optimizer,
    )
    supervised.descend(
        work,
        "coach_counter",
        counter,
        lambda rng, _: counter_loss(*sets.draw(rng, settings.batch // 2 + 1)),
        lambda: {"on_training_data": float(counter_loss(ticks, ways)["progress"])},
        settings.counter_steps,
        *rates,
    )
    if not distributed.is_first():
        return
    data = {
        "repetitions": len(examples),
        "people": len({e.person for e in examples}),
        "other_clips": len(others),
    }
    graphs = {
        "coach": (network, {"poses": FRAMES * NODES, "feedback": len(labels) + 1}, ["logits", "changes"]),
        "coach_counter": (counter, {"ticks": (counting.WINDOW + 2 * counting.MARGIN) * NODES}, ["progress"]),
    }
    for name, (module, inputs, outputs) in graphs.items():
        last = load_network(work, name, module)[-1]
        manifest = {
            "labels": labels,
            "steps": last["steps"],
            "scores": last,
            "seed": config.seed,
            "data": data,
        }
        if name == "coach":
            manifest["standards"] = {
                exercise: each.as_dict() for exercise, each in standards_of(examples).items()
            }
        save_model(
            work / "models",
            name,
            to_onnx(module, inputs, outputs),
            manifest | {"configuration": {"coach": asdict(settings)}},
        )
