"""Opens a recording with the IMU that it holds, or with one that the user names."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from egopose.estimation import clocks
from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, limits
from egopose_motion.inputs.imu import ImuRecording, ImuTrack
from egopose_perception.camera import Camera
from egopose_perception.sensors.imu import ImuOptions
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.base import FrameSource
from egopose_perception.sources.open import open_source
from egopose_perception.sources.telemetry.packets import TelemetryError
from egopose_perception.sources.telemetry.video_imu import read_chapters_imu
from egopose_perception.sources.trimmed import TrimmedSource
from egopose_perception.sources.video import VideoSource

NO_IMU = "none"
"""The name that turns a recording's own IMU off."""


@dataclass(frozen=True)
class ImuInput:
    """The IMU of one recording."""

    paths: tuple[Path, ...]
    recording: ImuRecording
    """On its file's own clock."""
    named: bool
    """False if it was only found, so that the video can go without it."""
    origin: float = 0.0
    """The time on that clock that the result calls zero."""

    def on_frames_clock(self) -> ImuRecording:
        track = self.recording.track
        return replace(self.recording, track=ImuTrack(track.time - self.origin, track.gyro, track.accel))


@dataclass(frozen=True)
class Recording:
    """The video and the IMU of one recording. Either may be missing."""

    frames: FrameSource | None
    imu: ImuInput | None = None
    hfov: float | None = None
    """The field of view in degrees, if telemetry states it."""
    fault: str | None = None
    """Why an IMU inside the recording could not be read."""

    def beside_poses(self, origin: float) -> "Recording":
        """With the IMU timed against head poses too. `origin` is the time that their file calls zero."""
        if self.imu is None or not self.imu.named:
            return self
        stamps = _stamps(self.frames) + ([origin] if abs(origin) >= clocks.RELATIVE_S else [])
        found = clocks.origin_of(self.imu.recording.track.time, stamps)
        if self.frames is None and found == 0 and abs(origin) < clocks.RELATIVE_S:
            found = origin
        return replace(self, imu=replace(self.imu, origin=found))

    def lens(self, camera: Camera | None, hfov: float | None) -> tuple[Camera | None, float | None]:
        """A calibration or a field of view. What the user gave wins over what the recording states."""
        if self.frames is None:
            return None, hfov
        if camera is not None or hfov is not None:
            return camera and self.frames.fitted(camera), hfov
        stated = self.frames.calibration()
        return stated, self.hfov if stated is None else None

    def needs_imu(self, options: ImuOptions) -> bool:
        """True if the user has asked for the IMU, by its name or by an option, so that it must be used."""
        return (self.imu is not None and self.imu.named) or options != ImuOptions()

    def check_flags(self, options: ImuOptions, for_video: Mapping[str, object], has_poses: bool) -> None:
        """Refuses a flag that the recording gives no use. `for_video` holds the video's flags."""
        if self.imu is None and options != ImuOptions():
            cause = self.fault or "none is in use. Name one with --imu, or leave them out"
            raise InputError(f"--imu-axes and --imu-offset need an IMU, and {cause}")
        if self.frames is None:
            if flags := [flag for flag, value in for_video.items() if value is not None]:
                raise InputError(f"{flags[0]} is for video, and there is none. Name a video, or leave it out")
            if options.offset is not None and not has_poses:
                raise InputError("--imu-offset needs a video or head poses to meet. Add one, or leave it out")

    def trimmed(self, start_s: float) -> tuple["Recording", float]:
        """From this time on, with the time that is now zero: that of the first frame that is kept."""
        frames = None
        if self.frames is not None:
            frames = TrimmedSource(self.frames, start_s)
            start_s = frames.skipped_s
        imu = None if self.imu is None else replace(self.imu, origin=self.imu.origin + start_s)
        return replace(self, frames=frames, imu=imu), start_s

    def keep_gaps(self) -> None:
        """Keeps the frames on the clock of the other sensors, where the camera pauses for long."""
        if self.frames is not None:
            self.frames.longest_gap_s = limits.GAP_SECONDS


def load_imu(*paths: str | os.PathLike[str], topics: Sequence[str] = ()) -> ImuRecording:
    """Reads a table, a gyro's and an accelerometer's tables, a video's telemetry or a bag.

    `topics` choose the IMU of a bag that has several. The times stay on the file's own clock, in seconds.
    """
    from egopose_perception.sources.open_imu import open_imu

    return open_imu([Path(path) for path in paths], [topics] if isinstance(topics, str) else topics)


