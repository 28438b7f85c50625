"""A simulated capture by a moving camera, into a folder of results."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from egopose.outputs import summary
from egopose.outputs.attempts import essential, summarised
from egopose.outputs.folder import Results
from egopose.report.additions import Additions, Companion, Flight
from egopose.report.series import Series
from egopose.workflows.reporting import write_report
from egopose_motion import Motion, drawing, save_motion
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_perception.viewpoint.candidates import NAMES
from egopose_perception.viewpoint.settings import PERIOD, Settings
from egopose_perception.viewpoint.simulation import Capture

RESULTS = Results("viewpoint", ("motion.npz",))


def summarise(source: Path, capture: Capture, choices: dict[str, Any]) -> dict[str, Any]:
    holds = Counter(decision.hold for decision in capture.decisions if decision.hold)
    newest = [
        np.linalg.norm(d.newest - truth, axis=1).mean()
        for d, truth in zip(capture.decisions, capture.truth, strict=True)
        if d.newest is not None
    ]
    distances = np.linalg.norm((capture.cameras - capture.truth.mean(axis=1))[:, :2], axis=1)
    return {
        **summary.header(source, RESULTS.kind),
        **choices,
        "decisions": len(capture.decisions),
        "mpjpe_mm": round(1000 * float(capture.errors.mean()), 1),
        "newest_mpjpe_mm": round(1000 * float(np.mean(newest)), 1),
        "holds": holds.total(),
        "nearest_m": round(float(distances.min()), 2),
        "farthest_m": round(float(distances.max()), 2),
        "warnings": [
            f"the camera held its position at {count} decisions, since {why}" for why, count in holds.items()
        ],
    }


def write_results(folder: Path, capture: Capture, settings: Settings, content: dict[str, Any]) -> None:
    time, names = PERIOD * np.arange(len(capture.truth)), NAMES[settings.mode]
    places, uncertainty = (
        np.repeat(capture.cameras[:, None], len(names), axis=1),
        np.full((len(time), len(names)), np.nan),
    )
    for frame, decision in enumerate(capture.decisions):
        if decision.candidates is not None and decision.uncertainty is not None:
            places[frame] = decision.candidates.poses.place[:, -1]
            uncertainty[frame] = np.where(decision.candidates.allowed, decision.uncertainty, np.nan)
    chosen = np.array([decision.chosen for decision in capture.decisions])
    extras = {
        "true_positions": capture.truth,
        "camera_positions": capture.cameras,
        "vision_lost": ~capture.seen,
    }
    extras |= {"candidate_positions": places, "candidate_uncertainty": uncertainty, "chosen": chosen}
    with RESULTS.staged(folder) as scratch:
        with essential(folder):
            save_motion(Motion(time, STANDARD_JOINTS, capture.joints, extras=extras), scratch / "motion.npz")
        shown = drawing.stick_figure(time, capture.joints)
        additions = Additions(
            [Companion("truth", drawing.stick_figure(time, capture.truth).positions)],
            [
                Series("Error", "mm", 1000 * capture.errors),
                Series("Camera's altitude", "m", capture.cameras[:, 2]),
            ],
            {"vision_lost": ~capture.seen},
            flight=Flight(capture.cameras, places, uncertainty, chosen, names, settings.obstacles),
        )
        with summarised(scratch, content):
            write_report(scratch, shown, content, None, additions)
