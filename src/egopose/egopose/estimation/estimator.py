"""The whole pipeline in one process. The ROS nodes run the same streaming objects."""

import logging
import os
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
from egopose_motion.inputs.aligner import Aligner, Stream
from egopose_motion.inputs.head_frame import HeadFrame, HeadOptions, find_frame
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.tick import Tick
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import Features, FeatureStream, without_video
from egopose_perception.sensors.head import RecordedHead
from egopose_perception.sources.base import Frame
from egopose_perception.sources.open import open_source

_LONGEST_TRACK_S = 12 * 3600
_READ_AHEAD_FRAMES = 30

_log = logging.getLogger(__name__)


class Estimator:
    """Turns frames into bodies, at 30 Hz and in constant memory. One estimator serves one recording."""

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

        With `forecast`, the estimator can also forecast. `samples` adds so many further futures beside the
        likeliest, and implies `forecast`.
        A `head_track` is on the frames' clock. The bodies are then in its world, turned z up.
        """
        if camera is not None and hfov is not None:
            raise InputError("give either a calibration or a field of view, not both")
        self.lens_assumed = camera is None and hfov is None
        """True if nothing has stated the lens."""
        self.head_frame: HeadFrame | None = None
        """How any head poses were read."""
        self.head_track: HeadTrack | None = None
        """Those poses, in the bodies' world."""
        streams: dict[str, Stream] = {}
        if head_track is not None:
            self.head_frame = find_frame(head_track, head_options or HeadOptions(), height)
            self.head_track = HeadTrack(head_track.time, self.head_frame.convert(head_track.poses))
            streams["head"] = RecordedHead(self.head_track)
            height = self.head_frame.height

        folder = None if models is None else Path(models)
        self._tracker = Tracker(folder, assist, body.HEIGHT if height is None else height, mode)
        self._regressor = self._tracker.regressor
        self._forecaster: Forecaster | None = None
        if forecast or samples != 0:
            self._forecaster = Forecaster(self._regressor, folder, assist, samples)
        self._fail_safe = FailSafe() if mode == "full" else FailSafe(threshold=0)
        self._video = FeatureStream(camera, hfov, self._regressor.flow_image)
        self._aligner = Aligner(streams)
        self._newest: BodyState | None = None
        self._finished = False

    @property
    def camera(self) -> Camera | None:
        """The lens in use, once a frame has been pushed."""
        return self._video.camera

    def push(self, time: float, image: np.ndarray) -> list[BodyState]:
        """Takes a grey or RGB uint8 image and its time in seconds. Bodies come a look-ahead later."""
        self._check_not_finished()
        return self._follow(self._describe(time, image))

    def finish(self) -> list[BodyState]:
        """The last bodies, which were waiting for their look-ahead. The estimator takes no more input."""
        self._finished = True
        return [self._judge(state) for state in self._tracker.drain()]

    def forecast(self) -> Forecast | None:
        """The three seconds after the newest frame. None before the first body, and after `finish`."""
        if self._forecaster is None:
            raise InputError("this estimator cannot forecast. Make it with forecast=True")
        if self._newest is None or self._finished:
            return None
        return self._forecaster.forecast(self._newest)

    def run(self, frames: Iterable[Frame] | str | os.PathLike[str], forecast_interval: float = 0.3) -> Motion:
        """The motion of a whole video, from its frames or from a path as `open_source` takes it.

        If the estimator forecasts, it does so `forecast_interval` seconds apart.
        """
        self._check_not_finished()
        if isinstance(frames, str | os.PathLike):
            return self._run_path(Path(frames), forecast_interval)
        described = (self._describe(f.time, f.image if f.grey is None else f.grey) for f in frames)
        return self.replay(_read_ahead(described), forecast_interval)

    def run_without_video(self, forecast_interval: float = 0.3) -> Motion:
        """The motion of the whole head track."""
        return self.replay(([without_video(time)] for time in self.pose_ticks()), forecast_interval)

    def pose_ticks(self) -> np.ndarray:
        """The 30 Hz times that span the head track."""
        if self.head_track is None:
            raise InputError("without video, the estimator needs a head_track")
        first, last = self.head_track.time[[0, -1]]
        if last - first > _LONGEST_TRACK_S:
            raise InputError(f"the head poses span {last - first:g} s. Look for a wrong time, or split them")
        return first + np.arange(int((last - first) * RATE + 0.01) + 1) / RATE

    def replay(self, frames: Iterable[list[Features]], forecast_interval: float = 0.3) -> Motion:
        """As `run`, from the features that a `FeatureStream` made of each frame."""
        self._check_not_finished()
        if not 0 < forecast_interval < np.inf:
            raise InputError(f"the time between forecasts must be above zero, not {forecast_interval:g}")
        bodies = BodyLog()
        forecasts = ForecastLog()
        spacing = max(1, round(forecast_interval * RATE))
        next_due = 0  # The number of the body from which to forecast next.
        for features in frames:
            bodies.extend(self._follow(features))
            if self._forecaster is not None and bodies.count > next_due and (forecast := self.forecast()):
                forecasts.add(forecast, start=bodies.start)
                next_due = ((bodies.count - 1) // spacing + 1) * spacing
        bodies.extend(self.finish())
        motion = self._as_motion(bodies)
        if self._forecaster is None:
            return motion
        return replace(motion, extras={**motion.extras, **forecasts.arrays()})

    def to_motion(self, bodies: Sequence[BodyState]) -> Motion:
        """Consecutive bodies as a motion, on an even 30 Hz clock that starts at zero."""
        log = BodyLog()
        log.extend(bodies)
        return self._as_motion(log)

    def _check_not_finished(self) -> None:
        if self._finished:
            raise InputError("this estimator has finished its recording. Make a new Estimator for the next")

    def _run_path(self, path: Path, forecast_interval: float) -> Motion:
        source = open_source(path)
        if source.live:
            raise InputError(f"{path} is a camera, and never ends. Push the frames of open_source one by one")
        if self.lens_assumed and (calibration := source.calibration()) is not None:
            self._video = FeatureStream(calibration, flow_image=self._regressor.flow_image)
            self.lens_assumed = False
        motion = self.run(source, forecast_interval)
        if source.warning:
            _log.warning("%s", source.warning)
        return motion

    def _describe(self, time: float, image: np.ndarray) -> list[Features]:
        is_grey_or_rgb = image.ndim == 2 or (image.ndim == 3 and image.shape[2] == 3)
        if image.dtype != np.uint8 or image.size == 0 or not is_grey_or_rgb:
            raise InputError(f"an image must be uint8 grey or RGB, not {image.dtype} of shape {image.shape}")
        return self._video.push(time, image)

    def _follow(self, features: list[Features]) -> list[BodyState]:
        bodies = []
        for each in features:
            for tick in self._aligner.push(Tick(each.time, flow=None if each.vision_lost else each.values)):
                if (estimate := self._regressor.push(tick)) is None:
                    continue
                if self._forecaster is not None:
                    self._forecaster.observe(estimate)
                bodies.append(self._judge(self._tracker.follow(estimate)))
        return bodies

    def _judge(self, state: BodyState) -> BodyState:
        """Shows a body to the fail-safe, whose verdict must be in before the next frame is simulated."""
        if self._fail_safe.check(state.value, state.simulated):
            self._tracker.request_reset()
        self._newest = state
        return state

    def _as_motion(self, bodies: BodyLog) -> Motion:
        if not bodies.count:
            raise InputError("no frame was estimated. Motion needs a longer video")
        extras = bodies.arrays()
        if self.head_frame is not None:
            extras["T_world_poses"] = self.head_frame.transform
        standard = extras["qpos"].copy()
        standard[:, body.ROOT_POSITION] /= self._tracker.scale
        return body.to_motion(standard, np.arange(bodies.count) / RATE, self._tracker.scale, extras)


def _read_ahead(frames: Iterator[list[Features]]) -> Iterator[list[Features]]:
    """Works in runs, so that vision and control each keep the processor's caches for a while."""
    while run := list(islice(frames, _READ_AHEAD_FRAMES)):
        yield from run
