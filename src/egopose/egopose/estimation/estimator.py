"""The whole pipeline in one process. The ROS nodes run the same streaming objects."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from egopose.estimation.body_log import BodyLog
from egopose.estimation.forecast_log import ForecastLog
from egopose_control.forecasting.forecaster import Forecast, Forecaster
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Mode, Tracker
from egopose_motion import InputError, Motion, body
from egopose_motion.body_state import BodyState
from egopose_motion.inputs.head_frame import HeadOptions, find_frame
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import Features, FeatureStream, without_video
from egopose_perception.sources.base import Frame

_LONGEST_TRACK = 12 * 3600  # s
_RUN = 30  # Frames.


def _in_runs(frames: Iterator[list[Features]]) -> Iterator[list[Features]]:
    """Reads ahead, so that vision and control each keep the processor's caches for a while."""
    while run := list(islice(frames, _RUN)):
        yield from run


class Estimator:
    """Frames in, bodies out, at 30 Hz and in constant memory. One estimator serves one video."""

    def __init__(
        self,
        *,
        camera: Camera | None = None,
        hfov: float | None = None,
        height: float | None = None,
        assist: float = 1.0,
        models: Path | str | None = None,
        forecast: bool = False,
        samples: int = 0,
        mode: Mode = "full",
        head_track: HeadTrack | None = None,
        head_options: HeadOptions | None = None,
    ) -> None:
        """Give the lens as a `camera` or as `hfov` in degrees. `height` is the wearer's, in metres.

        With `forecast`, the estimator can also forecast, with `samples` further futures beside the likeliest.
        A `head_track` is on the frames' clock. The bodies are then in its world, turned z up.
        """
        if camera is not None and hfov is not None:
            raise InputError("give either a calibration or a field of view, not both")
        self.lens_assumed = camera is None and hfov is None
        folder = None if models is None else Path(models)
        self.head_frame, self.head_track = None, None
        """How any head poses were read, and the poses in the bodies' world."""
        if head_track is not None:
            self.head_frame = frame = find_frame(head_track, head_options or HeadOptions(), height)
            self.head_track, height = (
                HeadTrack(head_track.time, frame.convert(head_track.poses)),
                frame.height,
            )
        height = body.HEIGHT if height is None else height
        self._tracker = Tracker(folder, assist, height, mode)
        self._stream = FeatureStream(camera, hfov, self._tracker.flow_image)
        self._forecaster = Forecaster(folder, assist, height, samples) if forecast else None
        self._newest: BodyState | None = None
        self._fail_safe = FailSafe() if mode == "full" else FailSafe(threshold=0)

    @property
    def camera(self) -> Camera | None:
        """The lens in use, once a frame has been pushed."""
        return self._stream.camera

    def push(self, time: float, image: np.ndarray) -> list[BodyState]:
        """Takes a grey or RGB uint8 image and its time in seconds. Bodies come a look-ahead later."""
        return self._follow(self._describe(time, image))

    def _describe(self, time: float, image: np.ndarray) -> list[Features]:
        if image.dtype != np.uint8 or image.size == 0 or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
            raise InputError(f"an image must be uint8 grey or RGB, not {image.dtype} of shape {image.shape}")
        return self._stream.push(time, image)

    def _follow(self, ticks: list[Features]) -> list[BodyState]:
        track = self.head_track
        inputs = [(t.time, t.values, t.vision_lost, track.pose_at(t.time) if track else None) for t in ticks]
        if self._forecaster is not None:
            for tick in inputs:
                self._forecaster.observe(*tick)
        return self._watch(self._tracker.push(*tick) for tick in inputs)

    def finish(self) -> list[BodyState]:
        """The last bodies, which were waiting for their look-ahead."""
        return self._watch(self._tracker.drain())

    def forecast(self) -> Forecast | None:
        """The three seconds after the newest frame. None before the first body, and after `finish`."""
        if self._forecaster is None:
            raise InputError("this estimator cannot forecast. Make it with forecast=True")
        return None if self._newest is None else self._forecaster.forecast(self._newest)

    def run(self, frames: Iterable[Frame], forecast_interval: float = 0.3) -> Motion:
        """The motion of a whole video. If the estimator forecasts, it does so this many seconds apart."""
        images = ((frame.time, frame.image if frame.grey is None else frame.grey) for frame in frames)
        return self.replay(_in_runs(self._describe(*image) for image in images), forecast_interval)

    def run_without_video(self, forecast_interval: float = 0.3) -> Motion:
        """The motion of the whole head track."""
        return self.replay(([without_video(time)] for time in self.pose_ticks()), forecast_interval)

    def pose_ticks(self) -> np.ndarray:
        """The 30 Hz times that span the head track."""
        if self.head_track is None:
            raise InputError("without video, the estimator needs a head_track")
        first, last = self.head_track.time[[0, -1]]
        if last - first > _LONGEST_TRACK:
            raise InputError(f"the head poses span {last - first:g} s. Look for a wrong time, or split them")
        return first + np.arange(int((last - first) * RATE + 0.01) + 1) / RATE

    def replay(self, frames: Iterable[list[Features]], forecast_interval: float = 0.3) -> Motion:
        """As `run`, from the ticks that a `FeatureStream` made of each frame."""
        if not 0 < forecast_interval < np.inf:
            raise InputError(f"the time between forecasts must be above zero, not {forecast_interval:g}")
        bodies, log, due, spacing = BodyLog(), ForecastLog(), 0, max(1, round(forecast_interval * RATE))
        for ticks in frames:
            bodies.extend(self._follow(ticks))
            if self._forecaster is not None and bodies.count > due and (forecast := self.forecast()):
                log.add(forecast, start=bodies.start)
                due = ((bodies.count - 1) // spacing + 1) * spacing
        bodies.extend(self.finish())
        motion = self._as_motion(bodies)
        return (
            motion if self._forecaster is None else replace(motion, extras={**motion.extras, **log.arrays()})
        )

    def to_motion(self, bodies: Sequence[BodyState]) -> Motion:
        """Consecutive bodies as a motion, on an even 30 Hz clock that starts at zero."""
        log = BodyLog()
        log.extend(bodies)
        return self._as_motion(log)

    def _as_motion(self, bodies: BodyLog) -> Motion:
        if not bodies.count:
            raise InputError("no frame was estimated. Motion needs a longer video")
        extras = bodies.arrays()
        if self.head_frame is not None:
            extras["T_world_poses"] = self.head_frame.transform
        standard = extras["qpos"].copy()
        standard[:, :3] /= self._tracker.scale
        return replace(
            body.to_motion(standard, np.arange(bodies.count) / RATE, self._tracker.scale), extras=extras
        )

    def _watch(self, bodies: Iterable[BodyState | None]) -> list[BodyState]:
        """`bodies` is lazy, so that each verdict is in before the next frame is simulated."""
        watched = []
        for state in filter(None, bodies):
            if self._fail_safe.check(state.value, state.simulated):
                self._tracker.request_reset()
            watched.append(state)
            self._newest = state
        return watched
