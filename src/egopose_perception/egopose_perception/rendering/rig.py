"""How a camera is carried: on the head, on the chest or in the hand, with or without stabilisation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import find_peaks, lfilter

from egopose_motion import Motion, metrics, rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander
from egopose_motion.skeleton import SIDES
from egopose_perception.rendering import scenery

Mount = Literal["head", "chest", "hand"]

# A pair is the range of a random draw. A vector is (forward, left, up).
_MOUNT_YAW_STD_RAD = 0.05
_MOUNT_PITCH_RAD = 0.1  # Downward.
_MOUNT_PITCH_STD_RAD = 0.17
_MOUNT_ROLL_STD_RAD = 0.035
_CROOKED_ROLL_STD_RAD = 0.12
_CROOKED_FRACTION = 0.3  # Of mounts.
_HEAD_OFFSET_M = ((0.06, -0.07, 0.06), (0.17, 0.07, 0.22))  # From the head joint.
_CHEST_OFFSET_M = ((0.14, -0.1, -0.25), (0.22, 0.1, -0.03))  # From between the shoulders.

_HAND_OFFSET_M = ((0.25, -0.2, -0.4), (0.45, 0.2, 0.0))  # From the head joint, in the heading frame.
_HAND_AIM_S = 0.3  # The arm follows the head's orientation and the body's heading this slowly.
_HAND_DAMPING = (0.2, 0.9)  # Fraction of the head's quick rotation that does not reach the camera.
_HAND_SMOOTHING_S = (0.01, 0.06)
_HAND_TREMOR_RAD = (0.002, 0.012)
_HAND_TREMOR_S = 0.1
_HAND_SWAY_M = (0.002, 0.012)
_HAND_SWAY_S = 0.3
_HAND_LOWEST_M = 0.1

_STABILISER_SMOOTHING_S = (0.15, 0.7)
_STABILISER_STRENGTH = (0.75, 1.0)
_STABILISER_MARGIN_RAD = 0.15  # Here the crop's margin runs out.

_STRAP_SAG = (5e-5, 1.5e-3)  # Radians for each m/s² of the head's vertical acceleration.
_STRAP_JOLT_RAD = (0.001, 0.04)
_STRAP_JOLT_S = 0.03
_STRAP_DECAY = (0.4, 0.8)  # Fraction of the ringing that is left after a frame.
_STRAP_RINGING_HZ = (3, 10)
_FOOTFALL_LEAD_M = 0.12  # At a footfall, one ankle is at least this far ahead of the other.
_FOOTFALL_PROMINENCE_M = 0.08

_FOREARM_RADIUS_M = 0.048
_FOREARM_SPHERES = (0.4, 0.7, 1, 1.3)  # Fractions of the way from the elbow to the wrist.
_SHIN_RADIUS_M = 0.08
_SHIN_SPHERES = (0, 0.33, 0.67, 1)  # Fractions of the way from the knee to the ankle.
_HELD_OBJECT_FRACTION = 0.15  # Of shots.
_HELD_OFFSET_M = ((0.3, -0.2, -0.3), (0.55, 0.2, -0.05))  # From the camera.
_HELD_HALF_SIZE_M = (0.02, 0.08)
_OCCLUDER_FRACTION = 0.08  # Of shots.
_OCCLUDER_RADIUS_M = 0.05


@dataclass(frozen=True)
class CameraPath:
    """A camera's pose in the world, at 30 Hz. Its axes are forward, left and up."""

    position: np.ndarray
    """(frames, 3), metres."""
    rotation: np.ndarray
    """(frames, 4) wxyz, from the camera to the world."""
    housing_rotation: np.ndarray | None = None
    """The same for the camera's housing, if the picture is stabilised and so does not turn with it."""

    @property
    def housing_poses(self) -> np.ndarray:
        """(frames, 7) positions and quaternions of an IMU inside the camera."""
        rotation = self.rotation if self.housing_rotation is None else self.housing_rotation
        return np.hstack([self.position, rotation])


def carry(
    rng: np.random.Generator,
    wearer: Motion,
    q_head: np.ndarray,
    mount: Mount,
    stabilised: bool,
    tilt: float | None = None,
    floor: float = 0.0,
) -> CameraPath:
    """The path of a camera on a random mount. `q_head` is the head's (frames, 4) orientation in the world.

    `tilt` is in radians downward, and by default slight. `floor` is the height of the lowest ground.
    """
    q_mount = _mount_rotation(rng, tilt)
    if mount == "head":
        holder = _on_head(rng, wearer, q_head)
    elif mount == "chest":
        holder = _on_chest(rng, wearer)
    else:
        holder = _in_hand(rng, wearer, q_head, floor)
    q_camera = rotations.multiply(holder.rotation, q_mount)
    if stabilised:
        return CameraPath(holder.position, _stabilise(rng, q_camera), housing_rotation=q_camera)
    return CameraPath(holder.position, q_camera)


