"""The coach across subjects: each fold's two people are scored by models that never saw them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from egopose.benchmarks.held_out import usable_clips
from egopose_analysis import figure
from egopose_analysis.coaching.coach import CORRECT, Coach, Repetition
from egopose_analysis.coaching.postures import LIMBS
from egopose_motion import Motion
from egopose_motion.motion import RATE
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_training.coaching import judge, learning, mistakes
from egopose_training.coaching.exercises import Example, read_examples
from egopose_training.coaching.lessons import Lessons, normalised
from egopose_training.coaching.warping import dtw
from egopose_training.config import TrainingConfig
from egopose_training.data import clip_index, retargeting

Scores = dict[str, list[float]]
_FOLDS = 4
_SETS_A_GROUP = 3


def measure(data: Path, work: Path, config: TrainingConfig) -> dict[str, dict[str, float]]:
    if not (work / "clips.npz").exists():
        retargeting.run(data / "mocap", work)
    examples, rows = read_examples(data / "exercise" / "ui_prmd.npz"), {}
    walks = [
        clip.subject for clip in usable_clips(data, clip_index.TEST_SPLITS, locomotion=True).captured.values()
    ]
    pooled: Scores = defaultdict(list)
    for number in range(_FOLDS):
        scores = fold(work, f"fold_{number}", config, examples, number, walks)
        rows[f"fold {number + 1}"] = _means(scores)
        for key, values in scores.items():
            pooled[key] += values
    mistakes.write_folder(work / "synthetic_mistakes", examples, config.seed)
    synthetic = fold(
        work, "fold_synthetic", config, read_examples(work / "synthetic_mistakes"), _FOLDS - 1, walks
    )
    return {"all folds": _means(pooled), **rows, "synthetic mistakes": _means(synthetic)}


def _means(scores: Scores) -> dict[str, float]:
    means = {key: float(np.mean(values)) for key, values in scores.items()}
    return means | {"dtw_ratio": means["dtw_to_correction_mm"] / means["dtw_to_retrieved_mm"]}


def _motion(joints: np.ndarray) -> Motion:
    return Motion(np.arange(len(joints)) / RATE, STANDARD_JOINTS, joints)


def fold(
    work: Path,
    name: str,
    config: TrainingConfig,
    examples: Sequence[Example],
    number: int,
    walks: Sequence[Motion],
) -> Scores:
    unseen = np.array_split(sorted({example.person for example in examples}), _FOLDS)[number]
    training, tests = (
        [e for e in examples if (e.person in unseen) == held_out] for held_out in (False, True)
    )
    learning.run(work / name, config, training, clips=work)
    lessons = Lessons(training, [], np.random.default_rng(config.seed))
    coach, accepts = Coach(models=work / name / "models"), judge.train(work / name, config, lessons)
    scores: Scores = defaultdict(list)
    for example in tests:
        _score(scores, example, coach.review(_motion(example.joints)), accepts, lessons)
    rng, groups = np.random.default_rng(number), defaultdict(list)
    for example in tests:
        groups[example.exercise, example.person].append(example.joints)
    for group in [*groups.values()] * _SETS_A_GROUP:
        chosen = [group[n] for n in rng.permutation(len(group))[: rng.integers(3, 11)]]
        scores["sets_counted_exactly"].append(
            len(coach.review(_motion(np.concatenate(chosen)))) == len(chosen)
        )
    scores["walks_and_runs_refused"] = [not coach.review(walk) for walk in walks]
    return scores


def _score(
    scores: Scores,
    example: Example,
    found: list[Repetition],
    accepts: Callable[[np.ndarray, str], bool],
    lessons: Lessons,
) -> None:
    """A repetition that is not found counts against every share. An unreadable one has no right verdict."""
    best = max(found, key=lambda each: each.end - each.start, default=None)
    right, given = example.label == CORRECT, normalised(example.joints)
    scores["one_file_gives_one"].append(len(found) == 1)
    scores["exercise_recognised"].append(best is not None and best.exercise == example.exercise)
    scores["unreadable"].append(best is not None and not best.readable)
    if best is not None and not best.readable:
        best = None
    scores["verdict_right"].append(best is not None and best.correct == right)
    if len(lessons.labels) > 2 * len({name for name, _ in lessons.labels}):
        scores["label_right"].append(best is not None and (best.mistake or CORRECT) == example.label)
    if best is not None:
        scores["verdict_right_where_given"].append(best.correct == right)
        scores["mean_confidence"].append(best.confidence)
    scores["judge_accepts_correct" if right else "judge_accepts_uncorrected"].append(
        accepts(given, example.exercise)
    )
    if right:
        return
    corrected = given if best is None else normalised(best.corrected.positions)
    scores["corrections_accepted"].append(best is not None and accepts(corrected, example.exercise))
    if best is not None:
        scores["corrections_accepted_where_given"].append(scores["corrections_accepted"][-1])
        library = lessons.poses[lessons.classes == lessons.labels.index((example.exercise, CORRECT))]
        library = np.concatenate([library, figure.mirrored(library)])
        distances = 1000 * dtw(given[:, LIMBS], np.concatenate([corrected[None], library])[:, :, LIMBS])
        scores["dtw_to_correction_mm"].append(distances[0])
        scores["dtw_to_retrieved_mm"].append(distances[1:].min())
