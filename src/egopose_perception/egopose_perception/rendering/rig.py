"""How a camera is carried: on a head mount or in the hand, with or without stabilisation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import find_peaks, lfilter

from egopose_motion import Motion, metrics, rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander
from egopose_motion.skeleton import SIDES
from egopose_perception.rendering import scenery

Mount = Literal["head", "hand"]


@dataclass(frozen=True)
class CameraPath:
    """At 30 Hz, in the world. The camera's axes are forward, left and up."""

    position: np.ndarray
    rotation: np.ndarray


def carry(
    rng: np.random.Generator, wearer: Motion, q_head: np.ndarray, mount: Mount, stabilised: bool
) -> CameraPath:
    frames = len(wearer)
    roll = rng.normal(0, 0.12 if rng.random() < 0.3 else 0.035)
    q_mount = rotations.from_euler("zyx", np.array([rng.normal(0, 0.05), rng.normal(0.1, 0.17), roll]))
    if mount == "head":
        offset = rng.uniform([0.06, -0.07, 0.06], [0.17, 0.07, 0.22])
        position = wearer.joint("head") + rotations.rotate(q_head, offset)
        rotation = rotations.multiply(q_head, _wobble(rng, wearer))
    else:
        # The arm softens the body's jolts, and aims roughly where its owner looks.
        rotation = rotations.slerp(q_head, _smoothed(q_head, 0.3), rng.uniform(0.2, 0.9))
        tremor = log_uniform(rng, 0.002, 0.012) * wander(rng, (frames, 3), 0.1)
        rotation = rotations.multiply(rotation, rotations.from_rotvec(tremor))
        reach = np.tile(rng.uniform([0.25, -0.2, -0.4], [0.45, 0.2, 0.0]), (frames, 1))
        position = wearer.joint("head") + rotations.rotate_z(reach, smooth(metrics.heading(wearer), 0.3))
        position = smooth(position, rng.uniform(0.01, 0.06)) + log_uniform(rng, 0.002, 0.012) * wander(
            rng, (frames, 3), 0.3
        )
        position[:, 2] = np.maximum(position[:, 2], 0.1)
    rotation = rotations.multiply(rotation, q_mount)
    if stabilised:
        correction = rotations.to_rotvec(
            rotations.relative(rotation, _smoothed(rotation, log_uniform(rng, 0.15, 0.7)))
        )
        correction = rng.uniform(0.75, 1) * 0.15 * np.tanh(correction / 0.15)  # The crop's margin runs out.
        rotation = rotations.multiply(rotation, rotations.from_rotvec(correction))
    return CameraPath(position, rotation)


def _smoothed(q: np.ndarray, seconds: float) -> np.ndarray:
    return rotations.unit(smooth(rotations.continuous(q), seconds))


def _wobble(rng: np.random.Generator, wearer: Motion) -> np.ndarray:
    """A strap lets the camera sag as the head bounces, and ring after each footfall."""
    height = np.pad(wearer.joint("head")[:, 2], 1, mode="reflect", reflect_type="odd")
    sag = log_uniform(rng, 5e-5, 1.5e-3) * np.diff(height, 2) * RATE**2
    push = sag[:, None] * [rng.normal(0, 0.3), 1, rng.normal(0, 0.2)]
    # Motion capture filters out the jolt of the heel, which lands when the feet are furthest apart.
    ahead = metrics.ankle_lead(wearer)
    footfalls = find_peaks(np.abs(ahead), height=0.12, prominence=0.08)[0]
    jolts = np.zeros_like(push)
    jolts[footfalls] = rng.normal(0, [0.4, 1, 0.25]) * rng.normal(1, 0.3, (len(footfalls), 3))
    jolts[:, ::2] *= np.sign(ahead)[:, None]
    push += log_uniform(rng, 0.001, 0.04) * smooth(np.roll(jolts, rng.integers(1, 5), axis=0), 0.03)
    decay, cycle = rng.uniform(0.4, 0.8), 2 * np.pi * rng.uniform(3, 10) / RATE
    poles = np.array([1, -2 * decay * np.cos(cycle), decay**2])
    return rotations.from_rotvec(lfilter([poles.sum()], poles, push, axis=0))


def own_body(rng: np.random.Generator, wearer: Motion, path: CameraPath) -> np.ndarray:
    """(frames, solids, 10): the wearer's forearms and legs, and at times a held thing or a cap's brim."""
    frames, solids = len(wearer), []
    for side in SIDES:
        elbow, wrist, knee, ankle = (wearer.joint(f"{side}_{j}") for j in ("elbow", "wrist", "knee", "ankle"))
        solids += [
            scenery.sphere(elbow + s * (wrist - elbow), 0.048, scenery.SKIN) for s in (0.4, 0.7, 1, 1.3)
        ]
        solids += [scenery.sphere(knee + s * (ankle - knee), 0.08, scenery.CLOTH) for s in (0, 0.33, 0.67, 1)]
    if rng.random() < 0.15:
        q_hand = _smoothed(path.rotation, log_uniform(rng, 0.05, 0.5))
        reach = rng.uniform([0.3, -0.2, -0.3], [0.55, 0.2, -0.05]) + log_uniform(rng, 0.01, 0.12) * wander(
            rng, (frames, 3), 0.5
        )
        hand = smooth(path.position, 0.06) + rotations.rotate(q_hand, reach)
        held = tuple(rng.uniform(0.02, 0.08, 3))
        solids.append(scenery.box(hand + np.array([0, 0, 0.05]), held, rng.uniform(0, 3), scenery.CLOTH))
        for step in range(4):
            arm = rotations.rotate(q_hand, step * np.array([-0.04, -0.02, -0.04]))
            solids.append(scenery.sphere(hand + arm, 0.045, scenery.SKIN))
    if rng.random() < 0.08:
        angle = rng.uniform(0, 2 * np.pi)
        edge = np.array([0.08, np.cos(angle), np.sin(angle)]) * [1, 0.09, 0.08]
        solids.append(
            scenery.sphere(path.position + rotations.rotate(path.rotation, edge), 0.05, scenery.CLOTH)
        )
    return np.stack(solids, axis=1)
