"""The table that shows what each part of the system adds, with the paper's ablations."""

import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from egopose.benchmarks.held_out import Trial
from egopose.estimation.estimator import Estimator
from egopose_control import SHIPPED_MODELS
from egopose_control.tracking.tracker import Mode
from egopose_motion import InputError
from egopose_motion.io.files import read_text, replacing
from egopose_motion.metrics import scoring

Rows = dict[str, dict[str, float | None]]

_MODES: dict[str, Mode] = {
    "Full system": "full",
    "Regressor alone (PoseReg)": "regressor",
    "Reset only after a fall": "reset_on_fall",
    "No fail-safe": "no_reset",
}
_SHORT_RUNS = {
    "default": "Short run: default",
    "pose_and_end_effectors": "Short run: pose and end-effector reward",
    "pose_alone": "Short run: pose reward",
    "deepmimic": "Short run: DeepMimic's reward",
    "absolute_targets": "Short run: absolute PD targets",
}
_FIXED = "Best fixed pose"
# Heading, decimals, and whether the figure is of the joined sequences.
_COLUMNS = {
    "mpjpe_mm": ("MPJPE, mm", 1, False),
    "e_pose": ("E_pose", 3, False),
    "e_vel": ("E_vel", 2, False),
    "a_accl": ("A_accl", 2, False),
    "acceleration_error_m_s2": ("Acceleration error, m/s²", 2, False),
    "foot_slide_mm_s": ("Foot slide, mm/s", 0, False),
    "floor_penetration_mm": ("Under the floor, mm", 1, False),
    "resets_per_minute": ("Resets a minute", 1, True),
    "simulated_share": ("Fraction under physics", 3, True),
    "drift_m_per_m": ("Drift, m/m", 2, True),
    "mean_assist_force_n": ("Assist, N", 0, True),
}
_RATIOS = ("e_pose", "e_vel", "a_accl")
_PAPER = {
    "Full system": (1.183, 5.645, 5.260),
    "Regressor alone (PoseReg)": (1.308, 6.334, 8.281),
    "Reset only after a fall": (1.206, 5.693, 5.397),
    "Short run: pose and end-effector reward": (1.211, 5.730, 5.515),
    "Short run: pose reward": (1.236, 6.468, 8.167),
    "Short run: DeepMimic's reward": (1.515, 7.413, 17.504),
}
"""Cross-subject E_pose, E_vel and A_accl, from tables 1 and 2 of Yuan and Kitani (2019)."""
_MARKED = re.compile(r"(<!-- egopose benchmark table -->\n).*?(<!-- end -->)", re.DOTALL)


def measure(
    trials: Sequence[Trial], models: Path | None, assist: float, policies: Mapping[str, Path]
) -> Rows:
    """Each of the short runs' `policies` follows the regressor of `models`."""
    rows = {name: _score(trials, name, models, assist, mode) for name, mode in _MODES.items()}
    rows[_FIXED] = {"mpjpe_mm": rows["Full system"]["best_fixed_pose_mm"]}
    for name, policy in policies.items():
        with tempfile.TemporaryDirectory() as folder:
            for file in (*(models or SHIPPED_MODELS).glob("regressor.*"), *policy.glob("policy.*")):
                shutil.copy(file, folder)
            rows[_SHORT_RUNS[name]] = _score(trials, _SHORT_RUNS[name], Path(folder), assist, "full")
    return rows


def _score(
    trials: Sequence[Trial], name: str, models: Path | None, assist: float, mode: Mode
) -> dict[str, float | None]:
    groups: dict[bool, list[scoring.Score]] = {False: [], True: []}
    for trial in tqdm(trials, name, leave=False, disable=None):
        estimate = trial.estimate(Estimator(models=models, assist=assist, mode=mode))
        # The video starts at zero, which a clip with a trimmed start does not.
        truth = replace(trial.truth, time=trial.retargeted.time, extras=trial.retargeted.extras)
        groups[trial.split == "joined"].append(scoring.score(estimate, truth))
    clips, joined = (scoring.overall(scores).figures() for scores in groups.values())
    chosen = {key: (joined if long else clips)[key] for key, (_, _, long) in _COLUMNS.items()}
    return chosen | {"best_fixed_pose_mm": clips["best_fixed_pose_mm"]}


def to_markdown(rows: Rows) -> str:
    figures = [["", *(heading for heading, _, _ in _COLUMNS.values())]]
    for name, row in rows.items():
        cells = [(row.get(key), decimals) for key, (_, decimals, _) in _COLUMNS.items()]
        figures.append(
            [name, *("" if value is None else f"{value:.{decimals}f}" for value, decimals in cells)]
        )
    headings = [_COLUMNS[key][0] + source for key in _RATIOS for source in ("", ", paper")]
    ratios = [["Ratio to the default", *headings]]
    for name in list(_PAPER)[1:]:
        if name in rows:
            base = rows[_SHORT_RUNS["default"] if name in _SHORT_RUNS.values() else "Full system"]
            ours = [(rows[name][key] or 0) / (base[key] or 1) for key in _RATIOS]
            theirs = [value / full for value, full in zip(_PAPER[name], _PAPER["Full system"], strict=True)]
            pairs = zip(ours, theirs, strict=True)
            ratios.append([name, *(f"{ratio:.2f}" for pair in pairs for ratio in pair)])
    return "\n\n".join(
        "\n".join(f"| {' | '.join(line)} |" for line in (table[0], ["---"] * len(table[0]), *table[1:]))
        for table in (figures, ratios)
    )


def write_into(page: Path, markdown: str) -> None:
    """Replaces what stands between the page's two marks."""
    text, count = _MARKED.subn(lambda marks: f"{marks[1]}{markdown}\n{marks[2]}", read_text(page))
    if count != 1:
        raise InputError(f"{page} needs one line `<!-- egopose benchmark table -->`, then one `<!-- end -->`")
    with replacing(page) as scratch:
        scratch.write_text(text, encoding="utf-8")
