"""The whole pipeline in one process. The ROS nodes run the same three objects."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose_control.fail_safe import FailSafe
from egopose_control.tracker import BodyState, Tracker
from egopose_motion import InputError, Motion, body
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.sources import Frame
from egopose_perception.stream import FeatureStream


class Estimator:
    """Frames in, bodies out, at 30 Hz and in constant memory. One estimator serves one video."""

    def __init__(
        self,
        *,
        camera: Camera | None = None,
        hfov: float | None = None,
        height: float = body.HEIGHT,
        assist: float = 1.0,
        models: Path | str | None = None,
    ) -> None:
        """Give the lens as a `camera` or as `hfov` in degrees. `height` is the wearer's, in metres."""
        if camera is not None and hfov is not None:
            raise InputError("give either a calibration or a field of view, not both")
        self.lens_assumed = camera is None and hfov is None
        self._stream = FeatureStream(camera, hfov)
        self._tracker = Tracker(None if models is None else Path(models), assist, height)
        self._fail_safe = FailSafe()

    @property
    def camera(self) -> Camera | None:
        """The lens in use, once a frame has been pushed."""
        return self._stream.camera

    def push(self, time: float, image: np.ndarray) -> list[BodyState]:
        """Takes a grey or RGB uint8 image and its time in seconds. Bodies come a look-ahead later."""
        if image.dtype != np.uint8 or image.size == 0 or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
            raise InputError(f"an image must be uint8 grey or RGB, not {image.dtype} of shape {image.shape}")
        ticks = self._stream.push(time, image)
        return self._watch(self._tracker.push(tick.time, tick.values, tick.vision_lost) for tick in ticks)

    def finish(self) -> list[BodyState]:
        """The last bodies, which were waiting for their look-ahead."""
        return self._watch(self._tracker.drain())

    def run(self, frames: Iterable[Frame]) -> Motion:
        """The motion of a whole video."""
        bodies = [
            state
            for frame in frames
            for state in self.push(frame.time, frame.image if frame.grey is None else frame.grey)
        ]
        return self.to_motion(bodies + self.finish())

    def to_motion(self, bodies: Sequence[BodyState]) -> Motion:
        """Consecutive bodies as a motion, on an even 30 Hz clock that starts at zero."""
        if not bodies:
            raise InputError("no frame was estimated. Motion needs a longer video")
        keys = ("qpos", "reset", "simulated", "assist", "value", "vision_lost")
        extras = {key: np.array([getattr(state, key) for state in bodies]) for key in keys}
        standard = extras["qpos"].copy()
        standard[:, :3] /= self._tracker.scale
        return replace(
            body.to_motion(standard, np.arange(len(bodies)) / RATE, self._tracker.scale), extras=extras
        )

    def _watch(self, bodies: Iterable[BodyState | None]) -> list[BodyState]:
        """`bodies` is lazy, so that each verdict is in before the next frame is simulated."""
        watched = []
        for state in filter(None, bodies):
            if self._fail_safe.check(state.value, state.simulated):
                self._tracker.request_reset()
            watched.append(state)
        return watched