def open_recording(
    path: Path | None,
    imu: Sequence[str] = (),
    *,
    colour: bool = False,
    fps: float | None = None,
    topic: str | None = None,
    info_topic: str | None = None,
    rotate: int = 0,
    stream: str | None = None,
    chapters: bool = False,
) -> Recording:
    """`imu` names files or topics, or is `none`. Without it, any IMU inside the recording is taken.

    The other options are those of `open_source`.
    """
    if NO_IMU in imu and len(imu) > 1:
        raise InputError(f"--imu {NO_IMU} cannot go with another --imu. Give one or the other")
    path = None if path is None else path.expanduser()
    is_wanted = NO_IMU not in imu
    frames = None
    if path is not None and not (is_wanted and not topic and _holds_only_an_imu(path)):
        frames = open_source(
            path, colour, fps, topic, info_topic, rotate=rotate, stream=stream, chapters=chapters
        )

    own = Recording(frames)
    if isinstance(frames, VideoSource):
        own = _with_telemetry(frames)
    elif frames is not None and not imu:
        own = _with_own_imu(frames)
    if not is_wanted:
        return Recording(frames, hfov=own.hfov)
    if not imu and (frames is not None or path is None):
        return own
    named = _named_imu(path, frames, imu)
    return Recording(frames, named, own.hfov or named.recording.hfov)


def _holds_only_an_imu(path: Path) -> bool:
    if not (path.exists() and is_bag(path)):
        return False
    from egopose_perception.sources.bags.imu import IMU
    from egopose_perception.sources.bags.messages import PICTURES
    from egopose_perception.sources.bags.reader import Bag

    bag = Bag(path)
    return bool(bag.topics(IMU)) and not bag.topics(*PICTURES)


def _with_telemetry(frames: VideoSource) -> Recording:
    try:
        found = read_chapters_imu(frames.files, frames.quarter_turns)
    except TelemetryError as error:
        return Recording(frames, fault=f"the video's IMU was left out: {error}")
    if found is None:
        return Recording(frames)
    return Recording(frames, ImuInput((frames.path,), found, named=False), found.hfov)


def _with_own_imu(frames: FrameSource) -> Recording:
    """That of a bag, or of a EuRoC recording."""
    try:
        found = frames.imu()
    except InputError as error:
        return Recording(
            frames, fault=f"the {'bag' if is_bag(frames.path) else 'recording'}'s IMU was left out: {error}"
        )
    if found is None:
        return Recording(frames)
    origin = clocks.origin_of(found.track.time, _stamps(frames))
    return Recording(frames, ImuInput((frames.path,), found, named=False, origin=origin))


def _named_imu(path: Path | None, frames: FrameSource | None, names: Sequence[str]) -> ImuInput:
    """A name is a topic if there is a bag, no such file, and no dot in it."""
    if frames is not None and frames.live:
        raise InputError("a recorded IMU cannot go with a live camera. Use `egopose launch` with imu_topic")
    files = [Path(name).expanduser() for name in names]
    has_bag = any(each is not None and each.exists() and is_bag(each) for each in (path, *files))
    topics = [name for name, file in zip(names, files, strict=True) if has_bag and _is_topic(name, file)]
    files = [file for name, file in zip(names, files, strict=True) if name not in topics]
    if path is not None and frames is None and files:
        raise InputError(f"{path} has no images, and --imu names another IMU. Leave one of the two out")
    if path is not None and not files:
        files = [path]
    is_own_bag = frames is not None and files == [frames.path] and is_bag(frames.path)
    found = frames.imu(topics) if frames is not None and is_own_bag else None
    found = found or load_imu(*files, topics=topics)
    time = found.track.time
    origin = float(time[0]) if frames is None else clocks.origin_of(time, _stamps(frames))
    return ImuInput(tuple(files), found, named=True, origin=origin)


def _is_topic(name: str, file: Path) -> bool:
    return "." not in name and not file.exists()


def _stamps(frames: FrameSource | None) -> list[float]:
    return [] if frames is None or frames.start_stamp is None else [frames.start_stamp / SECOND]
