"""What every source of frames gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from egopose_motion import InputError, Motion
from egopose_motion.inputs.imu import ImuRecording
from egopose_perception.camera import Camera


@dataclass(frozen=True)
class Frame:
    """One image of a video, with its time."""

    time: float
    """Seconds from the first frame."""
    image: np.ndarray
    """uint8, grey (rows, columns) or RGB (rows, columns, 3)."""
    grey: np.ndarray | None = None
    """Beside an RGB image: the grey that the source would have given, so that colour changes no estimate."""
    joined: bool = False
    """True if the stamps jumped before this frame, so that its time no longer matches other sensors'."""


class FrameSource:
    """A recording or a device that yields frames. Each iteration starts from the first frame."""

    live = False
    """True for a device, which delivers frames at its own pace."""
    frame_count: int | None = None
    """How many frames the source states that it has."""
    warning: str | None = None
    """What was wrong with the input, once an iteration has ended."""
    start_stamp: int | None = None
    """The first frame's stamp in nanoseconds, from a bag or from images that are named by their times."""
    longest_gap_s = 10.0
    """Between two stamps of a bag. A longer step is taken for a jump of the clock, and is closed."""

    def __init__(self, path: Path, colour: bool) -> None:
        self.path = path
        self._colour = colour

    def __iter__(self) -> Iterator[Frame]:
        self.warning = None
        frames = self._frames()
        first = list(islice(frames, 2))
        if len(first) < 2:
            raise InputError(f"{self.path} has fewer than two readable frames. Motion needs a longer video")
        yield from first
        yield from frames

    def calibration(self) -> Camera | None:
        """The lens, where the recording states it."""
        return None

    def imu(self, topics: Sequence[str] = ()) -> ImuRecording | None:
        """A bag's IMU on these topics, or else the one beside its images. Times are the stamps in seconds."""
        return None

    def truth(self) -> Motion | None:
        """The wearer's true motion on the frames' clock, where the recording holds it."""
        return None

    def _frames(self) -> Iterator[Frame]:
        raise NotImplementedError
