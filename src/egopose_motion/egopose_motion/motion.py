"""Joint positions over time, with rotations where they are known."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from egopose_motion import anatomy, limits, notebook
from egopose_motion import extras as extra_arrays
from egopose_motion import rotations as rot
from egopose_motion.errors import InputError
from egopose_motion.skeleton import STANDARD_JOINTS, Skeleton

if TYPE_CHECKING:
    import pandas

RATE = 30.0
"""Hz. Features, control and the published pose all run at this rate."""
_COARSE_INTERVAL_S = 0.5  # On average. No movement can be interpolated from frames so far apart.
_MOST_RESAMPLED_FRAMES = 1_000_000  # Nine hours at 30 Hz.
_SAME_TIME_S = 1e-9


def pieces(frames: int, size: int = 1000) -> list[slice]:
    """Slices for work on a long motion, whose temporary arrays would be several times the motion itself."""
    return [slice(first, first + size) for first in range(0, frames, size)]


@dataclass(frozen=True, eq=False, repr=False)
class Motion:
    """A body's joints over time, in metres and seconds, z up, with the floor at z = 0."""

    time: np.ndarray
    """(frames,), increasing."""
    joint_names: tuple[str, ...]
    positions: np.ndarray
    """(frames, joints, 3), in the world."""
    skeleton: Skeleton | None = None
    rotations: np.ndarray | None = None
    """(frames, joints, 4) wxyz, each relative to its parent in `skeleton`."""
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Further arrays of the motion file, such as `qpos` and `assist`."""

    def __post_init__(self) -> None:
        if self.time.ndim != 1 or len(self.time) == 0:
            raise InputError("a motion needs a list of times with at least one frame")
        shape = (len(self.time), len(self.joint_names))
        if self.positions.shape != (*shape, 3):
            raise InputError(
                f"positions must be (frames, joints, 3) = {(*shape, 3)}, not {self.positions.shape}"
            )
        if (self.skeleton is None) != (self.rotations is None):
            raise InputError("a motion needs both a skeleton and rotations, or neither")
        if self.rotations is not None and self.rotations.shape != (*shape, 4):
            raise InputError(f"rotations must be {(*shape, 4)}, not {self.rotations.shape}")
        for name, values in (
            ("time", self.time),
            ("positions", self.positions),
            ("rotations", self.rotations),
        ):
            if values is not None and not np.isfinite(values).all():
                frame = np.argwhere(~np.isfinite(values))[0, 0]
                raise InputError(f"{name} holds NaN or infinity at frame {frame}: remove or fill that frame")
        if np.any(np.diff(self.time) <= 0):
            raise InputError("time must increase from each frame to the next")

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return (
            f"<Motion: {len(self)} frames from {self.time[0]:.2f} to {self.time[-1]:.2f} s, "
            f"{len(self.joint_names)} joints, {len(self.extras)} extras>"
        )

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        caption = escape(repr(self))
        if not set(STANDARD_JOINTS) <= set(self.joint_names):
            return caption
        if self.duration > notebook.SHOWN_S:
            caption += f" The first {notebook.SHOWN_S:g} s are shown."
        joints = {name: self.joint(name) for name in STANDARD_JOINTS}
        return f"<div>{notebook.animated_svg(self.time, joints)}<br>{caption}</div>"

    @property
    def duration(self) -> float:
        """Seconds from the first frame to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def trusted(self) -> np.ndarray:
        """(frames,) False where the confidence is under 0.5 or, without one, where vision was lost."""
        return extra_arrays.trusted(self.extras, len(self))

    def joint(self, name: str) -> np.ndarray:
        """(frames, 3) positions of one joint."""
        return self.joints([name])[:, 0]

    def joints(self, names: Sequence[str]) -> np.ndarray:
        """(frames, len(names), 3) positions."""
        missing = [name for name in names if name not in self.joint_names]
        if missing:
            raise InputError(f"the motion lacks {', '.join(missing)}; it has {', '.join(self.joint_names)}")
        return self.positions[:, [self.joint_names.index(name) for name in names]]

    def world_rotations(self) -> dict[str, np.ndarray]:
        """(frames, 4) for each joint by name. Empty for a motion with positions alone."""
        if self.skeleton is None or self.rotations is None:
            return {}
        world = self.skeleton.world_rotations(self.rotations)
        return {name: world[:, index] for index, name in enumerate(self.joint_names)}

    def joint_angles(self) -> dict[str, np.ndarray]:
        """(frames,) degrees for each anatomical angle, and NaN in the frames that are not `trusted`."""
        if not anatomy.rests_as_humanoid(self.skeleton):
            raise InputError(
                "joint angles need the humanoid's skeleton. Use `egopose convert --retarget` first"
            )
        positions = dict(zip(self.joint_names, self.positions.swapaxes(0, 1), strict=True))
        angles, trusted = anatomy.joint_angles(self.world_rotations(), positions), self.trusted
        return {name: np.where(trusted, degrees, np.nan) for name, degrees in angles.items()}

    def columns(self) -> dict[str, np.ndarray]:
        """A table with a row for each frame: time, posture, confidence, any `joint_angles`, and positions."""
        postures = extra_arrays.postures(self.extras, len(self))
        confidence = extra_arrays.numbers(self.extras, "confidence", len(self))
        columns = {
            "time_s": self.time,
            "posture": np.full(len(self), "") if postures is None else postures,
            "confidence": np.full(len(self), np.nan) if confidence is None else confidence,
            "trusted": self.trusted,
        }
        if anatomy.rests_as_humanoid(self.skeleton):
            columns |= {f"{name}_deg": degrees for name, degrees in self.joint_angles().items()}
        for joint, name in enumerate(self.joint_names):
            columns |= {f"{name}_{axis}_m": self.positions[:, joint, n] for n, axis in enumerate("xyz")}
        return columns

    def to_dataframe(self) -> "pandas.DataFrame":
        """The `columns`, for pandas."""
        try:
            import pandas
        except ImportError as error:
            raise InputError("a DataFrame needs pandas. Install it: pip install pandas") from error
        return pandas.DataFrame(self.columns())

    def between(self, start: float = -math.inf, end: float = math.inf) -> "Motion":
        """The frames from `start` up to but not including `end` seconds, with their times and extras."""
        first, after = np.searchsorted(self.time, [start - _SAME_TIME_S, end - _SAME_TIME_S])
        if not (start < end and first < after):
            raise InputError(
                f"the motion has no frame from {start:g} to {end:g} s. "
                f"Choose times from {self.time[0]:g} to {self.time[-1]:g}"
            )
        kept = slice(first, after)
        local = None if self.rotations is None else self.rotations[kept]
        extras = extra_arrays.cut(self.extras, self.time, kept)
        return Motion(self.time[kept], self.joint_names, self.positions[kept], self.skeleton, local, extras)

    def at(self, time: np.ndarray) -> "Motion":
        """Interpolated at other times, holding the ends, and without the extras."""
        frame_index = np.interp(time, self.time, np.arange(len(self)))
        before = frame_index.astype(int)
        after = np.minimum(before + 1, len(self) - 1)
        fraction = (frame_index - before)[:, None]
        positions = self.positions[before] + fraction[..., None] * (
            self.positions[after] - self.positions[before]
        )
        if self.rotations is None:
            return Motion(time, self.joint_names, positions)
        local = rot.slerp(self.rotations[before], self.rotations[after], fraction)
        return Motion(time, self.joint_names, positions, self.skeleton, local)

    def check_interval(self) -> None:
        """Refuses frames that lie too far apart for their times to be seconds."""
        if len(self) > 2 and (interval := np.median(np.diff(self.time))) > limits.FRAME_INTERVAL_SECONDS:
            raise InputError(
                f"the motion's frames are {interval:g} s apart: check that its time is in seconds, "
                "and not in milliseconds"
            )

    def resampled(self, rate: float = RATE) -> "Motion":
        """Interpolated at `rate` Hz from the first frame, and without the extras."""
        self.check_interval()
        is_long_and_coarse = self.duration > max(limits.GAP_SECONDS, _COARSE_INTERVAL_S * len(self))
        if self.duration * rate > _MOST_RESAMPLED_FRAMES or is_long_and_coarse:
            raise InputError(
                f"the motion lasts {self.duration:g} s in {len(self)} frames: check that its time is in "
                "seconds and has no leap, or split it"
            )
        return self.at(self.time[0] + np.arange(int(self.duration * rate + 0.01) + 1) / rate)
