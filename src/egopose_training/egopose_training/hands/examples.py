"""What the placer learns from: filmed takes, each time with another mount, lens and detector."""

from typing import NamedTuple

import numpy as np

from egopose_control.arms import placer_layout
from egopose_control.arms.placer_layout import STRIDE, Levelled, Leveller
from egopose_motion import body, rotations, state
from egopose_motion.inputs.wrists import polar
from egopose_motion.signals import wander
from egopose_training.hands.takes import Regressed, Takes, Truth

_MIRROR = np.array([1, -1, 1], np.float32)
_SHOULDERS = [body.SKELETON.index(name) for name in ("left_shoulder", "right_shoulder")]
_HIPS = [body.SKELETON.index(name) for name in ("left_hip", "right_hip")]
_UP = np.array([0.0, 0.0, 1.0])

# A pair is the range of a random draw, and anything else a standard deviation.
_MOUNT_TURN_RAD = np.array([0.04, 0.12, 0.04])
_MOUNT_SHIFT_M = 0.015
_ARM_SHIFT_M = 0.03  # Lasting, and again as much that wanders.
_HALF_WIDTH_RAD = (0.55, 1.2)
_ASPECT = (0.56, 0.85)  # Of the half angles.
_PORTRAIT_FRACTION = 0.1
_FOUND_BEYOND_RAD = (-0.03, 0.12)  # A hand's fingers show while its wrist is outside the image.
_MISSED_ABOVE = (0.8, 3.0)  # Of a noise with unit variance.
_LENS_ERROR = 0.06
_OWN_SIZE_ERROR = 0.09
_SIZE_ERROR = 0.08
_RAY_ERROR_RAD = 0.02
_MEASURED_TILT_FRACTION = 0.15  # Of the takes, as with an IMU.
_MEASURED_TILT_ERROR_RAD = 0.03
_ARM_SHIFT_S = 1.5
_SPELL_S = 0.4
_ERROR_S = 0.2
_CANDIDATES = 2  # For each take of a batch. Those that show more of the hands are kept more often.
_LEAST_CHANCE = 0.1


class Batch(NamedTuple):
    """(takes, steps, ...)."""

    inputs: np.ndarray
    wrists: np.ndarray
    """(..., 2, 3) as measured, turned by the levelled camera. NaN where unseen."""
    true_wrists: np.ndarray
    true_turn: np.ndarray
    true_position: np.ndarray
    true_trunk: np.ndarray


class Examples:
    """Of some takes and their mirror images."""

    def __init__(self, takes: Takes) -> None:
        mirrored = _mirrored(takes)
        truth = Truth(*map(np.concatenate, zip(takes.truth, mirrored.truth, strict=True)))
        regressed = Regressed(*map(np.concatenate, zip(takes.regressed, mirrored.regressed, strict=True)))
        leveller = Leveller()
        frames = [
            leveller.push(*frame)
            for frame in zip(*(np.swapaxes(each, 0, 1) for each in regressed[1:]), strict=True)
        ]
        self._camera = Levelled(*(np.stack(field, axis=1) for field in zip(*frames[::STRIDE], strict=True)))
        self._truth = Truth(*(field[:, ::STRIDE] for field in truth))
        self._states = regressed.states[:, ::STRIDE]
        joints = body.joint_positions(state.pose(self._states))
        guessed = joints[..., _SHOULDERS, :] - joints[..., _HIPS, :].mean(axis=-2, keepdims=True)
        self._trunk = _trunk_angles(self._truth.shoulders) - _trunk_angles(guessed)

    def draw(self, rng: np.random.Generator, count: int) -> Batch:
        batch = self._varied(rng, rng.integers(len(self._states), size=_CANDIDATES * count))
        chances = np.isfinite(batch.wrists).mean(axis=(1, 2, 3)) + _LEAST_CHANCE
        kept = rng.choice(len(chances), count, replace=False, p=chances / chances.sum())
        return Batch(*(field[kept] for field in batch))

    def _varied(self, rng: np.random.Generator, rows: np.ndarray) -> Batch:
        count, steps = len(rows), self._states.shape[1]
        mount = rng.normal(0, _MOUNT_TURN_RAD, (count, 1, 3))
        q_true = rotations.multiply(self._truth.camera_rotation[rows], rotations.from_rotvec(mount))
        # The regressor would have noticed some part of that turn.
        noticed = rotations.from_rotvec(rng.random((count, 1, 1)) * mount)
        q_levelled = rotations.multiply(self._camera.rotation[rows], noticed)
        knows_tilt = rng.random(count) < _MEASURED_TILT_FRACTION
        q_levelled[knows_tilt] = _with_measured_tilt(rng, q_levelled[knows_tilt], q_true[knows_tilt])

        position = self._truth.camera_position[rows] + rng.normal(0, _MOUNT_SHIFT_M, (count, 1, 3))
        shift = rng.normal(size=(count, 1, 2, 3)) + _noise(rng, (count, steps, 2, 3), _ARM_SHIFT_S)
        true_wrists = self._truth.wrists[rows] + _ARM_SHIFT_M * shift
        in_camera = rotations.rotate(
            rotations.inverse(q_true)[:, :, None], true_wrists - position[:, :, None]
        )
        wrists, half_angles = _sighted(rng, in_camera)
        inputs = placer_layout.encode(
            Levelled(q_levelled, self._camera.history[rows]),
            self._states[rows],
            wrists,
            half_angles.repeat(steps, axis=1),
            knows_tilt[:, None].repeat(steps, axis=1),
        )
        turn = rotations.to_rotvec(rotations.multiply(q_true, rotations.inverse(q_levelled)))
        levelled = rotations.rotate(q_levelled[:, :, None], wrists)
        return Batch(inputs, levelled, true_wrists, turn, position, self._trunk[rows])


