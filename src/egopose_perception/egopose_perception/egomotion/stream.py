"""Frames at any rate in, features at 30 Hz out, in constant memory."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.inputs import flow_features
from egopose_motion.inputs.clock import Clock
from egopose_motion.inputs.wrists import Wrists
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera, choose_camera
from egopose_perception.egomotion import (
    features,
    flow,
    hand_mask,
    inverse_depth,
    kernel_cache,
    rotation_search,
    shrinking,
    static_mask,
)
from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion.quick_turns import QuickTurns, Reading

_LONGEST_INTERVAL_S = 0.6  # Flow across a longer gap means nothing.
_LEAST_CONTRAST = 2  # The standard deviation of grey levels under which a first frame shows nothing.

kernel_cache.load_directly(features, flow, inverse_depth, motion_fit, rotation_search, shrinking, static_mask)


@dataclass(frozen=True)
class Features:
    """The flow features of one tick."""

    time: float
    """The tick's time, or the frame's own where that is within half a tick."""
    values: np.ndarray
    """float32, of the length that `flow_features.size` gives."""
    vision_lost: bool
    wrists: Wrists | None = None
    """In the same frame, if hands were sought."""


def without_video(time: float) -> Features:
    return Features(time, np.zeros(0, np.float32), True)


@dataclass(frozen=True)
class Reduced:
    """All that flow needs of a frame, for a caller that reads frames ahead."""

    image: np.ndarray
    """Grey, at the working size."""
    full_size: tuple[int, int]
    """The frame's width and height."""

    @classmethod
    def of(cls, image: np.ndarray) -> "Reduced":
        return cls(np.array(flow.reduce(image)), (image.shape[1], image.shape[0]))


class FeatureStream:
    """A converter of frames to flow features. Each tick holds the rate of motion around its time."""

    def __init__(
        self, calibration: Camera | None = None, hfov: float | None = None, flow_image: int = 0
    ) -> None:
        self._calibration = calibration
        self._hfov = hfov
        self._flow_image = flow_image
        self.camera: Camera | None = None
        """The lens in use, once a frame has given its size."""
        self._ray_map = np.empty((0, 0, 3))
        self._clock = Clock()
        self._flow = flow.PatchFlow()
        self._occluders = static_mask.StaticMask()
        self._quick_turns: QuickTurns | None = None
        self._inverse_depths = np.empty(0)

    def restart(self) -> None:
        """Takes the next frame as a first one, however long ago the last was. The lens stays."""
        self._clock = Clock()
        self._flow = flow.PatchFlow()

    def lens_for(self, image: np.ndarray) -> Camera:
        """The lens of this frame, which may be pushed next."""
        return self._lens_at(image.shape[1], image.shape[0])

    def _lens_at(self, width: int, height: int) -> Camera:
        if self.camera is None or (self.camera.width, self.camera.height) != (width, height):
            self.camera = choose_camera(width, height, self._calibration, self._hfov)
            lens = self.camera.stretched(*flow.working_size(width, height))
            self._ray_map = lens.ray_map(motion_fit.MARGIN)
            self._quick_turns = QuickTurns(lens)
            self._flow = flow.PatchFlow()
            self._occluders = static_mask.StaticMask()
        return self.camera

    def push(
        self, time: float, image: np.ndarray | Reduced, hands: np.ndarray = hand_mask.NO_DISCS
    ) -> list[Features]:
        """The ticks that a grey or RGB uint8 frame completes. A frame from the past completes none.

        The flow leaves out the discs in `hands`, which `hand_mask` describes.
        """
        ticks, seconds = self._clock.push(time)
        if not ticks:
            return []
        frame = image if isinstance(image, Reduced) else Reduced.of(image)
        values, lost = self._describe(frame, seconds, hands)
        return [Features(tick, values, lost) for tick in ticks]

    def _describe(self, frame: Reduced, seconds: float, hands: np.ndarray) -> tuple[np.ndarray, bool]:
        """The features of the `seconds` since the last frame, and whether vision is lost."""
        camera, reduced = self._lens_at(*frame.full_size), frame.image
        patches = self._flow.push(reduced)
        blank = np.zeros(flow_features.size(self._flow_image), np.float32)
        if patches is None or seconds > _LONGEST_INTERVAL_S:
            self._inverse_depths = inverse_depth.unknown(*reduced.shape)
        if patches is None:
            return blank, bool(reduced.std() < _LEAST_CONTRAST)
        if seconds > _LONGEST_INTERVAL_S:
            return blank, True
        reading = self._read(patches, seconds, hands, reduced.shape[1])
        values, self._inverse_depths = reading or (blank, inverse_depth.unknown(*reduced.shape))
        if not values[flow_features.SEEN]:
            return blank, True
        if self._flow_image:
            radians_per_pixel = camera.width / reduced.shape[1] / camera.fx
            dense = features.flow_image(self._flow.dense, self._flow_image, radians_per_pixel, seconds)
            values = np.append(values, dense)
        return values, False

    def _read(self, patches: np.ndarray, seconds: float, hands: np.ndarray, width: int) -> Reading | None:
        """None in a turn that is too quick to follow."""
        unmatched = patches[:, flow.STRONG_WEIGHT] == 0
        patches = hand_mask.hide(self._occluders.hide(patches), hands, width)
        usable = unmatched | (patches[:, flow.STRONG_WEIGHT] > 0)

        def read(matches: np.ndarray) -> Reading:
            memory = self._inverse_depths.copy()
            return Reading(features.describe(matches, self._ray_map, seconds, memory), memory)

        def read_along(warp: np.ndarray) -> Reading:
            return read(self._flow.along(warp) * usable[:, None])

        assert self._quick_turns is not None
        return self._quick_turns.checked(read(patches), seconds, self._flow.images, usable, read_along)


def warm_up() -> None:
    """Loads the compiled kernels. The first call after an installation compiles them."""
    stream = FeatureStream(hfov=90.0)
    texture = np.random.default_rng(0).integers(0, 256, (120, 162), dtype=np.uint8)
    for frame in range(3):
        stream.push(frame / RATE, texture[:, frame : frame + 160].copy())
    rotation_search.warm_up()