def _mount_rotation(rng: np.random.Generator, tilt: float | None) -> np.ndarray:
    """(4,) from the camera to whatever holds it."""
    roll = rng.normal(0, _CROOKED_ROLL_STD_RAD if rng.random() < _CROOKED_FRACTION else _MOUNT_ROLL_STD_RAD)
    yaw = rng.normal(0, _MOUNT_YAW_STD_RAD)
    pitch = rng.normal(_MOUNT_PITCH_RAD, _MOUNT_PITCH_STD_RAD) if tilt is None else tilt
    return rotations.from_euler("zyx", np.array([yaw, pitch, roll]))


def _on_head(rng: np.random.Generator, wearer: Motion, q_head: np.ndarray) -> CameraPath:
    position = wearer.joint("head") + rotations.rotate(q_head, rng.uniform(*_HEAD_OFFSET_M))
    return CameraPath(position, rotations.multiply(q_head, strap_wobble(rng, wearer)))


def _on_chest(rng: np.random.Generator, wearer: Motion) -> CameraPath:
    left, right = wearer.joint("left_shoulder"), wearer.joint("right_shoulder")
    left_hip, right_hip = wearer.joint("left_hip"), wearer.joint("right_hip")
    up = rotations.unit(left + right - left_hip - right_hip)
    # The shoulders swing with the arms, further than the breastbone does.
    across = rotations.unit(left - right) + rng.uniform(0.1, 0.6) * rotations.unit(left_hip - right_hip)
    across = rotations.unit(across - up * np.sum(across * up, axis=1, keepdims=True))
    q_trunk = rotations.from_axes(across, up)
    position = (left + right) / 2 + rotations.rotate(q_trunk, rng.uniform(*_CHEST_OFFSET_M))
    return CameraPath(position, rotations.multiply(q_trunk, strap_wobble(rng, wearer)))


def _in_hand(rng: np.random.Generator, wearer: Motion, q_head: np.ndarray, floor: float) -> CameraPath:
    """The arm softens the body's jolts, and aims roughly where its owner looks."""
    frames = len(wearer)
    q_aim = rotations.slerp(q_head, _smoothed(q_head, _HAND_AIM_S), rng.uniform(*_HAND_DAMPING))
    tremor = log_uniform(rng, *_HAND_TREMOR_RAD) * wander(rng, (frames, 3), _HAND_TREMOR_S)
    offset = np.tile(rng.uniform(*_HAND_OFFSET_M), (frames, 1))
    position = wearer.joint("head") + rotations.rotate_z(offset, smooth(metrics.heading(wearer), _HAND_AIM_S))
    position = smooth(position, rng.uniform(*_HAND_SMOOTHING_S))
    position += log_uniform(rng, *_HAND_SWAY_M) * wander(rng, (frames, 3), _HAND_SWAY_S)
    position[:, 2] = np.maximum(position[:, 2], floor + _HAND_LOWEST_M)
    return CameraPath(position, rotations.multiply(q_aim, rotations.from_rotvec(tremor)))


def _stabilise(rng: np.random.Generator, q_camera: np.ndarray) -> np.ndarray:
    """The (frames, 4) orientation of the picture after electronic stabilisation."""
    q_steady = _smoothed(q_camera, log_uniform(rng, *_STABILISER_SMOOTHING_S))
    wanted = rotations.to_rotvec(rotations.relative(q_camera, q_steady))
    limit = rng.uniform(*_STABILISER_STRENGTH) * _STABILISER_MARGIN_RAD
    correction = limit * np.tanh(wanted / _STABILISER_MARGIN_RAD)
    return rotations.multiply(q_camera, rotations.from_rotvec(correction))


def _smoothed(q: np.ndarray, seconds: float) -> np.ndarray:
    return rotations.unit(smooth(rotations.continuous(q), seconds))


