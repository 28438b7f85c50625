"""Variations that motion capture lacks: other tempos and strides, curved paths, pauses and head turns."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting import limbs
from egopose_motion.signals import glances, log_uniform, smooth, wander
from egopose_motion.skeleton import SIDES

_RATES = [state.FORWARD, state.SIDEWAYS, state.YAW_RATE]
_NECK = state.columns("head")


def retime(states: np.ndarray, tempo: np.ndarray) -> np.ndarray:
    """Plays `states` at a tempo given for each output frame, until either runs out."""
    place = np.cumsum(tempo) - tempo[0]
    place = place[place <= len(states) - 1]
    played = CubicSpline(np.arange(len(states)), states)(place)
    played[:, _RATES] *= tempo[: len(place), None]
    return played


def pause(rng: np.random.Generator, states: np.ndarray, every: float) -> np.ndarray:
    """Where the body is already at rest, holds it still for some seconds, about `every` seconds apart."""
    leg_speed = np.abs(np.gradient(states[:, state.columns("hip", "knee")], axis=0)).max(axis=1) * RATE
    resting = (np.abs(states[:, _RATES]).max(axis=1) < 0.2) & (leg_speed < 0.4)
    stops = resting & (rng.random(len(states)) < 1 / (every * RATE))
    repeats = np.where(stops, rng.integers(30, 150, len(states)), 1)
    return retime(states, smooth(np.repeat(1 / repeats, repeats), 0.1))


def restride(states: np.ndarray, stride: np.ndarray, sway: float, bounce: float) -> np.ndarray:
    """Scales step length frame by frame, and the pelvis's sway and bounce, with planted feet kept planted."""
    qpos, out = state.pose(states), states.copy()
    positions = body.joint_positions(qpos)
    world = body.SKELETON.world_rotations(body.local_rotations(qpos))
    clearance = np.maximum(body.sole_corners(qpos)[..., 2].min(axis=-1), 0)
    moving = np.clip(smooth(np.abs(states[:, state.FORWARD]), 0.3) / 0.4, 0, 1)
    stride = 1 + (stride - 1) * moving

    lateral = np.cumsum(states[:, state.SIDEWAYS]) / RATE
    shift = np.clip((sway - 1) * (lateral - smooth(lateral, 0.35)) * moving, -0.03, 0.03)
    top = smooth(maximum_filter1d(states[:, state.HEIGHT], 19), 0.15)
    dip = (top - states[:, state.HEIGHT]) * (1 + (bounce * stride**1.3 - 1) * moving)
    out[:, state.HEIGHT] = top - dip
    out[:, state.FORWARD] *= stride
    out[:, state.SIDEWAYS] += np.diff(shift, prepend=shift[0]) * RATE
    out[:, state.columns("shoulder_y")] *= stride[:, None]

    pelvis = np.column_stack([np.zeros(len(states)), shift, out[:, state.HEIGHT]])
    for foot, side in enumerate(SIDES):
        ankle, knee = body.SKELETON.index(f"{side}_ankle"), body.SKELETON.index(f"{side}_knee")
        flat = rotations.about("z", rotations.heading(world[:, ankle]))
        q_foot = rotations.slerp(flat, world[:, ankle], np.minimum(stride, 1))
        target = positions[:, ankle].copy()
        target[:, 0] *= stride
        lift = np.clip(0.035 + (clearance[:, foot] - 0.035) * stride, 0, clearance[:, foot])
        target[:, 2] = lift - rotations.rotate(q_foot[:, None], body.SOLE)[..., 2].min(axis=1)
        knee_axis = rotations.rotate(world[:, knee], np.array([0.0, 1.0, 0.0]))
        columns = state.columns(f"{side}_hip", f"{side}_knee", f"{side}_ankle")
        out[:, columns] = limbs.solve_leg(side, pelvis, qpos[:, 3:7], target, q_foot, knee_axis)
    return out


def bend_path(rng: np.random.Generator, states: np.ndarray, yaw_rate: float) -> np.ndarray:
    """Adds turns of about `yaw_rate` rad/s while the body travels. The head leads into each."""
    speed = smooth(np.linalg.norm(states[:, state.VELOCITY], axis=1), 0.3)
    added = yaw_rate * glances(rng, len(states), hold=3.0, move=1.5) * np.clip(speed / 0.4 - 0.25, 0, 1)
    added = np.clip(added, -1.0, 1.0) / np.maximum(1, speed / 1.5)
    out = states.copy()
    out[:, state.YAW_RATE] += added
    out[:, state.column("head_z")] += rng.uniform(0, 0.5) * added
    return out


def vary_head(rng: np.random.Generator, states: np.ndarray, reach: float, hold: float) -> np.ndarray:
    """Changes how much the head rocks with each step, and adds glances of about `reach` rad."""
    out, frames = states.copy(), len(states)
    world = np.unwrap(rotations.to_euler("zyx", body.head_rotation(state.to_qpos(states))), axis=0)
    rocking = np.clip(world - smooth(world, 0.3), -0.1, 0.1)
    out[:, _NECK] += rocking * (np.exp(rng.normal(0, 0.4, 3)) - 1)
    spread = np.array([1.0, 0.55, rng.choice([0.12, 0.12, 0.6])]) * reach
    look = spread * np.column_stack(
        [glances(rng, frames, hold, log_uniform(rng, 0.35, 1.5)) for _ in range(3)]
    )
    out[:, _NECK] += look * [0.75, 1, 1] + [0, rng.normal(0.05, 0.12), 0]
    out[:, _NECK] += log_uniform(rng, 0.001, 0.012) * wander(rng, (frames, 3), 0.2)
    out[:, state.column("chest_z")] += 0.25 * look[:, 0]
    out[:, state.ANGLES] = np.clip(out[:, state.ANGLES], body.LOW, body.HIGH)
    return out
