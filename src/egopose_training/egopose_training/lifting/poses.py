"""Captured poses, varied and projected as a detector would see them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting import figure, nsdm
from egopose_training.data.mocap import Clip
from egopose_training.lifting import hiding

_SKELETON, _PARENTS = body.SKELETON, np.array(body.SKELETON.parents)
_LIMBS = figure.CARRIERS[: len(LIMB_JOINTS)]
_SHOULDERS = [_SKELETON.index(f"{side}_shoulder") for side in ("left", "right")]
_ARM_JOINTS = [j for j, name in enumerate(_SKELETON.names) if name.endswith(("shoulder", "elbow", "wrist"))]
_ARMS, _NOSE = state.columns("shoulder", "elbow"), POINTS.index("nose")
_NUDGE = np.radians(5)
# Detectors put hips and shoulders elsewhere than motion capture does, so proportions vary more than people's.
_LEAST_PROPORTIONS = np.array([-0.025, -0.025, -0.04, -0.04, -0.03, -0.02, -0.11])
_MOST_PROPORTIONS = np.array([0.035, 0.025, 0.15, 0.025, 0.03, 0.06, 0.03])


@dataclass(frozen=True)
class Batch:
    """A batch of poses for the lifter, all in the frame of the camera that is turned to the person."""

    inputs: np.ndarray
    outputs: np.ndarray
    """(poses, encoders, outputs). Of the proportions, only the neck is given: the limbs show the rest."""
    limbs: np.ndarray
    """(poses, 12, 3) from the pelvis."""
    heading: np.ndarray


class Poses:
    """Each frame's angles, with the bones that put the humanoid's joints exactly on the subject's."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        states = np.concatenate([clip.states for clip in clips])
        joints = np.concatenate([clip.joints for clip in clips if clip.joints is not None])
        self._states = np.concatenate([states, state.mirrored(states)])
        joints = np.concatenate([joints, np.roll(joints, len(_LIMBS) // 2, axis=1) * [1, -1, 1]])
        qpos = state.pose(self._states)
        positions = body.joint_positions(qpos)
        positions[:, _LIMBS] = joints + positions[:, _LIMBS[[0, 6]]].mean(axis=1, keepdims=True)
        q_parent = _SKELETON.world_rotations(body.local_rotations(qpos))[:, _PARENTS[_LIMBS]]
        self._bones = np.tile(_SKELETON.offsets.astype(np.float32), (len(qpos), 1, 1))
        self._bones[:, _LIMBS] = rotations.rotate(
            rotations.inverse(q_parent), positions[:, _LIMBS] - positions[:, _PARENTS[_LIMBS]]
        )
        raised = (self._bones - _SKELETON.offsets)[:, _SHOULDERS].mean(axis=1)
        self._bones[:, _SKELETON.index("neck")] += raised
        # Most captured frames stand about, so the unusual ones are drawn more often.
        oddness = np.linalg.norm(joints - np.median(joints, axis=0), axis=-1).mean(axis=1)
        self._chances = np.cumsum(np.clip(oddness, 0.1, 0.3))

    def draw(self, rng: np.random.Generator, count: int, varied: bool = True) -> Batch:
        """Poses that are not `varied` keep their own angles and proportions, and all their points."""
        rows, others = np.searchsorted(self._chances, rng.uniform(0, self._chances[-1], (2, count)))
        states, bones = self._states[rows], self._bones[rows].astype(float)
        proportions = np.zeros((count, len(figure.MEASURE_OFFSETS)))
        if varied:
            mixed = np.flatnonzero(rng.random(count) < 0.25)
            states[mixed[:, None], _ARMS] = self._states[others[mixed, None], _ARMS]
            bones[mixed[:, None], _ARM_JOINTS] = self._bones[others[mixed, None], _ARM_JOINTS]
            reach = _NUDGE * rng.choice([1, 1, 2, 3], (count, 1))
            nudged = states[:, state.ANGLES] + reach * rng.uniform(-1, 1, (count, len(body.HINGES)))
            states[:, state.ANGLES] = np.clip(nudged, body.LOW, body.HIGH)
            proportions = rng.uniform(_LEAST_PROPORTIONS, _MOST_PROPORTIONS, proportions.shape) * rng.choice(
                [0.3, 1], (count, 1)
            )
            bones += np.tensordot(proportions, figure.MEASURE_OFFSETS, 1)

        q_camera_world, pelvis = _views(rng, count)
        local = body.local_rotations(state.pose(states, heading=rng.uniform(-np.pi, np.pi, count)))
        local[:, 0] = rotations.multiply(q_camera_world, local[:, 0])
        world = _SKELETON.world_rotations(local)
        joints = rotations.rotate(world[:, _PARENTS], bones)
        joints[:, 0] = pelvis
        for joint in range(1, len(_PARENTS)):
            joints[:, joint] += joints[:, _PARENTS[joint]]

        places = np.tile(figure.PLACES, (count, 1, 1))
        places[:, _NOSE:] += rng.normal(0, 0.012, places[:, _NOSE:].shape)
        crude = rng.random(count) < 0.15 * varied  # Some skeletons have a point inside the head for a nose.
        places[crude, _NOSE] *= rng.random((crude.sum(), 3))
        points = joints[:, figure.CARRIERS] + rotations.rotate(world[:, figure.CARRIERS], places)
        rays = points[..., 1:] / np.maximum(points[..., :1], 0.3)
        rays += _errors(rng, count, varied) / pelvis[:, None, :1]
        if varied:
            hidden = hiding.hidden(rng, points, world[:, _SKELETON.index("head")])
            hidden[crude, _NOSE + 1 : _NOSE + 3] = True
            rays[hidden] = np.nan

        inputs, views, spreads = nsdm.encode(rays)
        inputs[:, -1] *= np.exp(rng.normal(0, 0.25 * varied, count))  # The lens is seldom known.
        outputs = np.zeros((count, figure.ENCODERS, figure.OUTPUTS))
        axes = rotations.rotate(local[:, figure.TURNING, None], np.eye(3)[:2])
        axes[:, 0] = axes[:, 0] @ views
        outputs[:, : len(figure.TURNING), :6] = axes.reshape(count, -1, 6)
        seen_at, up = (
            np.stack([pelvis, rotations.rotate(q_camera_world, np.eye(3)[2])], 1) @ views
        ).swapaxes(0, 1)
        size = seen_at[:, :1] * spreads[:, None]
        outputs[:, figure.PLACEMENT, :6] = np.hstack([np.log(size), seen_at[:, 1:] / size, up])
        outputs[:, figure.PROPORTIONS, -1] = proportions[:, -1]
        limbs = (joints[:, _LIMBS] - pelvis[:, None]) @ views
        return Batch(inputs, outputs, limbs, np.arctan2(-axes[:, 0, 1, 0], axes[:, 0, 1, 1]))


def _views(rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`q_camera_world`, and the pelvis in the camera's frame: anywhere in the picture, 1.5 to 10 m away."""
    odd = rng.random((2, count)) < 0.15
    downward = np.where(odd[0], rng.uniform(-35, 55, count), rng.normal(8, 12, count))
    roll = np.where(odd[1], rng.uniform(-35, 35, count), rng.normal(0, 4, count))
    q_camera_world = rotations.inverse(rotations.from_euler("yx", np.radians([downward, roll]).T))
    ahead = np.column_stack([np.ones(count), rng.uniform(-0.5, 0.5, count), rng.uniform(-0.25, 0.2, count)])
    return q_camera_world, ahead * np.exp(rng.uniform(np.log(1.5), np.log(10), (count, 1)))


def _errors(rng: np.random.Generator, count: int, varied: bool) -> np.ndarray:
    """(count, points, 2) metres at the person's distance. A few points are far off."""
    errors = rng.standard_normal((count, len(POINTS), 2))
    if not varied:
        return 0.007 * errors
    stray = rng.random((count, len(POINTS), 1)) < 0.004
    return errors * np.where(stray, 0.15, np.exp(rng.uniform(np.log(0.003), np.log(0.035), (count, 1, 1))))
