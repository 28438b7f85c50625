"""The `tim-benchmark` stage: TIM and a DCT graph network, trained alike and scored as in the paper.

The protocol keeps every second frame of the 120 Hz capture, and calls a frame 40 ms. So its "400 ms" is
167 ms of the subject's time. The frozen pose is scored both ways, which shows which way the paper used.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch

from egopose_motion import InputError, Skeleton
from egopose_motion.io.files import replacing
from egopose_training.common import distributed, supervised
from egopose_training.config import TrainingConfig
from egopose_training.prediction import cmu
from egopose_training.prediction.tim_network import DctNetwork, TimNetwork, mean_distance

PAST, FUTURE = 10, 25
HORIZONS = {80: 2, 160: 4, 320: 8, 400: 10, 1000: 25}
"""Milliseconds as the paper names them: frames ahead."""
_OBSERVED = 50  # Frames before each test window, of which the networks read the last ten.
_TEMPOS = (0.8, 0.9, 1.0, 1.1, 1.25)
PAPER = {
    "basketball": ((12.7, 22.6, 44.6, 55.6, 102.0), (14.0, 25.4, 49.6, 61.4, 106.1)),
    "jumping": ((14.8, 31.1, 71.2, 91.3, 163.5), (16.9, 34.4, 76.3, 96.8, 164.6)),
    "running": ((24.5, 37.0, 39.9, 41.9, 62.6), (25.5, 36.7, 39.3, 39.9, 58.2)),
    "soccer": ((11.2, 22.1, 45.1, 58.1, 122.1), (11.3, 21.5, 44.2, 55.8, 117.5)),
    "walking": ((7.1, 11.1, 19.9, 22.8, 39.3), (7.7, 11.8, 19.4, 23.1, 40.2)),
}
"""Table 4.4 of Kiciroglu's thesis, in mm: TIM, then the DCT graph network."""


class _Windows:
    """Training windows, mirrored and at several tempos. Each action is drawn equally often."""

    def __init__(self, skeleton: Skeleton, takes: Sequence[cmu.Take]) -> None:
        moving = cmu.moving_joints(skeleton)[0]
        takes = [take for take in takes if len(take.rotations) > 2 * _TEMPOS[-1] * (PAST + FUTURE)]
        if not takes:
            raise InputError("no training take lasts 0.8 s. Name the benchmark's folder with --prediction")
        self._takes = [
            cmu.positions(skeleton, local)[:, moving].reshape(len(local), -1).astype(np.float32)
            for take in takes
            for local in (take.rotations, cmu.mirrored(skeleton, take.rotations))
        ]
        _, action, count = np.unique([t.action for t in takes], return_inverse=True, return_counts=True)
        self._chances = np.repeat(1 / count[action], 2) / (2 * len(count))

    def draw(self, rng: np.random.Generator, count: int) -> torch.Tensor:
        windows = []
        for take in (self._takes[number] for number in rng.choice(len(self._takes), count, p=self._chances)):
            places = 2 * rng.choice(_TEMPOS) * np.arange(PAST + FUTURE)
            places += rng.integers(len(take) - int(places[-1]) - 1)
            before, share = places.astype(int), (places % 1).astype(np.float32)[:, None]
            windows.append(take[before] * (1 - share) + take[before + 1] * share)
        return torch.from_numpy(np.array(windows))


def errors(
    skeleton: Skeleton, take: cmu.Take, predict: Callable[[np.ndarray], np.ndarray], stride: float = 2
) -> np.ndarray:
    """Millimetres at each horizon, over all 38 joints and every window of a take.

    `predict` goes from (windows, 10, 75) to (windows, 25, 75). `stride` is captured frames a frame.
    """
    moving, places = cmu.moving_joints(skeleton)
    joints = cmu.positions(skeleton, take.rotations)[:, moving].reshape(len(take.rotations), -1)
    offsets = np.round(stride * np.arange(1 - PAST, FUTURE + 1)).astype(int)
    last = len(joints) - offsets[-1]
    if last < 1:
        raise InputError(f"a test take of {take.action} is under a second long. Remove it")
    windows = joints[np.maximum(np.arange(min(2 * (_OBSERVED - 1), last - 1), last, 2)[:, None] + offsets, 0)]
    missed = (predict(windows[:, :PAST]) - windows[:, PAST:]).reshape(len(windows), FUTURE, -1, 3)
    distances = np.linalg.norm(missed, axis=-1)[..., [place for place in places if place >= 0]]
    return 1000 * distances.sum(axis=-1).mean(axis=0)[[n - 1 for n in HORIZONS.values()]] / cmu.JOINTS


def frozen(past: np.ndarray) -> np.ndarray:
    return np.repeat(past[:, -1:], FUTURE, axis=1)


def run(work: Path, config: TrainingConfig, folder: Path, mocap: Path) -> None:
    skeleton = cmu.read_skeleton(mocap)
    windows, tests = _Windows(skeleton, cmu.read_takes(folder / "train")), cmu.read_takes(folder / "test")
    networks = {
        name: _trained(work, config, f"benchmark_{name.lower()}", kind, windows)
        for name, kind in (("TIM", TimNetwork), ("DCT", DctNetwork))
    }
    if not distributed.is_first():
        return
    rows: dict[str, dict[str, np.ndarray]] = {}
    for action in sorted({take.action for take in tests} & set(PAPER)):
        methods = {"Frozen pose, at true times": (frozen, 4.8), "Frozen pose": (frozen, 2.0)}
        methods |= {name: (predict, 2.0) for name, predict in networks.items()}  # type: ignore[misc]
        rows[action] = {
            name: np.mean([errors(skeleton, t, *method) for t in tests if t.action == action], axis=0)
            for name, method in methods.items()
        }
        rows[action] |= dict(zip(("TIM, paper", "DCT, paper"), np.array(PAPER[action]), strict=True))
    if not rows:
        raise InputError(f"{folder / 'test'} has none of the actions {', '.join(PAPER)}")
    by_action = list(rows.values())
    rows["mean"] = {name: np.mean([row[name] for row in by_action], axis=0) for name in by_action[0]}
    lines = ["| Action | Method | " + " | ".join(f"{ms} ms" for ms in HORIZONS) + " |", "|---" * 7 + "|"]
    for action, row in rows.items():
        lines += [f"| {action} | {name} | {' | '.join(f'{mm:.1f}' for mm in row[name])} |" for name in row]
    with replacing(work / "tim_benchmark.md") as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print("Mean joint error in mm. Motion capture, no video.", *lines, sep="\n")


def _trained(
    work: Path, config: TrainingConfig, stage: str, kind: type[TimNetwork | DctNetwork], windows: _Windows
) -> Callable[[np.ndarray], np.ndarray]:
    """The last step's network. The benchmark has no validation split, and its test split chooses nothing."""
    settings, checks = config.prediction.benchmark, windows.draw(np.random.default_rng(config.seed), 256)
    torch.manual_seed(config.seed)
    network = kind(checks.shape[-1], PAST, FUTURE, settings)

    def loss(batch: torch.Tensor) -> torch.Tensor:
        return mean_distance(network(batch[:, :PAST].flatten(1)), batch)

    supervised.descend(
        work,
        stage,
        network,
        lambda rng, _: {"joints": loss(windows.draw(rng, settings.batch))},
        lambda: {"on_training_windows": float(loss(checks))},
        settings.steps,
        settings.learning_rate,
        settings.weight_decay,
        config.seed,
    )
    network.eval().requires_grad_(False)
    return lambda past: network(torch.from_numpy(past).float().flatten(1))[:, PAST:].numpy()
