"""Works out an IMU's axes, clock and bias from a recording, with its video or alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.inputs import imu_axes
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors import imu_bias
from egopose_perception.sensors.imu_calibration import ImuCalibration, ImuMismatch, ImuOptions, Origin
from egopose_perception.sensors.imu_comparison import Match, compare
from egopose_perception.sensors.imu_facing import Facing, find_facing
from egopose_perception.sensors.imu_matching import best_rotation
from egopose_perception.sensors.imu_picture import Picture
from egopose_perception.sensors.imu_signals import UP, ImuMotion, motion_of

SURE_FACING = 0.9
"""The `Facing.certainty` under which the axes are called a guess."""
_LONGEST_ALONE_S = 600.0  # Of a recording, that is read for calibration.
_LONGEST_VIDEO_S = 120.0
_LARGEST_OFFSET_S = 600.0
_CONTRADICTING_FACING = 0.99  # A certainty that outweighs stated axes,
_CONTRADICTING_RAD = np.radians(60)  # if they are this far off.
_LEAST_UPRIGHTNESS = 0.35  # The cosine of the usual tilt, in axes that can be right.
_LEAST_STEPPING_S = 3.0  # Shows which posture is upright.
_FACING_ERROR_RAD = np.radians(25)  # Between a level head's axes and its camera's.
_OPEN_MOUNT_RAD = np.radians(20)  # The standard deviation at which the video leaves an axis open.
_SAME_MOUNT_RAD = np.radians(5)
_WRONG_MOUNT_RAD = np.radians(25)
_SAME_MOUNT_LOG_ODDS = 8.0  # Axes that the video makes less likely than this are contradicted.
_WRONG_OFFSET_S = 0.05
_USUAL_DELAY_S = 0.17  # Of a stabilised picture's rotation, at the most.


class Mount(NamedTuple):
    """A rotation from the IMU's axes to forward, left and up, and where it comes from."""

    rotation: np.ndarray
    origin: Origin
    warnings: tuple[str, ...] = ()


def calibrate(
    track: ImuTrack,
    options: ImuOptions,
    stated_axes: str | None = None,
    video: Sequence[Features] | None = None,
) -> ImuCalibration:
    """Works out what `options` leave open. `stated_axes` are a file's, and hold unless contradicted.

    Raises ImuMismatch if the IMU contradicts the video, unless `options` leave nothing open.
    """
    known = None
    if options.rotation is not None:
        known = Mount(options.rotation, "given")
    elif stated_axes is not None:
        known = Mount(imu_axes.matrix_of(stated_axes), "stated")
    if not video:
        motion = _checked_motion(track, track.time[0], track.time[0] + _LONGEST_ALONE_S)
        return calibrate_alone(motion, find_facing(motion), known, options.offset)

    start, end = track.time[[0, -1]] + (options.offset or 0.0)
    if start < video[-1].time and video[0].time < end:
        clock = options.offset or 0.0
    else:  # Clocks that share no time at all say nothing, so the two are taken to have begun together.
        clock = video[0].time - track.time[0]
    shared = [each for each in video if each.time > track.time[0] + clock - _LONGEST_VIDEO_S / 2]
    picture = Picture([each for each in shared if not each.vision_lost][: int(_LONGEST_VIDEO_S * RATE)])
    start = (picture.time[0] if picture.seconds else video[0].time) - clock
    start = min(start, track.time[-1])
    motion = _checked_motion(track, start - _LARGEST_OFFSET_S, start + _LONGEST_VIDEO_S + _LARGEST_OFFSET_S)
    try:
        match = compare(picture, motion, clock)
    except ImuMismatch as error:
        if options.axes is None or options.offset is None:
            raise
        cause = str(error).split(". ")[0]
        found = calibrate_beside(motion, picture, None, known, options.offset)
        return replace(found, warnings=(f"{cause}. It was used as given",))
    return calibrate_beside(motion, picture, match, known, options.offset)


def calibrate_alone(
    motion: ImuMotion, facing: Facing, known: Mount | None, offset: float | None
) -> ImuCalibration:
    """In the axes of a head that is level in its usual upright posture."""
    mount = _mount_from_motion(facing, known)
    if mount.origin == "stated" and facing.stepping_s > _LEAST_STEPPING_S:
        q_level = rotations.between(mount.rotation @ facing.rotation[2], UP)
        mount = mount._replace(rotation=rotations.to_matrix(q_level) @ mount.rotation)
    bias, bias_from = imu_bias.combined(imu_bias.at_rest(motion) + imu_bias.from_gravity(motion))
    return ImuCalibration(
        rotation=mount.rotation,
        offset=offset or 0.0,
        gyro_bias=bias,
        rotation_from=mount.origin,
        offset_from=None if offset is None else "given",
        gyro_bias_from=bias_from,
        warnings=mount.warnings,
    )


