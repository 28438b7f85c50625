"""Checks a file's head poses against what a person can do, and mends what can be mended."""

from pathlib import Path

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.inputs.head_frame import HeadOptions, likeliest_axes
from egopose_motion.inputs.head_track import LONGEST_GAP, POSITION, ROTATION, HeadTrack
from egopose_motion.motion import RATE

_FASTEST_M_S = 12.0  # A sprinter's.
_FASTEST_RAD_S = 20.0
_LEAST_JUMP_M = 0.4
_LEAST_JUMP_RAD = 0.7
_IMPOSSIBLE_FRACTION = 0.2  # Of the time. More is a wrong unit, and less is a tracker's jumps.
_SMALL_UNITS_M = {"centimetres": 0.01, "millimetres": 0.001}

_STRIDE_FRAMES = 30  # Travel over so many leaves out a step's sway.
_TRAVELLING_M = 0.3  # In a stride.
_FORWARD_WEIGHT = 0.4  # Of plausibility, for a head that faces wherever it goes.
_CLEARLY_LIKELIER = 0.08
_LIKE_A_PERSON = 0.8
_CLEARLY_SMOOTHER = 0.75  # Of the roughness.

_STEP_RATES_HZ = (1.2, 3.2)
_RHYTHM_WIDTH_HZ = 0.3
_RHYTHMIC_FRACTION = 0.6  # Of the bounce's power, at one rate.
_STEP_LENGTHS_M = (0.22, 2.5)
_LONGEST_STEP_M_PER_HZ = 0.8  # Long steps are also quick ones. Walkers have 0.4, and runners 0.6.
_SLIGHTEST_BOUNCE_M = 0.005  # RMS. Marching on the spot has more.
_LEAST_WALK_FRAMES = 90

_LEAST_TILT_RAD = np.radians(3)
_LEAST_RISE_M = 0.3
_AT_THE_START = 1e-4  # A SLAM system's first pose is the identity.


def check_speed(path: Path, track: HeadTrack) -> None:
    speeds = np.linalg.norm(_strides(_evenly(track)), axis=1) * RATE / _STRIDE_FRAMES
    if len(speeds) and (speed := np.quantile(speeds, 1 - _IMPOSSIBLE_FRACTION)) > _FASTEST_M_S:
        cures = " or ".join(f"{scale:g} for {unit}" for unit, scale in _SMALL_UNITS_M.items())
        raise InputError(
            f"the head in {path} moves at {speed:.0f} m/s, so its positions are not in metres. "
            f"Give their unit with --pose-scale: {cures}"
        )


def is_likelier(other: HeadTrack, track: HeadTrack, options: HeadOptions) -> bool:
    """True if the `other` reading of the same file is clearly more like a person."""
    return _likeness(other, options) > max(_likeness(track, options) + _CLEARLY_LIKELIER, _LIKE_A_PERSON)


def without_jumps(track: HeadTrack) -> tuple[HeadTrack, list[str]]:
    """A headset that is recentred moves its world. The later poses are moved back into the first one."""
    seconds, poses = np.diff(track.time), track.poses
    metres = np.linalg.norm(np.diff(poses[:, POSITION], axis=0), axis=1)
    q_steps = rotations.multiply(poses[:-1, ROTATION], rotations.inverse(poses[1:, ROTATION]))
    radians = np.linalg.norm(rotations.to_rotvec(q_steps), axis=1)
    turns = radians > _LEAST_JUMP_RAD + _FASTEST_RAD_S * seconds
    jumps = np.flatnonzero(
        (turns | (metres > _LEAST_JUMP_M + _FASTEST_M_S * seconds)) & (seconds < LONGEST_GAP)
    )
    if not len(jumps):
        return track, []
    mended, q_back = poses.copy(), rotations.IDENTITY
    for jump, last in zip(jumps, [*jumps[1:], len(poses) - 1], strict=True):
        if radians[jump] > _LEAST_JUMP_RAD:
            q_back = rotations.multiply(q_back, q_steps[jump])
        after = slice(jump + 1, last + 1)
        travel = rotations.rotate(q_back, poses[after, POSITION] - poses[jump + 1, POSITION])
        mended[after, POSITION] = mended[jump, POSITION] + travel
        mended[after, ROTATION] = rotations.multiply(q_back, poses[after, ROTATION])
    first, count = jumps[0], f" and {len(jumps) - 1} more times" * (len(jumps) > 1)
    return HeadTrack(track.time, mended), [
        f"the poses jump by {metres[first]:.1f} m and {np.degrees(radians[first]):.0f} degrees at "
        f"{track.time[first] - track.time[0]:.1f} s{count}, as when a tracker is recentred. The body goes on "
        "from where it was, so it stays in the poses' first world"
    ]


