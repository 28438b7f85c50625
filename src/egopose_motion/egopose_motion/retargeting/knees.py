"""Straightens captured knees, which are bent by up to 20° where a real walker's come within 5° of straight.

So do those of a person who stands. The body rises over its feet by the centimetre or two that this takes.
A walker's knee is also straight as the heel lands, where CMU's is bent by 30°, so such feet move a little
ahead.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.posture import CLIMBING_M_S
from egopose_motion.retargeting import limbs, props
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.signals import smooth
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS

_KNEES = body.ANGLES.start + np.array(body.hinges_of("knee"))
_STRAIGHT_RAD = np.radians(5)
_STRAIGHTEST_PERCENTILE = 10  # Of a subject's upright frames, in which the knee should be that straight.
_MOST_EXCESS_RAD = np.radians(22)
_USUAL_EXCESS_RAD = np.radians(9)  # For a subject who never stands or walks.
_FADE_RAD = np.radians([35, 100])  # The correction fades out between these bends.
_UPRIGHT_PELVIS_M = 0.88 * body.PELVIS_HEIGHT
_FASTEST_WALK_M_S = 1.9
_LEAST_UPRIGHT_FRAMES = 30
_STANDING_M_S = (0.12, 0.3)  # Between these speeds a stand becomes a walk.
_AT_EASE_RAD = np.radians(32)  # A stand with more bend is meant to be so.
_PLANTED_SPEED_M_S = 0.5
_LIFT_SMOOTHING_S = 0.08
_SEAT_SMOOTHING_S = 0.2

_HIPS = [body.SKELETON.index(f"{side}_hip") for side in SIDES]
_ANKLES = [body.SKELETON.index(f"{side}_ankle") for side in SIDES]
_WALKING_M_S = (0.25, 0.5, 1.8, 2.1)  # Walking fades in between the first two, and out between the last two.
_LANDING_AHEAD_M = 0.1  # A foot lands when it is furthest ahead of its hip, and at least so far.
_LANDING_RAD = np.radians(10)
_MOST_LANDING_RAD = np.radians(42)  # A landing with more bend is meant to be so.
_MOST_AHEAD_M = 0.05
_LIFT_FOR_AHEAD = 0.3  # The trailing leg is at about this slope, and so stays as straight as it was.
_LANDING_SMOOTHING_S = 0.6


def straightened(clips: Sequence[Retargeted]) -> list[Retargeted]:
    """The clips of one subject, with the same correction in their `qpos` and in the subject's own joints."""
    bends = np.concatenate([clip.qpos[:, _KNEES] for clip in clips])
    speed = np.concatenate([_speed(clip) for clip in clips])
    height = np.concatenate([clip.qpos[:, body.ROOT_HEIGHT] - clip.terrain.ground for clip in clips])
    upright = (height > _UPRIGHT_PELVIS_M) & (speed < _FASTEST_WALK_M_S)
    at_ease = upright & (speed < _STANDING_M_S[0]) & (bends.max(axis=1) < _AT_EASE_RAD)
    moving = _excess(bends[upright], _STRAIGHTEST_PERCENTILE, np.full(len(SIDES), _USUAL_EXCESS_RAD))
    standing = np.maximum(_excess(bends[at_ease], 50, moving), moving)
    return [_straightened(clip, moving, standing) for clip in clips]


def _speed(clip: Retargeted) -> np.ndarray:
    place = clip.qpos[:, body.ROOT_XY]
    return smooth(np.linalg.norm(np.diff(place, axis=0, append=place[-1:]), axis=1) * RATE, 0.3)


def _excess(bends: np.ndarray, percentile: float, otherwise: np.ndarray) -> np.ndarray:
    """(2,) radians by which this percentile of the left and the right knee's bends is not straight."""
    if len(bends) < _LEAST_UPRIGHT_FRAMES:
        return otherwise
    return np.clip(np.percentile(bends, percentile, axis=0) - _STRAIGHT_RAD, 0, _MOST_EXCESS_RAD)


