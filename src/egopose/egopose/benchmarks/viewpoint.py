"""Each strategy on a walk, a dance and a run, with simulated detections and no video."""

import time
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr
from tqdm import tqdm

from egopose_motion import load_motion
from egopose_perception.viewpoint.settings import WINDOWS, Settings
from egopose_perception.viewpoint.simulation import STRATEGIES, Simulation
from egopose_perception.viewpoint.subject import looped

CLIPS = {"walk": "cmu/02_01.bvh", "dance": "cmu/05_08.bvh", "run": "cmu/09_01.bvh"}
_SEEDS = 5
_AUDIT_EVERY = 20
_DRAWS = 8


def measure(mocap: Path, models: Path | None) -> dict[str, dict[str, float]]:
    truths = {name: looped(load_motion(mocap / file)) for name, file in CLIPS.items()}
    rows: dict[str, dict[str, float]] = {}
    for mode in WINDOWS:
        # Name: strategy, whether the floor is used, and whether the lifter is.
        ways = {name: (name, True, False) for name in STRATEGIES} | {"lifter": ("active", True, True)}
        ways |= {f"{name}_no_floor": (name, False, False) for name in STRATEGIES if name != "oracle"}
        errors: dict[str, list[list[float]]] = {}
        for clip, name in tqdm(list(product(truths, ways)), mode, leave=False, disable=None):
            strategy, floor, lifter = ways[name]
            settings = Settings(mode, level_ground=floor)
            runs = (
                Simulation(truths[clip], settings, strategy, seed, lifter, models) for seed in range(_SEEDS)
            )
            errors.setdefault(name, []).append([_error(run) for run in runs])
            rows.setdefault(f"{mode}, {clip}", {}).update(_spread(name, errors[name][-1]))
        rows[f"{mode}, mean"] = _audit(list(truths.values()), Settings(mode))
        for name, by_clip in errors.items():
            rows[f"{mode}, mean"] |= _spread(name, np.mean(by_clip, axis=0))
    return rows


def _error(simulation: Simulation) -> float:
    list(simulation.steps())
    return 1000 * float(simulation.capture().errors.mean())


def _spread(name: str, by_seed: list[float]) -> dict[str, float]:
    return {f"{name}_mm": float(np.mean(by_seed)), f"{name}_deviation_mm": float(np.std(by_seed, ddof=1))}


def _audit(truths: list[np.ndarray], settings: Settings) -> dict[str, float]:
    """Along the active runs: uncertainty against each candidate's mean error over several draws of noise."""
    correlations, seconds, by_rank = [], [], []
    for truth, seed in product(truths, range(_SEEDS)):
        simulation, start = Simulation(truth, settings, "active", seed), time.process_time()
        for frame, decision in enumerate(simulation.steps()):
            seconds.append(time.process_time() - start)
            options, predicted = decision.candidates, decision.uncertainty
            if frame % _AUDIT_EVERY == _AUDIT_EVERY // 2 and options is not None and predicted is not None:
                real = np.mean(
                    [simulation.true_errors(options, 1 + draw, slide=False) for draw in range(_DRAWS)], axis=0
                )
                correlations.append(spearmanr(predicted[np.isfinite(real)], real[np.isfinite(real)])[0])
                if np.isfinite(real).all():
                    by_rank.append(real[np.argsort(predicted)])
            start = time.process_time()
    return {
        "rank_correlation_of_means": float(
            spearmanr(np.arange(len(by_rank[0])), np.mean(by_rank, axis=0))[0]
        ),
        "rank_correlation": float(np.nanmean(correlations)),
        "decision_ms": 1000 * float(np.median(seconds)),
    }