def strap_wobble(rng: np.random.Generator, wearer: Motion) -> np.ndarray:
    """(frames, 4). A strap lets the camera sag as the head bounces, and ring after each footfall."""
    height = np.pad(wearer.joint("head")[:, 2], 1, mode="reflect", reflect_type="odd")
    sag = log_uniform(rng, *_STRAP_SAG) * np.diff(height, 2) * RATE**2
    rotvec = sag[:, None] * [rng.normal(0, 0.3), 1, rng.normal(0, 0.2)]  # Mostly pitch.
    # Motion capture filters out the jolt of the heel, which lands when the feet are furthest apart.
    lead = metrics.ankle_lead(wearer)
    footfalls = find_peaks(np.abs(lead), height=_FOOTFALL_LEAD_M, prominence=_FOOTFALL_PROMINENCE_M)[0]
    jolts = np.zeros_like(rotvec)
    jolts[footfalls] = rng.normal(0, [0.4, 1, 0.25]) * rng.normal(1, 0.3, (len(footfalls), 3))
    jolts[:, ::2] *= np.sign(lead)[:, None]  # Roll and yaw change sides with the foot.
    jolt_size = log_uniform(rng, *_STRAP_JOLT_RAD)
    delay_frames = rng.integers(1, 5)
    rotvec += jolt_size * smooth(np.roll(jolts, delay_frames, axis=0), _STRAP_JOLT_S)
    decay = rng.uniform(*_STRAP_DECAY)
    radians_per_frame = 2 * np.pi * rng.uniform(*_STRAP_RINGING_HZ) / RATE
    resonator = np.array([1, -2 * decay * np.cos(radians_per_frame), decay**2])
    return rotations.from_rotvec(lfilter([resonator.sum()], resonator, rotvec, axis=0))


def own_body(rng: np.random.Generator, wearer: Motion, path: CameraPath) -> np.ndarray:
    """(frames, solids, 10): the wearer's forearms and shins, and at times a held object or an occluder."""
    return np.stack(_limbs(wearer) + accessories(rng, path), axis=1)


def accessories(rng: np.random.Generator, path: CameraPath) -> list[np.ndarray]:
    """(frames, 10) each: mostly nothing, and at times a held object or an occluder."""
    solids = []
    if rng.random() < _HELD_OBJECT_FRACTION:
        solids += _held_object(rng, path)
    if rng.random() < _OCCLUDER_FRACTION:
        solids.append(_camera_fixed_occluder(rng, path))
    return solids


def _limbs(wearer: Motion) -> list[np.ndarray]:
    solids = []
    for side in SIDES:
        elbow, wrist, knee, ankle = (wearer.joint(f"{side}_{j}") for j in ("elbow", "wrist", "knee", "ankle"))
        for fraction in _FOREARM_SPHERES:
            solids.append(scenery.sphere(elbow + fraction * (wrist - elbow), _FOREARM_RADIUS_M, scenery.SKIN))
        for fraction in _SHIN_SPHERES:
            solids.append(scenery.sphere(knee + fraction * (ankle - knee), _SHIN_RADIUS_M, scenery.CLOTH))
    return solids


def _held_object(rng: np.random.Generator, path: CameraPath) -> list[np.ndarray]:
    """A box that lags and sways in front of the camera, and the arm that holds it."""
    q_hand = _smoothed(path.rotation, log_uniform(rng, 0.05, 0.5))
    offset = rng.uniform(*_HELD_OFFSET_M)
    sway = log_uniform(rng, 0.01, 0.12) * wander(rng, path.position.shape, 0.5)
    hand = smooth(path.position, 0.06) + rotations.rotate(q_hand, offset + sway)
    half_size = tuple(rng.uniform(*_HELD_HALF_SIZE_M, 3))
    solids = [scenery.box(hand + np.array([0, 0, 0.05]), half_size, rng.uniform(0, 3), scenery.CLOTH)]
    for step in range(4):
        toward_elbow = rotations.rotate(q_hand, step * np.array([-0.04, -0.02, -0.04]))
        solids.append(scenery.sphere(hand + toward_elbow, 0.045, scenery.SKIN))
    return solids


def _camera_fixed_occluder(rng: np.random.Generator, path: CameraPath) -> np.ndarray:
    """Something like a cap's brim, at a random place on the edge of the view."""
    angle = rng.uniform(0, 2 * np.pi)
    offset = np.array([0.08, 0.09 * np.cos(angle), 0.08 * np.sin(angle)])
    centre = path.position + rotations.rotate(path.rotation, offset)
    return scenery.sphere(centre, _OCCLUDER_RADIUS_M, scenery.CLOTH)
