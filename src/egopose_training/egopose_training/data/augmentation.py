"""Variations that motion capture lacks: other tempos and strides, curved paths, pauses and head turns.

Each function takes and returns states of shape (frames, state.SIZE), or supported states.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting import limbs
from egopose_motion.signals import glances, log_uniform, smooth, wander
from egopose_motion.skeleton import SIDES
from egopose_training.data import supported

_SPEED_SMOOTHING_S = 0.3
_WALKING_SPEED_M_S = 0.4  # Changes to the gait and the path fade out below about this.

# Pauses.
_RESTING_TRAVEL = 0.2  # m/s, and rad/s of yaw.
_RESTING_LEG_SPEED_RAD_S = 0.4
_PAUSE_FRAMES = (30, 150)
_PAUSE_EASING_S = 0.1

# Strides.
_SWAY_SMOOTHING_S = 0.35  # Slower sideways motion is travel, not sway.
_MAX_ADDED_SWAY_M = 0.03
_STEP_FRAMES = 19  # The pelvis reaches the top of its bounce within this window.
_TOP_SMOOTHING_S = 0.15
_BOUNCE_EXPONENT = 1.3  # The pelvis dips by this power of the step length.
_KEPT_CLEARANCE_M = 0.035  # A shorter step still lifts the foot this far.

# Curved paths.
_BEND_HOLD_S = 3.0
_BEND_ONSET_S = 1.5
_BEND_DEAD_ZONE = 0.25  # Fraction of the walking speed below which no turn is added.
_MAX_ADDED_YAW_RATE_RAD_S = 1.0
_RUNNING_SPEED_M_S = 1.5  # Above this, turns get gentler with speed.
_HEAD_LEAD_S = (0, 0.5)

# The head. Triples are yaw, pitch and roll.
_NECK = state.columns("head")
_ROCKING_SMOOTHING_S = 0.3  # Faster rotation of the head counts as rocking.
_MAX_ROCKING_RAD = 0.1
_ROCKING_LOG_GAIN_STD = 0.4
_GLANCE_PITCH_RATIO = 0.55  # Of the yaw's size.
_GLANCE_ROLL_RATIOS = (0.12, 0.12, 0.6)  # One take in three also tilts the head.
_GLANCE_ONSET_S = (0.35, 1.5)
_CHEST_YAW_FRACTION = 0.25  # Of a glance. The neck does the rest.
_PITCH_BIAS_MEAN_RAD = 0.05
_PITCH_BIAS_STD_RAD = 0.12
_TREMOR_RAD = (0.001, 0.012)
_TREMOR_S = 0.2
_GAZE_SMOOTHING_S = (0.5, 3.0)
_GAZE_GAINS = ((0.0, 0.6, 0.0), (0.6, 1.0, 0.8))


def retime(states: np.ndarray, tempo: np.ndarray) -> np.ndarray:
    """Plays `states` at a tempo given for each output frame, until either runs out."""
    source_frames = np.cumsum(tempo) - tempo[0]
    source_frames = source_frames[source_frames <= len(states) - 1]
    played = CubicSpline(np.arange(len(states)), states)(source_frames)
    rates = [*state.TRAVEL, supported.CLIMB] if states.shape[1] == supported.SIZE else state.TRAVEL
    played[:, rates] *= tempo[: len(source_frames), None]
    return played


def pause(rng: np.random.Generator, states: np.ndarray, every: float) -> np.ndarray:
    """Where the body is already at rest, holds it still for some seconds, about `every` seconds apart."""
    leg_speed = np.abs(np.gradient(states[:, state.columns("hip", "knee")], axis=0)).max(axis=1) * RATE
    travel = np.abs(states[:, state.TRAVEL]).max(axis=1)
    resting = (travel < _RESTING_TRAVEL) & (leg_speed < _RESTING_LEG_SPEED_RAD_S)
    stops = resting & (rng.random(len(states)) < 1 / (every * RATE))
    repeats = np.where(stops, rng.integers(*_PAUSE_FRAMES, len(states)), 1)
    return retime(states, smooth(np.repeat(1 / repeats, repeats), _PAUSE_EASING_S))


def restride(states: np.ndarray, stride: np.ndarray, sway: float, bounce: np.ndarray | float) -> np.ndarray:
    """Scales step length frame by frame, and the pelvis's sway and bounce, with planted feet kept planted."""
    speed = smooth(np.abs(states[:, state.FORWARD]), _SPEED_SMOOTHING_S)
    walking = np.clip(speed / _WALKING_SPEED_M_S, 0, 1)
    stride = 1 + (stride - 1) * walking

    lateral = np.cumsum(states[:, state.SIDEWAYS]) / RATE
    added_sway = (sway - 1) * (lateral - smooth(lateral, _SWAY_SMOOTHING_S)) * walking
    added_sway = np.clip(added_sway, -_MAX_ADDED_SWAY_M, _MAX_ADDED_SWAY_M)
    top = smooth(maximum_filter1d(states[:, state.HEIGHT], _STEP_FRAMES), _TOP_SMOOTHING_S)
    dip = (top - states[:, state.HEIGHT]) * (1 + (bounce * stride**_BOUNCE_EXPONENT - 1) * walking)

    varied = states.copy()
    varied[:, state.HEIGHT] = top - dip
    varied[:, state.FORWARD] *= stride
    varied[:, state.SIDEWAYS] += np.diff(added_sway, prepend=added_sway[0]) * RATE
    varied[:, state.columns("shoulder_y")] *= stride[:, None]
    pelvis = np.column_stack([np.zeros(len(states)), added_sway, varied[:, state.HEIGHT]])
    for side, angles in _restrided_legs(state.pose(states), pelvis, stride).items():
        varied[:, state.columns(f"{side}_hip", f"{side}_knee", f"{side}_ankle")] = angles
    return varied