def _mirrored(takes: Takes) -> Takes:
    (position, rotation, wrists, shoulders), (states, up, angular_velocity, yaw_offset) = takes
    pairs = (each[..., ::-1, :] * _MIRROR for each in (wrists, shoulders))
    return Takes(
        Truth(position * _MIRROR, rotation * np.append(1, -_MIRROR), *pairs),
        Regressed(state.mirrored(states), up * _MIRROR, angular_velocity * -_MIRROR, -yaw_offset),
    )


def _trunk_angles(shoulders: np.ndarray) -> np.ndarray:
    """(..., 3) radians about x, y and z, from (..., 2, 3) shoulders above the hips."""
    forward, left, up = np.moveaxis(shoulders.mean(axis=-2), -1, 0)
    across = rotations.unit(shoulders[..., 0, :] - shoulders[..., 1, :])
    lean = np.arctan2(forward, up)
    twist = np.arcsin(across[..., 2] * np.sin(lean) - across[..., 0] * np.cos(lean))
    return np.stack([-np.arctan2(left, np.hypot(forward, up)), lean, twist], axis=-1)


def _with_measured_tilt(rng: np.random.Generator, q_levelled: np.ndarray, q_true: np.ndarray) -> np.ndarray:
    error = rotations.from_rotvec(rng.normal(0, _MEASURED_TILT_ERROR_RAD, (len(q_true), 1, 3)))
    q = rotations.multiply(q_true, error)
    return rotations.multiply(rotations.about("z", rotations.heading(q_levelled) - rotations.heading(q)), q)


def _sighted(rng: np.random.Generator, wrists: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(takes, steps, 2, 3) as detected through a guessed lens, and its (takes, 1, 2) half angles."""
    count, each_take = len(wrists), (len(wrists), 1, 1)
    half_angles = rng.uniform(*_HALF_WIDTH_RAD, each_take) * rng.uniform(*_ASPECT, each_take) ** np.arange(2)
    half_angles = np.where(rng.random(each_take) < _PORTRAIT_FRACTION, half_angles[..., ::-1], half_angles)
    bearing, off_axis = polar(wrists)
    sideways = np.stack([np.cos(bearing), np.sin(bearing)], axis=-1)
    limits = half_angles + rng.uniform(*_FOUND_BEYOND_RAD, each_take)
    in_view = (np.abs(off_axis[..., None] * sideways) < limits[:, :, None]).all(axis=-1)
    seen = in_view & (_noise(rng, in_view.shape, _SPELL_S) < rng.uniform(*_MISSED_ABOVE, each_take))

    widening = np.exp(rng.normal(0, _LENS_ERROR, each_take))
    stated = (off_axis * widening)[..., None]
    rays = np.concatenate([np.cos(stated), np.sin(stated) * sideways], axis=-1)
    rays = rotations.unit(rays + _RAY_ERROR_RAD * _noise(rng, rays.shape, _ERROR_S))
    size = rng.normal(0, _OWN_SIZE_ERROR, (count, 1, 1)) + _SIZE_ERROR * _noise(rng, seen.shape, _ERROR_S)
    distances = np.linalg.norm(wrists, axis=-1) * np.exp(size) / widening
    return np.where(seen, distances, np.nan)[..., None] * rays, half_angles * widening


def _noise(rng: np.random.Generator, shape: tuple[int, ...], seconds: float) -> np.ndarray:
    """(takes, steps, ...) of unit variance, that changes over about `seconds`."""
    return wander(rng, (shape[1], shape[0], *shape[2:]), seconds / STRIDE).swapaxes(0, 1)
