"""The estimator's ticks, from the video's features and any head poses."""

import logging
from collections.abc import Iterable, Iterator

from egopose_motion.inputs.aligner import Aligner, Stream
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.tick import Tick
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.head import RecordedHead
from egopose_perception.sensors.imu import ImuCalibration

_log = logging.getLogger(__name__)


def tick_of(features: Features) -> Tick:
    return Tick(features.time, flow=None if features.vision_lost else features.values, wrists=features.wrists)


class Warnings(list[str]):
    """This list logs each warning as it is added, and takes none twice."""

    def add(self, warning: str) -> None:
        if warning not in self:
            self.append(warning)
            _log.warning("%s", warning)


class Ticks:
    """This source makes ticks without an IMU. Its subclasses add one."""

    def __init__(self, head: HeadTrack | None, warnings: Warnings) -> None:
        self._head = head
        self._streams: dict[str, Stream] = {} if head is None else {"head": RecordedHead(head)}
        self._aligner = Aligner(self._streams)
        self.calibration: ImuCalibration | None = None
        self.newest_frame: float | None = None
        """The time of the last features that were pushed."""
        self._warnings = warnings

    def push(self, features: list[Features]) -> Iterator[list[Tick]]:
        """Takes one frame's features, and gives the ticks that are ready, a frame at a time."""
        if features:
            self.newest_frame = features[-1].time
        yield self._complete(features)

    def flush(self) -> Iterator[list[Tick]]:
        """The ticks that were held back, once the input has ended."""
        yield from ()

    def whole(self, frames: Iterable[list[Features]], until: float) -> Iterator[list[Tick]]:
        """The ticks of a whole recording. An IMU that outlasts the frames goes on up to `until`."""
        for features in frames:
            yield from self.push(features)
        yield from self.flush()

    def outlasted(self) -> bool:
        """True if an IMU has gone on alone for about as long as frames may pause, or longer."""
        return False

    def _complete(self, features: list[Features]) -> list[Tick]:
        return [tick for each in features for tick in self._aligner.push(tick_of(each))]
