"""Motions whose every figure is known, for this package's tests and for those of its users."""

import numpy as np

from egopose_motion import Motion, body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting import limbs
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS

CYCLE, STANCE = 30, 18
"""Frames in two steps, and how many of them each foot is planted for."""


def walk(frames: int = 120, speed: float = 0.9) -> np.ndarray:
    """(frames, NQ) of a walk along +x at two steps a second, whose planted feet stay exactly still."""
    frame = np.arange(frames)
    phase = 2 * np.pi * frame / CYCLE
    qpos = state.pose(np.tile(state.standing(), (frames, 1)))
    qpos[:, 0], qpos[:, 1] = speed * frame / RATE, 0.015 * np.sin(phase)
    qpos[:, 2] = 0.91 + 0.01 * np.sin(2 * phase)
    flat, left = np.tile(rotations.IDENTITY, (frames, 1)), np.tile([0.0, 1.0, 0.0], (frames, 1))
    for side, sign, lead in zip(SIDES, (1, -1), (0, CYCLE // 2), strict=True):
        cycle, within = np.divmod(frame + lead, CYCLE)
        swing = np.clip((within - STANCE) / (CYCLE - STANCE), 0, 1)
        travelled = (cycle + 0.5 - 0.5 * np.cos(np.pi * swing)) * CYCLE + STANCE / 2 - lead
        height = body.ANKLE_HEIGHT + 0.08 * np.sin(np.pi * swing)
        ankle = np.column_stack([speed * travelled / RATE, np.full(frames, sign * 0.09), height])
        leg = 7 + np.array(body.hinges_of(f"{side}_hip", f"{side}_knee", f"{side}_ankle"))
        qpos[:, leg] = limbs.solve_leg(side, qpos[:, :3], qpos[:, 3:7], ankle, flat, left)
        qpos[:, 7 + body.HINGE_INDEX[f"{side}_shoulder_y"]] = sign * 0.3 * np.cos(phase)
    return qpos


def planted(frames: int) -> np.ndarray:
    """(frames, 2): where each foot of `walk` is on the floor."""
    return (np.arange(frames)[:, None] + [0, CYCLE // 2]) % CYCLE <= STANCE


def random_qpos(rng: np.random.Generator, frames: int) -> np.ndarray:
    """Any place and orientation, with every hinge within its limits."""
    angles = rng.uniform(body.LOW, body.HIGH, (frames, len(body.HINGES)))
    return np.hstack([rng.normal(size=(frames, 3)), rotations.unit(rng.normal(size=(frames, 4))), angles])


def positions_only(motion: Motion) -> Motion:
    return Motion(motion.time, STANDARD_JOINTS, motion.joints(STANDARD_JOINTS))