def calibrate_beside(
    motion: ImuMotion, picture: Picture, match: Match | None, known: Mount | None, offset: float | None
) -> ImuCalibration:
    """In the camera's axes and on its clock. Without a `match`, from the motion and the stated clock."""
    measurements = imu_bias.at_rest(motion) + imu_bias.from_gravity(motion)
    facing = find_facing(motion)
    if match is None:
        mount = _mount_from_motion(facing, known)
        warnings = []
        if offset is None:
            warnings.append(
                "the video shows too little of the IMU's motion to confirm that they belong together, "
                "so the IMU's own clock was kept. Set --imu-offset if it differs"
            )
        offset_from: Origin = "assumed" if offset is None else "given"
        found = ImuCalibration(mount.rotation, offset or 0.0, offset_from=offset_from)
    else:
        mount = _mount_from_video(match, facing, known)
        offset, offset_from, clock_warnings = _clock_from_video(match, offset)
        warnings = [*match.warnings, *clock_warnings]
        seen, sensed = picture.beside(motion, match.offset)
        measurements += imu_bias.from_picture(seen, sensed, mount.rotation)
        found = ImuCalibration(
            rotation=mount.rotation,
            offset=offset,
            offset_from=offset_from,
            stabilised=match.stabilised,
            agreement=max(match.fit.correlation),
        )
    bias, bias_from = imu_bias.combined(measurements)
    return replace(
        found,
        gyro_bias=bias,
        rotation_from=mount.origin,
        gyro_bias_from=bias_from,
        warnings=(*mount.warnings, *warnings),
    )


def angle_between(a: np.ndarray, b: np.ndarray) -> float:
    """Radians between two (3, 3) rotations."""
    return float(np.arccos(np.clip((np.sum(a * b) - 1) / 2, -1, 1)))


def _checked_motion(track: ImuTrack, start: float, end: float) -> ImuMotion:
    motion = motion_of(track, start, end)
    if not motion.present.any():
        raise InputError(
            "the IMU has no third of a second without a gap. Give a longer recording, in seconds"
        )
    return motion


def _mount_from_motion(facing: Facing, known: Mount | None) -> Mount:
    letters = imu_axes.nearest_letters(facing.rotation)
    found = Mount(facing.rotation, "motion")
    if facing.certainty < SURE_FACING:
        guess = (
            "the wearer moves too little to show which way the IMU faces, "
            f"so its axes are a guess, near {letters}. Set --imu-axes"
        )
        found = Mount(facing.rotation, "assumed", (guess,))
    if known is None:
        return found
    is_upright = known.rotation[2] @ facing.rotation[2] > _LEAST_UPRIGHTNESS
    # A camera may look far down, so only its left is compared with the head's.
    is_turned = known.rotation[1] @ facing.rotation[1] < np.cos(_CONTRADICTING_RAD)
    if is_upright and not (is_turned and facing.certainty > _CONTRADICTING_FACING):
        return known
    return _overruled(known, found, "the motion")


def _mount_from_video(match: Match, facing: Facing, known: Mount | None) -> Mount:
    """What the video leaves open, as when all rotation is about one axis, comes from the motion."""
    covariance, best = match.fit.covariance, match.fit.rotation
    prior = facing.rotation / 2 if facing.certainty > SURE_FACING else np.outer(UP, facing.rotation[2])
    posterior = covariance + prior / _FACING_ERROR_RAD**2
    found = Mount(best_rotation(posterior), "video")
    _, *weaker = np.linalg.eigvalsh(-(posterior @ found.rotation.T))
    if -sum(weaker) < _OPEN_MOUNT_RAD**-2:
        guess = "the camera turns about one axis only, so the IMU's axes are partly a guess. Set --imu-axes"
        found = Mount(found.rotation, "assumed", (guess,))
    if known is None:
        return found
    tolerance = _WRONG_MOUNT_RAD if known.origin == "given" else _SAME_MOUNT_RAD
    is_likely = np.sum(covariance * (best - known.rotation)) < _SAME_MOUNT_LOG_ODDS
    if is_likely or angle_between(known.rotation, found.rotation) < tolerance:
        return known
    if angle_between(known.rotation, found.rotation) < _WRONG_MOUNT_RAD:
        return found
    return _overruled(known, found, "the video")


def _overruled(known: Mount, found: Mount, witness: str) -> Mount:
    """The user's word stands, with a warning. A file's does not."""
    claimed, shown = (imu_axes.nearest_letters(each.rotation) for each in (known, found))
    degrees = np.degrees(angle_between(known.rotation, found.rotation))
    said = f"{witness} shows the IMU's axes near {shown}, {degrees:.0f}° from the {known.origin} {claimed}"
    if known.origin == "given":
        return known._replace(warnings=(f"{said}. Check --imu-axes, or leave it out",))
    return found._replace(warnings=(f"{said}, which were set aside", *found.warnings))


def _clock_from_video(match: Match, given: float | None) -> tuple[float, Origin, list[str]]:
    """The offset, where it comes from, and warnings."""
    excess = match.offset - (given or 0.0)
    may_be_delay = match.may_be_late and 0 < excess < _USUAL_DELAY_S
    warnings = []
    if given is not None:
        if abs(excess) > _WRONG_OFFSET_S and not may_be_delay:
            warnings.append(
                f"the video shows a time offset of {match.offset:+.3f} s, not the given {given:+.3f} s. "
                "Check --imu-offset, or leave it out"
            )
        return given, "given", warnings
    if match.rival is not None:
        warnings.append(
            f"the motion repeats itself, so a time offset of {match.rival:+.2f} s fits about as well as "
            f"{match.offset:+.2f} s, which is nearer to the IMU's own clock. Set --imu-offset if need be"
        )
    if may_be_delay and excess > _WRONG_OFFSET_S:
        warnings.append(
            f"the picture turns {excess:.2f} s after the gyro, which was put down to its stabiliser. "
            "Set --imu-offset if the clocks differ"
        )
        return 0.0, "assumed", warnings
    if match.may_be_late and abs(excess) > _WRONG_OFFSET_S:
        warnings.append(
            f"the picture is stabilised, so the time offset may be up to {_USUAL_DELAY_S:g} s too large. "
            "Set --imu-offset if it is known"
        )
    return match.offset, "video", warnings
