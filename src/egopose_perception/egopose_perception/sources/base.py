"""What every source of frames gives."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, Motion
from egopose_motion.inputs.imu import ImuRecording
from egopose_perception.camera import Camera, is_same_shape
from egopose_perception.sources.bars import find_bars
from egopose_perception.sources.framing import Framing

_FIRST_FRAMES = 3  # The commonest size among so many is the recording's.
_LASTING_FRAMES = 5  # So many of another size in a row are a new mode of the camera, and not strays.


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

    @property
    def measured(self) -> np.ndarray:
        """The image that flow is measured on: `grey` if there is one, since `image` may be reduced."""
        return self.image if self.grey is None else self.grey

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height of `measured`."""
        return self.measured.shape[1], self.measured.shape[0]


class FrameSource:
    """A recording or a device that yields frames. Each iteration starts from the first frame."""

    live = False
    """True for a device, which delivers frames at its own pace."""
    endless = False
    """True for a device or a stream in a pipe, which may go on until it is stopped."""
    frame_count: int | None = None
    """How many frames the source states that it has."""
    longest_gap_s = 10.0
    """Between two stamps. A longer step is taken for a jump of the clock, and is closed."""
    quarter_turns = 0
    """Clockwise, to make the pictures upright. Set it before anything is read."""

    def __init__(self, path: Path, colour: bool) -> None:
        self.path = path
        self._colour = colour
        self._pixel_aspect = 1.0
        self._origin: int | None = None  # The stamp from which `_frames` counts, if other sensors share it.
        self._assumptions: list[str] = []
        self._faults: dict[str, str] = {}

    def __iter__(self) -> Iterator[Frame]:
        frames = self.frames_from(0.0)
        first = list(islice(frames, 2))
        if len(first) < 2:
            faults = "; ".join(each for each in self.warnings if each not in self._assumptions)
            causes = f" ({faults})" if faults else ""
            raise InputError(
                f"{self.path} has fewer than two readable frames{causes}. Motion needs a longer video"
            )
        yield from first
        yield from frames

    @property
    def warnings(self) -> list[str]:
        """What was assumed about the input, and what was wrong with it as far as it has been read."""
        return [*self._assumptions, *filter(None, self._faults.values())]

    @property
    def warning(self) -> str | None:
        """The `warnings` in one line."""
        return "; ".join(self.warnings) or None

    @property
    def start_stamp(self) -> int | None:
        """The first frame's stamp in nanoseconds, from a bag or from images that have their times."""
        first_time, _ = self._opening
        return None if self._origin is None else self._origin + round(first_time * SECOND)

    @start_stamp.setter
    def start_stamp(self, stamp: int | None) -> None:
        first_time, _ = self._opening
        self._origin = None if stamp is None else stamp - round(first_time * SECOND)

    def frames_from(self, start_s: float) -> Iterator[Frame]:
        """The frames from this time on. A fault after the first two ends them, with a warning."""
        first_time, framing = self._opening
        self._faults = {}
        frames = self._frames(first_time + start_s if start_s > 0 else 0.0)
        count, time = 0, 0.0
        try:
            for frame in self._without_strays(frames, framing.size):
                if (time := frame.time - first_time) >= start_s:
                    grey = None if frame.grey is None else framing.apply(frame.grey)
                    count += 1
                    yield replace(frame, time=time, image=framing.apply(frame.image), grey=grey)
        except InputError as error:
            if count < 2:
                raise
            self._warn("end", f"{self.path} was read only up to {time:.1f} s: {error}")

    def calibration(self) -> Camera | None:
        """The lens, where the recording states it."""
        return None

    def fitted(self, camera: Camera) -> Camera:
        """A calibration of the pictures as they are stored, cut and turned as the frames are."""
        _, framing = self._opening
        return framing.fitted(camera, self._pixel_aspect)

    def imu(self, topics: Sequence[str] = ()) -> ImuRecording | None:
        """A bag's IMU on these topics, or else the one beside the images. Times are the stamps in seconds."""
        return None

    def truth(self) -> Motion | None:
        """The wearer's true motion on the frames' clock, where the recording holds it."""
        return None

    def assume(self, sentence: str) -> None:
        """Adds a warning that holds for every pass."""
        self._assumptions.append(sentence)

    def stop(self) -> None:
        """Ends a wait for frames that may never come. A signal's handler may call it."""

    def _frames(self, start_s: float) -> Iterator[Frame]:
        """Those before this time may be left out."""
        raise NotImplementedError

    def _warn(self, kind: str, sentence: str) -> None:
        """It replaces an earlier one of its kind, and an empty one takes that back."""
        self._faults[kind] = sentence

    @cached_property
    def _opening(self) -> tuple[float, Framing]:
        """What the first frames show: when the recording begins, and its size and bars."""
        frames = iter(()) if self.live else self._frames(0.0)
        first = list(islice(frames, _FIRST_FRAMES))
        if not first:
            return 0.0, Framing(self.quarter_turns)
        size = statistics.mode(frame.size for frame in first)
        usual = [frame for frame in first if frame.size == size]
        bars = find_bars(frame.measured for frame in chain(usual, frames) if frame.size == size)
        if any(bars):
            self.assume(
                f"{self.path} has bars around its picture, which was cut from {size[0]}x{size[1]} to "
                f"{size[0] - bars[0] - bars[1]}x{size[1] - bars[2] - bars[3]}. --hfov is across what is left"
            )
        return usual[0].time, Framing(self.quarter_turns, size, bars)

    def _without_strays(self, frames: Iterable[Frame], size: tuple[int, int] | None) -> Iterator[Frame]:
        """Leaves out thumbnails and the like. `size` is the recording's, if that is known."""
        held: list[Frame] = []
        strays = 0
        for frame in chain(frames, [None]):
            if held and (frame is None or frame.size != held[0].size):
                strays += len(held)
                sentence = "{} images of {} have another size, such as {}x{}, and were left out"
                self._warn("sizes", sentence.format(strays, self.path, *held[0].size))
                held = []
            if frame is None:
                return
            held.append(frame)
            if size is None or frame.size == size or len(held) == _LASTING_FRAMES:
                if size is not None and not is_same_shape(frame.size, size):
                    sentence = "{} changes its shape to {}x{} at {:.1f} s, and one lens cannot fit both parts"
                    self._warn("shape", sentence.format(self.path, *frame.size, held[0].time))
                yield from held
                size, held = frame.size, []
