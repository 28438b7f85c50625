"""Frames from image files, with the calibration and the IMU of a EuRoC recording."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from egopose_motion import InputError, limits
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_formats import load_imu
from egopose_motion.io.pictures import check_encoded
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera, load_camera
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.bit_depth import BitDepth
from egopose_perception.sources.images.series import Series, choose
from egopose_perception.sources.timeline import Timeline


class ImageSource(FrameSource):
    """One series of images, timed by `fps`, by their list or their names, or else at 30 Hz."""

    longest_gap_s = limits.GAP_SECONDS

    def __init__(
        self, path: Path, colour: bool, fps: float | None, stream: str | None, found: Sequence[Series]
    ) -> None:
        super().__init__(path, colour)
        if not any(len(each.files) > 1 for each in found):
            raise InputError(f"{path} lists fewer than two images. Motion needs a longer video")
        self._series, assumed = choose(found, path, stream)
        self._assumptions += [*assumed, *self._series.faults]
        self.frame_count = len(self._series.files)
        times = self._series.times
        self._fps = fps or (RATE if times is None else None)
        if not fps and times is None:
            self.assume(
                f"the images of {path} have no times, so {RATE:g} fps was assumed. --fps sets the rate"
            )
        elif not fps and times is not None and times.is_guessed:
            self.assume(
                f"the numbers of the images of {path} were taken for {times.unit}. --fps sets the rate"
            )

    def calibration(self) -> Camera | None:
        if (file := self._of_euroc("sensor.yaml")) is None:
            return None
        try:
            return self.fitted(load_camera(file))
        except InputError as error:
            raise InputError(f"{error}, or give --hfov") from error

    def imu(self, topics: Sequence[str] = ()) -> ImuRecording | None:
        file = self._of_euroc("../imu0/data.csv")
        return None if file is None else load_imu([file.resolve()])

    def _of_euroc(self, name: str) -> Path | None:
        """A file by its path from the camera's folder, if the images lie as EuRoC's do."""
        images = self._series.files[0].absolute().parent
        return images.parent / name if images.name == "data" and (images.parent / name).is_file() else None

    def _frames(self, start_s: float) -> Iterator[Frame]:
        files, times = self._series.files, self._series.times
        timeline = Timeline(
            name=str(self.path), warn=self._warn, longest_gap_s=self.longest_gap_s, fps=self._fps
        )
        depth, unreadable = BitDepth(str(self.path), self._warn), []
        for each in timeline.follow(zip(times.stamps if times else range(len(files)), files, strict=True)):
            if times is not None and times.are_dates and not self._fps:
                self._origin = timeline.origin
            if each.time < start_s:
                continue
            if (image := _read(each.item)) is None:
                unreadable.append(each.item.name)
                self._warn(
                    "damage", f"{len(unreadable)} images in {self.path} are unreadable, first {unreadable[0]}"
                )
                continue
            conversion = cv2.COLOR_BGR2RGB if self._colour else cv2.COLOR_BGR2GRAY
            yield Frame(each.time, cv2.cvtColor(depth.to_bytes(image), conversion), joined=each.joined)


def _read(file: Path) -> np.ndarray | None:
    """BGR, of 8 or 16 bits."""
    try:
        data = file.read_bytes() if file.is_file() and file.stat().st_size <= limits.TEXT_BYTES else b""
        check_encoded(data)
        encoded = np.frombuffer(data, np.uint8)
        image = cv2.imdecode(encoded, cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
        return (
            image
            if image is None or image.dtype in (np.uint8, np.uint16)
            else cv2.imdecode(encoded, cv2.IMREAD_COLOR)
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except (cv2.error, OSError):
        return None
