"""A command's report, which may fail without costing its results."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from egopose import report
from egopose.outputs.attempts import FAILURES, optional
from egopose.outputs.folder import REPORT
from egopose.report.additions import Additions
from egopose_motion import Motion


class ReportVideo:
    """The report's copy of the video. If its temporary file fails, the report goes without it."""

    def __init__(self, preview: report.Preview | None = None) -> None:
        self.preview = preview or report.Preview()
        self.fault: Exception | None = None

    def add(self, time: float, image: np.ndarray) -> None:
        try:
            if self.fault is None:
                self.preview.add(time, image)
        except FAILURES as error:
            self.fault, self.preview = error, report.Preview()


def write_report(
    folder: Path,
    motion: Motion,
    content: dict[str, Any],
    video: ReportVideo | None = None,
    additions: Additions | None = None,
) -> None:
    """What cannot be written becomes a warning in the summary's `content`."""
    file = None
    if video is not None:
        with optional("the report's video", content):
            if video.fault is not None:
                raise video.fault
            file = video.preview.finish()
    with optional(REPORT, content), file or nullcontext():
        report.write_report(folder / REPORT, motion, content, file, additions)