def _reach(bend: np.ndarray | np.floating) -> np.ndarray:
    """Metres from the hip to the ankle."""
    return np.sqrt(body.THIGH**2 + body.SHIN**2 + 2 * body.THIGH * body.SHIN * np.cos(bend))


def landing_straight(qpos: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Where the body walks and the ground is `level`, its leading leg is brought to land nearly straight."""
    from scipy.signal import find_peaks  # Slow to import, and estimation never retargets.

    joints, heading = body.joint_positions(qpos), rotations.heading(qpos[:, body.ROOT_ROTATION])
    legs = rotations.rotate_z(joints[:, _ANKLES] - joints[:, _HIPS], -heading[:, None])
    needs = {}
    for leg, bends in zip(legs.swapaxes(0, 1), qpos[:, _KNEES].T, strict=True):
        for frame in find_peaks(leg[:, 0], height=_LANDING_AHEAD_M, prominence=_LANDING_AHEAD_M)[0]:
            slope = leg[frame, 0] / np.linalg.norm(leg[frame])
            need = (_reach(_LANDING_RAD) - _reach(bends[frame])) / (slope + _LIFT_FOR_AHEAD)
            needs[frame] = np.clip(need, 0, _MOST_AHEAD_M) if bends[frame] < _MOST_LANDING_RAD else 0.0
    if not needs:
        return qpos
    forward = smooth(state.from_qpos(qpos)[:, state.FORWARD], 0.3)
    walking = np.interp(forward, _WALKING_M_S, (0, 1, 1, 0)) * smooth(level.astype(float), 0.3)
    landings, amounts = zip(*sorted(needs.items()), strict=True)
    ahead = walking * smooth(np.interp(np.arange(len(qpos)), landings, amounts), _LANDING_SMOOTHING_S)

    legs[..., 0] += ahead[:, None]
    slack = (_reach(np.float64(0)) - np.linalg.norm(legs, axis=-1)).min(axis=1)
    lift = smooth(np.minimum(_LIFT_FOR_AHEAD * ahead, slack.clip(min=0)), _LIFT_SMOOTHING_S)
    return limbs.shifted(qpos, lift, np.zeros((len(qpos), len(SIDES))), ahead)


def _straightened(clip: Retargeted, moving: np.ndarray, standing: np.ndarray) -> Retargeted:
    stillness = np.interp(_speed(clip), _STANDING_M_S, (1, 0))
    excess = moving + stillness[:, None] * (standing - moving)
    bends = clip.qpos[:, _KNEES]
    planted = props.sole_speeds(body.sole_corners(clip.qpos)) < _PLANTED_SPEED_M_S
    supported = np.flatnonzero(planted.any(axis=1))
    if len(supported) == 0:
        return clip
    wanted = np.maximum(
        bends - excess * np.interp(bends, _FADE_RAD, (1, 0)), np.minimum(bends, _STRAIGHT_RAD)
    )
    gains = np.where(planted, _reach(wanted) - _reach(bends), np.nan)[supported]
    # In a stand both legs count. The straighter one then falls short of the floor by a millimetre or two.
    least = np.nanmin(gains, axis=1)
    lifts = least + stillness[supported] * (np.nanmean(gains, axis=1) - least)
    lift = smooth(np.interp(np.arange(len(bends)), supported, lifts), _LIFT_SMOOTHING_S)
    lift *= 1 - smooth(clip.seated.astype(float), _SEAT_SMOOTHING_S)
    qpos = limbs.shifted(clip.qpos, lift, np.zeros((len(lift), len(SIDES))))
    qpos = landing_straight(qpos, level=np.abs(np.gradient(clip.terrain.ground)) * RATE < CLIMBING_M_S)

    moved = body.to_motion(qpos).joints(STANDARD_JOINTS) - body.to_motion(clip.qpos).joints(STANDARD_JOINTS)
    subject = replace(clip.subject, positions=clip.subject.positions + clip.scale * moved)
    return replace(clip, qpos=qpos, subject=subject)
