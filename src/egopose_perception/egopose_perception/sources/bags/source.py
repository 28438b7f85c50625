"""A bag as a frame source, with its calibration and its true poses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from egopose_conversions import encodings
from egopose_motion import InputError, Motion, body
from egopose_motion.inputs.imu import ImuRecording
from egopose_perception.camera import Camera
from egopose_perception.camera_info import is_rectified, to_camera
from egopose_perception.sources.bags import topics, video
from egopose_perception.sources.bags.imu import read_bag_imu
from egopose_perception.sources.bags.messages import BODY_STATE, IMAGE, SECOND, stamp_of
from egopose_perception.sources.bags.reader import Bag
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.bit_depth import BitDepth
from egopose_perception.sources.pictures import Pictures
from egopose_perception.sources.pipe import Pipe
from egopose_perception.sources.timeline import Timed, Timeline

TRUTH_TOPIC = "true_body_state"
"""In any namespace."""
_STEPS = range(-SECOND, 10 * SECOND)
"""From one true pose's stamp to the next. Beyond this the clock has jumped."""
_PEEKED = 5


class BagSource(FrameSource):
    """The images of one topic of a ROS 1 or ROS 2 bag."""

    def __init__(
        self,
        path: Path,
        colour: bool,
        topic: str | None,
        info_topic: str | None,
        fps: float | None = None,
        pipe: Pipe | None = None,
    ) -> None:
        """`path` may be the copy of a `pipe`."""
        super().__init__(pipe.path if pipe else path, colour)
        self._bag, self._info_topic, self._fps, self._pipe = Bag(path), info_topic, fps, pipe
        self._images, self._assumptions = topics.image_topic(self._bag, topic)
        self._where = f"{self._images.name} in {self.path}"
        self.frame_count = self._images.count
        first = [message for _, message in islice(self._bag.read(self._images), _PEEKED)]
        if not first:
            raise InputError(f"{self._bag.fault or f'{path} has no readable image'}. Copy or record it again")
        try:
            # A driver that does not stamp leaves only the times of recording.
            self._has_stamps = len(set(map(stamp_of, first))) > 1
            self._decoder = video.decoder_name(self._images.kind, first[0])
        except AttributeError as error:
            raise InputError(
                f"{self._where} is not a standard {self._images.kind}. Record it again"
            ) from error
        except InputError as error:
            raise InputError(f"{self._where}: {error}") from error
        if not (self._has_stamps or fps) and len(first) > 1:
            self.assume(f"{self._where} has no stamps, and is timed by its recording. --fps sets the rate")

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, [self._bag.fault]), *super().warnings]

    def imu(self, topics: Sequence[str] = ()) -> ImuRecording | None:
        found = read_bag_imu(self._bag, topics, near=self._images.name)
        if found is None:
            return None
        axes = found.axes
        for _ in range(self.quarter_turns):
            axes = axes and axes.translate(str.maketrans("urdl", "rdlu"))
        # The bag's own fault is reported with its frames.
        warnings = tuple(each for each in found.warnings if each != self._bag.fault)
        return replace(found, axes=axes, warnings=warnings)

    def calibration(self) -> Camera | None:
        """The first that is not all zeros, however late it comes."""
        topic = topics.info_topic(self._bag, self._images, self._info_topic)
        if topic is None:
            return None
        cameras = (to_camera(info, is_rectified(self._images.name)) for _, info in self._bag.read(topic))
        try:
            camera = next(filter(None, cameras), None)
        except InputError as error:
            raise InputError(f"{topic.name} in {self.path}: {error}, or give --hfov") from error
        return camera and self.fitted(camera)

    def truth(self) -> Motion | None:
        return read_truth(self._bag, self._images.name, self.start_stamp or 0)

    def _frames(self, start_s: float) -> Iterator[Frame]:
        """Earlier messages are read for their stamps. Only those of a video stream are decoded."""
        pictures, depth, damaged = Pictures(), BitDepth(self._where, self._warn), []
        for each in self._timed():
            if each.time < start_s:
                continue
            try:
                picture = pictures.colour(each.item) if self._decoder else self._picture(each.item, depth)
            except (encodings.DamagedImage, cv2.error) as error:
                damaged.append(" ".join(str(error).split()))
                self._warn("damage", f"{len(damaged)} images of {self._where} are damaged: {damaged[0]}")
            except InputError as error:
                raise InputError(f"{self._where}: {error}") from error
            else:
                yield Frame(each.time, self._converted(picture), joined=each.joined)

    def _timed(self) -> Iterator[Timed[Any]]:
        """Messages, or the decoded frames of a video stream."""

        def on_loss(count: int) -> None:
            cause = "They come before its first key frame, or are damaged"
            self._warn("damage", f"{count} images of {self._where} could not be decoded. {cause}")

        messages = self._bag.read(self._images)
        stamped = ((stamp_of(each) if self._has_stamps else recorded, each) for recorded, each in messages)
        timeline = Timeline(
            name=self._where, warn=self._warn, longest_gap_s=self.longest_gap_s, fps=self._fps
        )
        for each in timeline.follow(
            video.decoded(stamped, self._decoder, on_loss) if self._decoder else stamped
        ):
            self._origin = timeline.origin
            yield each

    def _picture(self, image: Any, depth: BitDepth) -> np.ndarray:
        if self._images.kind != IMAGE:
            return encodings.decompress(image)
        layout = encodings.layout_of(image)
        samples = depth.to_bytes(encodings.unpack(image, layout))
        return encodings.to_picture(samples, replace(layout, sample_bytes=1))

    def _converted(self, picture: np.ndarray) -> np.ndarray:
        if picture.ndim == 3:
            return picture if self._colour else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if self._colour else picture.copy()


def read_truth(bag: Bag, sensor_topic: str, start_stamp: int) -> Motion | None:
    """Timed from `start_stamp`. Where there are several wearers, that of the sensor's namespace."""
    found = [t for t in bag.topics(BODY_STATE) if t.name.rpartition("/")[2] == TRUTH_TOPIC]
    if len(found) > 1:
        found = [t for t in found if sensor_topic.startswith(t.name.removesuffix(TRUTH_TOPIC))]
    if not found:
        return None
    try:
        return _to_motion((state for _, state in bag.read(found[-1])), start_stamp)
    except (AttributeError, ValueError) as error:
        raise InputError(f"{found[-1].name} in {bag.path} is damaged: {error}") from error


def _to_motion(states: Iterator[Any], start_stamp: int) -> Motion:
    """Up to any jump of the clock, beyond which the stamps no longer match the frames' times."""
    stamps: list[int] = []
    names, positions, qpos = (), [], []
    for state in states:
        step = stamp_of(state) - stamps[-1] if stamps else 1
        if step not in _STEPS:
            break
        if step > 0:
            names = tuple(state.joint_names)
            stamps.append(stamp_of(state))
            positions.append(np.array([(point.x, point.y, point.z) for point in state.positions]))
            qpos.append(np.array(state.qpos))
    extras = {"qpos": np.array(qpos)} if {len(row) for row in qpos} == {body.NQ} else {}
    return Motion((np.array(stamps) - start_stamp) / SECOND, names, np.array(positions), extras=extras)
