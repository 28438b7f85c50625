"""Small clips with a seat, a squat and stairs, whose every figure is known."""

import numpy as np

from egopose_motion import body, state
from egopose_motion.retargeting import limbs

STANDING = state.standing()


def down_and_up(back, drop, lean, low_frames=45):
    """(frames, NQ): the pelvis goes so far back and down over planted feet, stays, and returns."""
    way = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 30))
    depth = np.concatenate([np.zeros(40), way, np.ones(low_frames), way[::-1], np.zeros(40)])
    upright = state.pose(np.tile(STANDING, (len(depth), 1)))
    qpos = upright.copy()
    qpos[:, 0] -= back * depth
    qpos[:, 2] -= drop * depth
    qpos[:, 7 + body.HINGE_INDEX["spine_y"]] = lean * depth
    flat, left = qpos[:, 3:7], np.tile([0.0, 1.0, 0.0], (len(depth), 1))
    for side in ("left", "right"):
        ankle = body.joint_positions(upright)[:, body.SKELETON.index(f"{side}_ankle")]
        leg = 7 + np.array(body.hinges_of(f"{side}_hip", f"{side}_knee", f"{side}_ankle"))
        qpos[:, leg] = limbs.solve_leg(side, qpos[:, :3], flat, ankle, flat, left)
    return qpos


def sit():
    return down_and_up(back=0.42, drop=0.4, lean=0.1)


def squat():
    return down_and_up(back=0.12, drop=0.45, lean=0.8)