def doubts(track: HeadTrack, options: HeadOptions) -> list[str]:
    """Warnings about what the file cannot say for itself: its scale, level, direction and handedness."""
    frame, _ = likeliest_axes(track, options)
    starts_at_origin = np.abs(np.abs(track.poses[0]) - [0, 0, 0, 1, 0, 0, 0]).max() < _AT_THE_START
    positions = _evenly(HeadTrack(track.time, frame.convert(track.poses)))[:, POSITION]
    warnings = []
    if (step := _odd_step_length(positions)) is not None:
        warnings.append(
            f"the poses show steps of {step:.2f} m, so their scale is probably not metres, as from SLAM with "
            "one camera. Correct it with --pose-scale"
        )
    if starts_at_origin and (tilt := _tilt(positions)) > _LEAST_TILT_RAD:
        warnings.append(
            f"the poses' path has a tilt of {np.degrees(tilt):.0f} degrees, and their world is the first "
            "camera's. Unless the ground sloped, turn them so that one axis points straight up"
        )
    if _roughness(_inverted(track)) < _CLEARLY_SMOOTHER * _roughness(track):
        warnings.append("the poses seem to go from the world to the device, as COLMAP's do. Invert each")
    if options.axes is None and frame.axes == "unity":
        warnings.append("the poses were taken to be left-handed, as Unity's are. --pose-axes sets that")
    elif options.axes is None and frame.up == "-y" and not starts_at_origin:
        warnings.append(
            "the poses were taken to be right-handed, with y down. If they are left-handed, as Unity's are, "
            "up and down are mirrored: give --pose-axes unity"
        )
    return warnings


def _inverted(track: HeadTrack) -> HeadTrack:
    q = rotations.inverse(track.poses[:, ROTATION])
    return HeadTrack(track.time, np.hstack([-rotations.rotate(q, track.poses[:, POSITION]), q]))


def _roughness(track: HeadTrack) -> float:
    """Read in the wrong direction, each nod swings the position by its distance from the origin."""
    return float(np.linalg.norm(np.diff(_evenly(track)[:, POSITION], 2, axis=0), axis=1).sum())


def _evenly(track: HeadTrack) -> np.ndarray:
    """(frames, 7) at 30 Hz."""
    return track.at(np.arange(track.time[0], track.time[-1], 1 / RATE))


def _strides(poses: np.ndarray) -> np.ndarray:
    return poses[_STRIDE_FRAMES:, POSITION] - poses[:-_STRIDE_FRAMES, POSITION]


def _likeness(track: HeadTrack, options: HeadOptions) -> float:
    frame, plausibility = likeliest_axes(track, options)
    poses = frame.convert(_evenly(track))
    strides = _strides(poses)[:, :2]
    heading = rotations.heading(poses[_STRIDE_FRAMES // 2 :, ROTATION])[: len(strides)]
    lengths = np.linalg.norm(strides, axis=1)
    travels = lengths > _TRAVELLING_M
    if not travels.any():
        return plausibility
    forward = rotations.rotate_z(strides, -heading)[travels, 0].sum() / lengths[travels].sum()
    return plausibility + _FORWARD_WEIGHT * float(forward)


def _odd_step_length(positions: np.ndarray) -> float | None:
    """Metres, if the head bounces in a walker's rhythm and covers no walker's distance with each bounce."""
    if len(positions) < _LEAST_WALK_FRAMES:
        return None
    rising = np.diff(positions[:, 2])
    hz, power = np.fft.rfftfreq(len(rising), 1 / RATE), np.abs(np.fft.rfft(rising - rising.mean())) ** 2
    rate = hz[power.argmax()]
    rhythm = power[np.abs(hz - rate) < _RHYTHM_WIDTH_HZ].sum()
    if not (_STEP_RATES_HZ[0] < rate < _STEP_RATES_HZ[1] and rhythm > _RHYTHMIC_FRACTION * power.sum()):
        return None
    step = float(np.quantile(np.linalg.norm(_strides(positions), axis=1), 0.8) * RATE / _STRIDE_FRAMES / rate)
    is_slight = rising.std() * RATE / (2 * np.pi * rate) < _SLIGHTEST_BOUNCE_M
    longest = min(_STEP_LENGTHS_M[1], _LONGEST_STEP_M_PER_HZ * rate)
    return step if (step < _STEP_LENGTHS_M[0] and is_slight) or step > longest else None


def _tilt(positions: np.ndarray) -> float:
    """Radians, of the plane in which the whole path lies. Zero if it lies in none, or hardly rises."""
    centred = positions - positions.mean(axis=0)
    slope = np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=0.05)[0]
    plane = centred[:, :2] @ slope
    if np.ptp(plane) < _LEAST_RISE_M or (centred[:, 2] - plane).std() > 0.2 * plane.std():
        return 0.0
    return float(np.arctan(np.linalg.norm(slope)))