def _restrided_legs(qpos: np.ndarray, pelvis: np.ndarray, stride: np.ndarray) -> dict[str, np.ndarray]:
    """Each side's leg angles that reach from the moved pelvis to the scaled step."""
    positions = body.joint_positions(qpos)
    q_world = body.SKELETON.world_rotations(body.local_rotations(qpos))
    clearances = np.maximum(body.sole_corners(qpos)[..., 2].min(axis=-1), 0)
    legs = {}
    for side, clearance in zip(SIDES, clearances.T, strict=True):
        ankle = body.SKELETON.index(f"{side}_ankle")
        knee = body.SKELETON.index(f"{side}_knee")
        q_flat = rotations.about("z", rotations.heading(q_world[:, ankle]))
        q_foot = rotations.slerp(q_flat, q_world[:, ankle], np.minimum(stride, 1))
        lift = np.clip(_KEPT_CLEARANCE_M + (clearance - _KEPT_CLEARANCE_M) * stride, 0, clearance)
        target = positions[:, ankle].copy()
        target[:, 0] *= stride
        target[:, 2] = lift - rotations.rotate(q_foot[:, None], body.SOLE)[..., 2].min(axis=1)
        knee_axis = rotations.rotate(q_world[:, knee], np.array([0.0, 1.0, 0.0]))
        legs[side] = limbs.solve_leg(side, pelvis, qpos[:, body.ROOT_ROTATION], target, q_foot, knee_axis)
    return legs


def bend_path(rng: np.random.Generator, states: np.ndarray, yaw_rate: float) -> np.ndarray:
    """Adds turns of about `yaw_rate` rad/s while the body travels. The head leads into each."""
    speed = smooth(np.linalg.norm(states[:, state.VELOCITY], axis=1), _SPEED_SMOOTHING_S)
    walking = np.clip(speed / _WALKING_SPEED_M_S - _BEND_DEAD_ZONE, 0, 1)
    added = yaw_rate * glances(rng, len(states), hold=_BEND_HOLD_S, move=_BEND_ONSET_S) * walking
    added = np.clip(added, -_MAX_ADDED_YAW_RATE_RAD_S, _MAX_ADDED_YAW_RATE_RAD_S)
    added = added / np.maximum(1, speed / _RUNNING_SPEED_M_S)
    varied = states.copy()
    varied[:, state.YAW_RATE] += added
    varied[:, state.column("head_z")] += rng.uniform(*_HEAD_LEAD_S) * added
    return varied


def steady_gaze(rng: np.random.Generator, states: np.ndarray) -> np.ndarray:
    """The neck takes out most of the trunk's turning, as when the eyes stay on the work through a bend."""
    orientation = np.unwrap(rotations.to_euler("zyx", body.head_rotation(state.to_qpos(states))), axis=0)
    steadied = smooth(orientation, log_uniform(rng, *_GAZE_SMOOTHING_S))
    steadied[:, 1] += rng.random() * (orientation[0, 1] - steadied[:, 1])
    varied = states.copy()
    varied[:, _NECK] += rng.uniform(*_GAZE_GAINS) * (steadied - orientation).clip(-1, 1)
    varied[:, _NECK] = varied[:, _NECK].clip(
        *(limit[body.hinges_of("head")] for limit in (body.LOW, body.HIGH))
    )
    return varied


def vary_head(rng: np.random.Generator, states: np.ndarray, reach: float, hold: float) -> np.ndarray:
    """Changes how much the head rocks with each step, and adds glances of about `reach` rad."""
    varied = states.copy()
    frames = len(states)
    orientation = np.unwrap(rotations.to_euler("zyx", body.head_rotation(state.to_qpos(states))), axis=0)
    rocking = orientation - smooth(orientation, _ROCKING_SMOOTHING_S)
    rocking = np.clip(rocking, -_MAX_ROCKING_RAD, _MAX_ROCKING_RAD)
    varied[:, _NECK] += rocking * (np.exp(rng.normal(0, _ROCKING_LOG_GAIN_STD, 3)) - 1)

    sizes = np.array([1.0, _GLANCE_PITCH_RATIO, rng.choice(_GLANCE_ROLL_RATIOS)]) * reach
    levels = [glances(rng, frames, hold, move=log_uniform(rng, *_GLANCE_ONSET_S)) for _ in sizes]
    glance = sizes * np.column_stack(levels)
    pitch_bias = rng.normal(_PITCH_BIAS_MEAN_RAD, _PITCH_BIAS_STD_RAD)
    varied[:, _NECK] += glance * [1 - _CHEST_YAW_FRACTION, 1, 1] + [0, pitch_bias, 0]
    varied[:, _NECK] += log_uniform(rng, *_TREMOR_RAD) * wander(rng, (frames, 3), _TREMOR_S)
    varied[:, state.column("chest_z")] += _CHEST_YAW_FRACTION * glance[:, 0]
    varied[:, state.ANGLES] = np.clip(varied[:, state.ANGLES], body.LOW, body.HIGH)
    return varied
