"""A recording without its beginning."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError
from egopose_perception.camera import Camera
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.framing import Framing

_ROUNDING_S = 1e-3  # A frame that is stamped this much before the start is still the first.


class TrimmedSource(FrameSource):
    """The frames of another source from some time on. They are timed from the first of them."""

    def __init__(self, whole: FrameSource, start_s: float) -> None:
        if whole.live:
            raise InputError(f"{whole.path} is a camera, which has no past to skip. Leave --start out")
        super().__init__(whole.path, colour=False)
        self._whole, self._start_s = whole, start_s - _ROUNDING_S
        self.endless = whole.endless
        self._opening = 0.0, Framing()  # The whole source has done that work.
        first = list(islice(whole.frames_from(self._start_s), 2))
        if len(first) < 2:
            raise InputError(f"{whole.path} has fewer than two frames after {start_s:g} s. Start earlier")
        self.skipped_s = first[0].time
        """The time of the first frame in the whole recording."""
        if whole.start_stamp is not None:
            self.start_stamp = whole.start_stamp + round(self.skipped_s * SECOND)
        if whole.frame_count is not None and (period := first[1].time - first[0].time) > 0:
            self.frame_count = max(whole.frame_count - round(self.skipped_s / period), 2)

    @property
    def warnings(self) -> list[str]:
        return self._whole.warnings + super().warnings

    def frames_from(self, start_s: float) -> Iterator[Frame]:
        for frame in self._whole.frames_from(self._start_s + start_s):
            yield replace(frame, time=frame.time - self.skipped_s)

    def calibration(self) -> Camera | None:
        return self._whole.calibration()

    def fitted(self, camera: Camera) -> Camera:
        return self._whole.fitted(camera)

    def stop(self) -> None:
        self._whole.stop()
