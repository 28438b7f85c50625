"""What the user has chosen for estimating a recording. It is plain data, which a batch can send anywhere."""

import math
from dataclasses import dataclass
from pathlib import Path

from egopose_motion import InputError, body
from egopose_motion.inputs.head_frame import HeadOptions
from egopose_perception.camera import Camera
from egopose_perception.lenses import modes_of
from egopose_perception.sources.choices import check_choices


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The flags of `egopose estimate`, which describes each."""

    hfov: float | None = None
    camera: Camera | str | None = None
    """A calibration, or the name of a preset."""
    topic: str | None = None
    info_topic: str | None = None
    fps: float | None = None
    rotate: int = 0
    stream: str | None = None
    chapters: bool = False
    """True to go on through a GoPro's later chapters, as a batch does."""
    start: float = 0.0
    end: float = math.inf
    height: float | None = None
    head_poses: Path | None = None
    head_options: HeadOptions | None = None
    pose_start: float | None = None
    pose_rate: float | None = None
    pose_order: str | None = None
    pose_scale: float | None = None
    imu: tuple[str, ...] = ()
    imu_axes: str | None = None
    imu_offset: float | None = None
    hands: bool = False
    wrists: Path | None = None
    detector_weights: Path | None = None
    assist: float = 1.0
    forecast: bool = False
    forecast_interval: float = 0.3
    samples: int = 0
    models: Path | None = None
    report: bool = True
    exports: tuple[str, ...] = ()
    humanoid_rig: bool = False
    bag: Path | None = None

    @property
    def has_forecasts(self) -> bool:
        """Another interval than the default implies them."""
        return self.forecast or self.forecast_interval != Settings.forecast_interval

    def __post_init__(self) -> None:
        if not 0 <= self.start < math.inf:
            raise InputError(f"--start must be zero or more seconds, not {self.start:g}")
        if not self.end > self.start:
            raise InputError(f"--end must come after the start at {self.start:g} s, and not at {self.end:g}")
        if self.camera is not None and self.hfov is not None:
            raise InputError("give either a calibration or camera, or a field of view, not both")
        if isinstance(self.camera, str):
            modes_of(self.camera)
        check_choices(self.fps, self.rotate)
        if self.hands and self.wrists is not None:
            raise InputError("--hands and --wrists both give the wrists. Give one of them")
        if self.detector_weights is not None and not self.hands:
            raise InputError("--detector-weights is for --hands. Add that, or leave it out")
        if self.height is not None:
            body.check_height(self.height)
        for_poses = (self.head_options, self.pose_start, self.pose_rate, self.pose_order, self.pose_scale)
        if self.head_poses is None and any(each not in (None, HeadOptions()) for each in for_poses):
            raise InputError(
                "the options for poses and the floor need --head-poses. Add it, or leave them out"
            )
