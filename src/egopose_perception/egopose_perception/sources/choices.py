"""What the user may choose of how a recording is read. This module is quick to import."""

import math
from dataclasses import dataclass
from pathlib import Path

from egopose_motion import InputError, limits


@dataclass(frozen=True)
class Choices:
    """The options of `open_source` that depend on the kind of source."""

    colour: bool
    fps: float | None
    topic: str | None
    info_topic: str | None
    stream: str | None

    def refuse_topics(self, path: Path) -> None:
        if topic := self.topic or self.info_topic:
            raise InputError(f"{path} is not a bag, and so has no topic {topic}. Leave that out")


def check_choices(fps: float | None, rotate: int) -> None:
    least = 1 / limits.FRAME_INTERVAL_SECONDS
    if fps is not None and not least <= fps < math.inf:
        raise InputError(f"the frame rate must be above zero, and at least {least:.2f}, not {fps:g}")
    if rotate not in (0, 90, 180, 270):
        raise InputError(f"--rotate takes 90, 180 or 270 degrees clockwise, not {rotate}")
