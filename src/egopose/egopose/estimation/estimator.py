"""The whole pipeline in one process. The ROS nodes run the same streaming objects."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from egopose.estimation.body_log import BodyLog
from egopose.estimation.doubts import Doubts
from egopose.estimation.forecast_log import ForecastLog
from egopose.estimation.outside_wrists import OutsideWrists
from egopose.estimation.recording import NO_IMU, open_recording
from egopose.estimation.sensors import RUN_FRAMES, Sensors
from egopose_control.forecasting.forecaster import Forecast, Forecaster
from egopose_control.regression.regressor import Estimate
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Mode, Tracker
from egopose_motion import InputError, Motion, body
from egopose_motion.body_state import QPOS_NAMES, BodyState
from egopose_motion.inputs.head_frame import HeadFrame, HeadOptions, find_frame
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.imu import ImuRecording, ImuTrack
from egopose_motion.inputs.sensors import IMU
from egopose_motion.inputs.tick import Tick
from egopose_motion.inputs.wrist_track import WristTrack
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import Features, FeatureStream, without_video
from egopose_perception.sensors.imu import ImuCalibration, ImuOptions
from egopose_perception.sources.base import Frame


class Estimator:
    """Turns frames, IMU samples and head poses into bodies at 30 Hz. One estimator serves one recording."""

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
        imu_track: ImuTrack | ImuRecording | None = None,
        imu_options: ImuOptions | None = None,
        imu_required: bool = True,
        hands: bool = False,
        detector_weights: Path | str | None = None,
        wrist_track: WristTrack | None = None,
    ) -> None:
        """Give the lens as a `camera` or as `hfov` in degrees. `height` is the wearer's, in metres.

        With `forecast`, the estimator can also forecast. `samples` adds so many further futures beside the
        likeliest, and implies `forecast`.
        A `head_track` is on the frames' clock. The bodies are then in its world, turned z up.
        An `imu_track` is on about that clock too. If it does not match the video, that raises InputError,
        or without `imu_required` gives a warning and the video's own result.
        With `hands`, the arms follow the hands in the frames, which should be RGB. `detector_weights` is a
        folder with the detector's weights, which are otherwise fetched once. A `wrist_track` gives the wrists
        instead, on the frames' clock.
        """
        if hands and wrist_track is not None:
            raise InputError("give either hands or a wrist_track, not both")
        if camera is not None and hfov is not None:
            raise InputError("give either a calibration or a field of view, not both")
        self.lens_assumed = camera is None and hfov is None
        """True if nothing has stated the lens."""
        self._stated_lens = camera, hfov
        self.head_frame: HeadFrame | None = None
        """How any head poses were read."""
        self.head_track: HeadTrack | None = None
        """Those poses, in the bodies' world."""
        if head_track is not None:
            self.head_frame = find_frame(head_track, head_options or HeadOptions(), height)
            self.head_track = HeadTrack(head_track.time, self.head_frame.convert(head_track.poses))
            height = self.head_frame.height

        folder = None if models is None else Path(models)
        self._tracker = Tracker(folder, assist, body.HEIGHT if height is None else height, mode)
        self._regressor = self._tracker.regressor
        self._forecaster: Forecaster | None = None
        if forecast or samples != 0:
            self._forecaster = Forecaster(self._regressor, folder, assist, samples)
        self._fail_safe = FailSafe() if mode == "full" else FailSafe(threshold=0)
        self._sensors = Sensors(
            video=FeatureStream(camera, hfov, self._regressor.flow_image),
            head=self.head_track,
            imu_options=imu_options or ImuOptions(),
            takes_imu=IMU in self._regressor.sensors,
        )
        if imu_track is not None:
            self._sensors.add_imu_track(imu_track, imu_required)
        if hands:
            from egopose_perception.sensors.wrists import HandStream

            self._sensors.hands = HandStream(None if detector_weights is None else Path(detector_weights))
        self._wrists = None if wrist_track is None else OutsideWrists(wrist_track, self.head_frame)
        self.on_features: Callable[[list[Features]], None] = lambda features: None
        """Called by `run` with the flow features of each frame, as they are made."""
        self.on_body: Callable[[BodyState], None] = lambda state: None
        """Called with each body, as it is made."""
        self._newest: BodyState | None = None
        self._doubts = Doubts()
        self._finished = False

    @property
    def camera(self) -> Camera | None:
        """The lens in use, once a frame has been pushed."""
        return self._sensors.video.camera

    @property
    def imu_calibration(self) -> ImuCalibration | None:
        """The IMU's axes, clock and bias. None until they are found, and if the IMU is left out."""
        return self._sensors.calibration

    @property
    def has_imu(self) -> bool:
        """True if an IMU was given, and the model takes one."""
        return self._sensors.has_imu

    @property
    def warnings(self) -> list[str]:
        """What has been wrong with the IMU so far and, at the end, with a result that is mostly in doubt.

        Each is also logged once.
        """
        return list(self._sensors.warnings)

    def push(self, time: float, image: np.ndarray) -> list[BodyState]:
        """Takes a grey or RGB uint8 image and its time in seconds. Bodies come a look-ahead later.

        With an `imu_track`, the first bodies come only once it is calibrated, after a minute of frames.
        """
        self._check_not_finished()
        return self._follow(self._estimate(self._sensors.push_frame(time, image)))

    def push_imu(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> list[BodyState]:
        """Takes one sample in seconds, rad/s and m/s² with gravity, alone or between the frames.

        Samples and frames must come within a second of each other. Beyond that, one goes on alone.
        """
        self._check_not_finished()
        return self._follow(self._estimate(self._sensors.push_sample(time, gyro, accel)))

    def push_wrists(self, time: float, left: ArrayLike | None, right: ArrayLike | None) -> None:
        """Takes a hand tracker's wrists as a `WristTrack` has them, or None for one that it has lost.

        They may come up to a tenth of a second after the frame or the sample of their time.
        """
        self._check_not_finished()
        if self._sensors.hands is not None:
            raise InputError("this estimator finds the hands itself. To push wrists, make it without hands")
        self._wrists = self._wrists or OutsideWrists(None, self.head_frame)
        self._wrists.push(time, left, right)

    def finish(self) -> list[BodyState]:
        """The last bodies, which were waiting for their look-ahead. The estimator takes no more input."""
        if self._finished:
            return []
        self._finished = True
        bodies = self._follow(self._estimate(self._sensors.flush()))
        bodies += [self._judge(state) for state in self._tracker.drain()]
        of_wrists = None if self._wrists is None else self._wrists.warning()
        for warning in filter(None, [self._doubts.warning(), of_wrists]):
            self._sensors.warnings.add(warning)
        return bodies

    def forecast(self) -> Forecast | None:
        """The three seconds after the newest frame. None before the first body, and after `finish`."""
        if self._forecaster is None:
            raise InputError("this estimator cannot forecast. Make it with forecast=True")
        if self._newest is None or self._finished:
            return None
        return self._forecaster.forecast(self._newest)

    def run(
        self,
        frames: Iterable[Frame] | str | os.PathLike[str],
        forecast_interval: float = 0.3,
        *,
        find_imu: bool = True,
        until: float = math.inf,
    ) -> Motion:
        """The motion of a whole video, from its frames or from a path as `open_source` takes it.

        If the estimator forecasts, it does so `forecast_interval` seconds apart. From a path, it uses an
        IMU inside the video or bag, unless it has an `imu_track` or `find_imu` is false. An IMU that
        outlasts the frames goes on alone. `until` is the time on the frames' clock at which to stop.
        """
        self._check_not_finished()
        if isinstance(frames, str | os.PathLike):
            return self._run_path(Path(frames), forecast_interval, find_imu, until)
        described = self._sensors.describe(takewhile(lambda frame: not frame.time > until, frames))
        return self.replay(map(self._announced, described), forecast_interval, until=until)

    def run_without_video(self, forecast_interval: float = 0.3, *, until: float = math.inf) -> Motion:
        """The motion of the whole head track, IMU track or both."""
        times = self.pose_ticks()
        return self.replay(
            ([without_video(time)] for time in times[times <= until]), forecast_interval, until=until
        )

    def pose_ticks(self) -> np.ndarray:
        """The 30 Hz times that span the head track, or without one the IMU track."""
        return self._sensors.times_without_video()

    def replay(
        self, frames: Iterable[list[Features]], forecast_interval: float = 0.3, *, until: float = math.inf
    ) -> Motion:
        """As `run`, from the features that a `FeatureStream` made of each frame."""
        self._check_not_finished()
        if not 0 < forecast_interval < np.inf:
            raise InputError(f"the time between forecasts must be above zero, not {forecast_interval:g}")
        bodies = BodyLog()
        forecasts = ForecastLog()
        spacing = max(1, round(forecast_interval * RATE))
        next_due = 0  # The number of the body from which to forecast next.
        for estimates in self._estimate_in_runs(self._sensors.whole(frames, until)):
            bodies.extend(self._follow(estimates))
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
        if any(state.hand_seen for state in bodies):
            bodies = [replace(state, hand_seen=state.hand_seen or (False, False)) for state in bodies]
        log.extend(bodies)
        return self._as_motion(log)

    def _check_not_finished(self) -> None:
        if self._finished:
            raise InputError("this estimator has finished its recording. Make a new Estimator for the next")

    def _run_path(self, path: Path, forecast_interval: float, find_imu: bool, until: float) -> Motion:
        imu = () if find_imu and not self._sensors.has_imu_track else [NO_IMU]
        recording = open_recording(path, imu, colour=self._sensors.hands is not None)
        if recording.fault:
            self._sensors.warnings.add(recording.fault)
        if recording.imu is not None:
            required = recording.needs_imu(self._sensors.imu_options)
            self._sensors.add_imu_track(recording.imu.on_frames_clock(), required)
        if (source := recording.frames) is None:
            return self.run_without_video(forecast_interval, until=until)
        if source.live:
            raise InputError(f"{path} is a camera, and never ends. Push the frames of open_source one by one")
        if any(lens := recording.lens(*self._stated_lens)):
            self._sensors.video = FeatureStream(*lens, self._regressor.flow_image)
            self.lens_assumed = False
        if self.has_imu:
            recording.keep_gaps()
        motion = self.run(source, forecast_interval, until=until)
        for warning in source.warnings:
            self._sensors.warnings.add(warning)
        return motion

    def _announced(self, features: list[Features]) -> list[Features]:
        self.on_features(features)
        return features

    def _estimate(self, ticks: Iterable[Tick]) -> list[Estimate]:
        return list(filter(None, self._regress(ticks)))

    def _estimate_in_runs(self, frames: Iterator[list[Tick]]) -> Iterator[list[Estimate]]:
        """Each frame's estimates, worked out a run at a time."""
        while run := list(islice(frames, RUN_FRAMES)):
            estimates = iter(self._regress(chain.from_iterable(run)))
            for ticks in run:
                yield list(filter(None, islice(estimates, len(ticks))))

    def _regress(self, ticks: Iterable[Tick]) -> list[Estimate | None]:
        return self._regressor.push_all(ticks if self._wrists is None else map(self._wrists.complete, ticks))

    def _follow(self, estimates: list[Estimate]) -> list[BodyState]:
        bodies = []
        for estimate in estimates:
            if self._forecaster is not None:
                self._forecaster.observe(estimate)
            bodies.append(self._judge(self._tracker.follow(estimate)))
        return bodies

    def _judge(self, state: BodyState) -> BodyState:
        """Shows a body to the fail-safe, whose verdict must be in before the next frame is simulated."""
        if self._fail_safe.check(state.value, state.simulated, state.qvel[body.ROOT_VELOCITY]):
            self._tracker.request_reset()
        self._doubts.add(state)
        self._newest = state
        self.on_body(state)
        return state

    def _as_motion(self, bodies: BodyLog) -> Motion:
        if not bodies.count:
            raise InputError("no frame was estimated. Motion needs a longer video")
        extras = bodies.arrays() | {"qpos_names": np.array(QPOS_NAMES)}
        has_video = self.camera is not None or not extras["video_lost"].all()
        if not has_video:
            extras.pop("T_world_camera", None)
        if not extras["imu_seen"].any():
            del extras["imu_seen"], extras["video_lost"]
        elif not has_video:
            del extras["video_lost"]
        if self.head_frame is not None:
            extras["T_world_poses"] = self.head_frame.transform
        standard = extras["qpos"].copy()
        standard[:, body.ROOT_POSITION] /= self._tracker.scale
        return body.to_motion(standard, np.arange(bodies.count) / RATE, self._tracker.scale, extras)
