"""Exercises posed on the humanoid, and their keypoints as a detector with lasting errors would give them."""

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.signals import wander
from egopose_perception.camera import Camera

SQUAT_FRAMES = 70
ARMS = {
    "overhead": (2.3, 0.0, 0.0, -0.2),
    "hanging": (0.15, 0.0, 0.0, -0.1),
    "ahead": (0.1, -1.6, 0.0, -0.1),
    "swung ahead": (0.1, 0.0, -2.0, -0.1),
    "at the chest": (0.2, -0.6, 0.0, -2.3),
}
"""Radians: of the shoulder outward, backward, and further backward at the bottom; and of the elbow."""
_SWAY_M = 0.02
# A detector's errors, as standard deviations in metres at the person.
_MISPLACED_M = 0.015  # It marks each joint elsewhere than a skeleton has it.
_LASTING_M = 0.012
_LASTING_S = 0.25
_JITTER_M = 0.005


def squat(
    depth: float = 1.0, lean: float = 0.0, frames: int = SQUAT_FRAMES, arms: str = "overhead"
) -> np.ndarray:
    """`qpos` of one repetition. A `depth` of 1 has level thighs, and `lean` is radians beyond the usual."""
    way = 0.5 - 0.5 * np.cos(np.linspace(0, 2 * np.pi, frames))
    states, pitch = np.zeros((frames, state.SIZE)), (0.55 * depth + lean) * way
    states[:, state.PITCH] = pitch
    outward, backward, swing, elbow = ARMS[arms]
    for side, sign in (("left", 1), ("right", -1)):
        angles: dict[str, np.ndarray | float] = {
            "hip_x": sign * (0.12 + 0.2 * depth * way),
            "hip_y": -1.55 * depth * way - pitch,
            "knee_y": 2.05 * depth * way,
            "ankle_y": -0.5 * depth * way,
            "shoulder_x": sign * outward,
            "shoulder_y": backward + swing * way,
            "elbow_y": elbow,
        }
        for hinge, angle in angles.items():
            states[:, state.column(f"{side}_{hinge}")] = angle
    qpos = state.pose(states)
    ankles = body.to_motion(qpos).joints(["left_ankle", "right_ankle"]).mean(axis=1)
    qpos[:, :3] += [0, 0, body.ANKLE_HEIGHT] - ankles
    return qpos


def march(seconds: float, knee_lift: float, steps_per_second: float) -> np.ndarray:
    """`qpos` facing +x at the origin. `knee_lift` is each thigh's highest angle, in radians."""
    swing = np.sin(np.pi * steps_per_second * np.arange(round(seconds * RATE)) / RATE)
    states = np.zeros((len(swing), state.SIZE))
    for side, sign in (("left", 1), ("right", -1)):
        lift = knee_lift * np.maximum(sign * swing, 0) ** 1.5
        angles = {
            "hip_y": -0.05 - lift,
            "knee_y": 0.1 + 1.25 * lift,
            "ankle_y": -0.05,
            "hip_x": 0.03 * sign + _SWAY_M * swing,
            "shoulder_y": 0.5 * sign * swing,
            "shoulder_x": 0.15 * sign,
            "elbow_y": -1.0,
        }
        for hinge, angle in angles.items():
            states[:, state.column(f"{side}_{hinge}")] = angle
    qpos = state.pose(states)
    ankles = body.to_motion(qpos).joints(["left_ankle", "right_ankle"])
    qpos[:, 1] -= _SWAY_M * swing
    qpos[:, 2] += body.ANKLE_HEIGHT - ankles[..., 2].min(axis=1)
    return qpos


def detected(
    rng: np.random.Generator, points: np.ndarray, lens: Camera, azimuth: float, distance: float, height: float
) -> np.ndarray:
    """(frames, points, 3) pixels and confidences. The camera aims at them from this `height`."""
    centre = points.mean(axis=(0, 1))
    q_world_camera = rotations.from_euler("zy", np.array([azimuth, np.arctan2(height - centre[2], distance)]))
    points = points + rng.normal(0, _MISPLACED_M, points.shape[1:]) - centre
    seen = rotations.rotate(rotations.inverse(q_world_camera), points)
    seen[..., 0] += np.hypot(distance, height - centre[2])
    shape = seen[..., 1:].shape
    across = seen[..., 1:] + _LASTING_M * wander(rng, shape, _LASTING_S) + rng.normal(0, _JITTER_M, shape)
    pixels = [lens.cx, lens.cy] - lens.fx * across / seen[..., :1]
    return np.concatenate([pixels, np.ones_like(pixels[..., :1])], axis=-1)
