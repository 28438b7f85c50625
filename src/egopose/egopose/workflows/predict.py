"""Predicted futures of a motion, into a folder of results."""

from pathlib import Path
from typing import Any

import numpy as np

from egopose.outputs import summary
from egopose.outputs.attempts import essential, summarised
from egopose.outputs.folder import Results
from egopose.report.additions import Additions, Companion
from egopose.workflows.reporting import write_report
from egopose_motion import Motion, drawing, metrics, save_motion
from egopose_motion.skeleton import STANDARD_JOINTS

RESULTS = Results("prediction", ("sample_[0-9][0-9].npz", "sample_[0-9][0-9][0-9].npz"))
_SHOWN_PAST, _SHOWN_SAMPLES = 5.0, 12


def summarise(
    source: Path, futures: list[Motion], settings: dict[str, Any], warnings: list[str]
) -> dict[str, Any]:
    """The travel is the first future's."""
    first = futures[0]
    return {
        **summary.header(source, RESULTS.kind),
        **settings,
        "samples": len(futures),
        "frames": len(first),
        "distance_m": round(metrics.distance_walked(first), 3),
        "mean_speed_m_s": round(metrics.mean_speed(first), 3),
        "total_turn_deg": round(float(np.degrees(metrics.total_turn(first))), 1),
        "warnings": warnings,
    }


def write_results(
    folder: Path, past: Motion, futures: list[Motion], content: dict[str, Any], report: bool
) -> None:
    with RESULTS.staged(folder) as scratch:
        with essential(folder):
            for number, future in enumerate(futures):
                save_motion(future, scratch / f"sample_{number:02d}.npz")
        with summarised(scratch, content):
            if report:
                _write_report(scratch, past, futures, content)


def _write_report(folder: Path, past: Motion, futures: list[Motion], content: dict[str, Any]) -> None:
    recent = past.time >= past.time[-1] - _SHOWN_PAST
    joints = np.concatenate([past.joints(STANDARD_JOINTS)[recent], futures[0].positions])
    shown, first = (
        drawing.stick_figure(np.append(past.time[recent], futures[0].time), joints),
        int(recent.sum()),
    )
    others = [
        Companion("sample", drawing.stick_figure(each.time, each.positions).positions, first)
        for each in futures[1:_SHOWN_SAMPLES]
    ]
    write_report(
        folder, shown, content, None, Additions(others, marks={"predicted": np.arange(len(shown)) >= first})
    )
