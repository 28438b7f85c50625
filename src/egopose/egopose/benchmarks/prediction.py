"""The shipped predictors on held-out motion capture: the subjects' own joints, with no video."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_analysis.prediction import keyposes, scores, tim
from egopose_analysis.prediction.predictor import SHIPPED_MODELS, TEMPERATURE, Predictor
from egopose_motion.io.model_file import if_it_holds
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.standard_joints import standard_joints
from egopose_training.data.clip_index import LOCOMOTION, Entry

Rows = dict[str, dict[str, float]]
_HORIZONS = {100: 3, 400: 12, 1000: 30}
_SAMPLES = 100
_WINDOWS_A_CLIP = 4


def measure(clips: Mapping[Entry, Retargeted], models: Path | None) -> Rows:
    predictors = {name: Predictor(name, models) for name in ("tim", "keypose")}
    joints = {entry: standard_joints(clip.subject) for entry, clip in clips.items()}
    classifier = scores.ActionClassifier(if_it_holds(models, "actions") or SHIPPED_MODELS)
    past = max(joints.values(), key=lambda each: np.ptp(each[: keyposes.PAST, 0, :2], axis=0).sum())[
        : keyposes.PAST
    ]
    speeds = {
        "one_tim_ms": _milliseconds(lambda: predictors["tim"].futures(past, tim.FUTURE)),
        "ten_keypose_ms": _milliseconds(lambda: predictors["keypose"].futures(past, scores.FRAMES, 10)),
    }
    return _short(joints, predictors) | _long(joints, predictors, classifier) | {"speed": speeds}


def _milliseconds(work: Callable[[], object]) -> float:
    taken = []
    for _ in range(100):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return 1000 * float(np.median(taken))


def _means(values: Mapping[str, list[float]]) -> dict[str, float]:
    return {"windows": len(next(iter(values.values())))} | {
        key: float(np.mean(each)) for key, each in values.items()
    }


def _short(joints: Mapping[Entry, np.ndarray], predictors: Mapping[str, Predictor]) -> Rows:
    """Every fifth frame of locomotion that has half a second before it, at each horizon that it reaches."""
    columns: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for entry, clip in tqdm(joints.items(), "1 s", leave=False, disable=None):
        for present in range(tim.PAST, len(clip), 5) if entry.category in LOCOMOTION else ():
            past, truth = (
                clip[max(0, present - keyposes.PAST) : present],
                clip[present : present + tim.FUTURE],
            )
            futures = {name: each.futures(past, len(truth))[0] for name, each in predictors.items()}
            futures["frozen"] = np.repeat(past[-1:], len(truth), axis=0)
            for ms, step in ((ms, frames - 1) for ms, frames in _HORIZONS.items() if frames <= len(truth)):
                for column in (f"{ms} ms", *[f"400 ms, {entry.split}"] * (ms == 400)):
                    for name, future in futures.items():
                        ours, theirs = future[step], truth[step]
                        columns[column][f"{name}_mm"].append(1000 * scores.errors(ours, theirs))
                        columns[column][f"{name}_pose_mm"].append(
                            1000 * scores.errors(scores.local(ours), scores.local(theirs))
                        )
    return {name: _means(values) for name, values in columns.items()}


def _windows(joints: Mapping[Entry, np.ndarray]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Up to four a clip, a second or more apart, so that no long clip outweighs the rest."""
    for entry, clip in joints.items():
        room = len(clip) - scores.FRAMES - tim.FUTURE
        for present in tim.FUTURE + np.linspace(0, room, np.clip(1 + room // 30, 0, _WINDOWS_A_CLIP)).astype(
            int
        ):
            yield (
                entry.category,
                clip[max(0, present - keyposes.PAST) : present],
                clip[present : present + scores.FRAMES],
            )


def _long(
    joints: Mapping[Entry, np.ndarray],
    predictors: Mapping[str, Predictor],
    classifier: scores.ActionClassifier,
) -> Rows:
    columns: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    pooled = defaultdict(list)
    for number, (action, past, truth) in enumerate(
        tqdm(list(_windows(joints)), "5 s", leave=False, disable=None)
    ):
        futures = {
            "truth": truth[None],
            "frozen": np.tile(past[-1], (1, scores.FRAMES, 1, 1)),
            "tim": predictors["tim"].futures(past, scores.FRAMES),
            "typical": predictors["keypose"].futures(past, scores.FRAMES),
        }
        for temperature in (0.3, TEMPERATURE):
            drawn = predictors["keypose"].futures(past, scores.FRAMES, _SAMPLES, temperature, number)
            futures[f"keyposes {temperature}"] = drawn
        for name, samples in futures.items():
            figures = _long_figures(samples, truth)
            pooled[f"5 s, {name}"].append(scores.spectra(samples).mean(axis=0))
            if action in classifier.actions:
                ranks = classifier.ranks(samples, action)
                figures |= {f"action_top_{k}": float(np.mean(ranks < k)) for k in (1, 2, 3)}
            if model := {"tim": "tim", "typical": "keypose"}.get(name):
                inside = np.linalg.norm((samples[0] - truth)[:, 0, :2], axis=1) <= predictors[model].radius(
                    past, len(truth)
                )
                figures |= {f"inside_radius_{seconds}s": inside[30 * seconds - 1] for seconds in (1, 3)}
            for key, value in figures.items():
                columns[f"5 s, {name}"][key].append(value)
    for name, spectra in pooled.items():
        both_ways = scores.pskl(np.mean(spectra, axis=0), np.mean(pooled["5 s, truth"], axis=0))
        columns[name]["pskl_of_all_windows"].append(float(np.mean(both_ways)))
    return {name: _means(values) for name, values in columns.items()}


def _long_figures(samples: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """As the paper's: `ave` is the sample that is nearest on average, and `best` the nearest at that time."""
    there, back = scores.pskl(scores.spectra(samples), scores.spectra(truth))
    nearest = np.argmin(there + back)
    figures = {
        "last_second_limb_speed": scores.limb_speed(samples[:, -30:]).mean(),
        "foot_slide": scores.foot_slide(samples).mean(),
        "pskl_truth_to_ours": there[nearest],
        "pskl_ours_to_truth": back[nearest],
        "pskl_mean_of_samples": (there + back).mean() / 2,
        "diversity_m": scores.diversity(samples),
    }
    for name, errors in (
        ("pose", scores.errors(scores.local(samples), scores.local(truth))),
        ("world", scores.errors(samples, truth)),
    ):
        for seconds in (1, 5):
            at = 1000 * errors[:, 30 * seconds - 1]
            figures |= {
                f"{name}_{seconds}s_ave_mm": at[errors.mean(axis=1).argmin()],
                f"{name}_{seconds}s_best_mm": at.min(),
            }
    return figures
