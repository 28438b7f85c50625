"""The wearer's own body as the camera sees it, and the things that their hands hold."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import glances, log_uniform, smooth, wander
from egopose_motion.skeleton import SIDES
from egopose_perception.rendering import raycast, scenery, solids
from egopose_perception.rendering.furniture import material
from egopose_perception.rendering.visit import Visit

Joints = dict[str, np.ndarray]

# A limb is a row of spheres, at these fractions of the way from one joint to the next.
_UPPER_ARM = (0.5, 0.75)
_FOREARM = (0, 0.2, 0.4, 0.6, 0.8, 0.97)
_HAND = (1.2, 1.42)
_THIGH = (0.25, 0.5, 0.75, 1)
_SHIN = (0.3, 0.6, 0.95)
_TRUNK = (0.1, 0.4, 0.7)
_GIRTH = (0.85, 1.3)  # The range of a factor on every radius.
_LENS_GAP_M = 0.04  # A sphere gives way to keep this far from the camera.

_REACH_M = (0.28, 0.65)  # From the camera to a busy hand.
_CLOSE_REACH_M = (0.12, 0.25)
_CLOSE_FRACTION = 0.1  # Of reaches.
_ARM_M = 0.68  # From the shoulder to the wrist, at most.
_BONE_M = 0.29  # The upper arm, and the forearm.
_SCRUB_HZ = (1.2, 5)
_SCRUB_M = (0.008, 0.08)

_PICKED_FRACTION = 0.5  # Of hands, those that pick something up.
_SHEET_FRACTION = 0.25  # Of shots.
_STICK_FRACTION = 0.12  # Of shots.
_STICK_SPHERES = 12


def body(rng: np.random.Generator, joints: Joints) -> list[np.ndarray]:
    """(frames, 10) for each sphere."""
    girth, trousers = rng.uniform(*_GIRTH), material(rng)
    sleeve = scenery.CLOTH if rng.random() < 0.4 else scenery.SKIN

    def limb(
        start: np.ndarray, end: np.ndarray, at: tuple[float, ...], radius: float, own: int
    ) -> list[np.ndarray]:
        return [scenery.sphere(start + fraction * (end - start), girth * radius, own) for fraction in at]

    neck = (joints["left_shoulder"] + joints["right_shoulder"]) / 2
    spheres = limb(joints["pelvis"], neck, _TRUNK, rng.uniform(0.1, 0.13), scenery.CLOTH)
    for side in SIDES:
        shoulder, elbow, wrist = (joints[f"{side}_{name}"] for name in ("shoulder", "elbow", "wrist"))
        hip, knee, ankle = (joints[f"{side}_{name}"] for name in ("hip", "knee", "ankle"))
        spheres += limb(shoulder, elbow, _UPPER_ARM, 0.05, sleeve) + limb(
            elbow, wrist, _FOREARM, 0.04, sleeve
        )
        spheres += limb(elbow, wrist, _HAND, 0.043, scenery.SKIN)
        spheres += limb(hip, knee, _THIGH, 0.078, trousers) + limb(knee, ankle, _SHIN, 0.065, trousers)
    return spheres


def off_the_lens(moving: np.ndarray, camera: np.ndarray) -> np.ndarray:
    """(frames, solids, 10), with each sphere pushed out of the way of the (frames, 3) camera."""
    offset = moving[..., raycast.CENTRE] - camera[:, None]
    distance = np.sqrt(np.einsum("ijk,ijk->ij", offset, offset)) + 1e-9
    overlap = np.maximum(moving[..., raycast.HALF_SIZE.start] + _LENS_GAP_M - distance, 0)
    pushed = moving.copy()
    pushed[..., raycast.CENTRE] += offset * (moving[..., raycast.ROUND] * overlap / distance)[..., None]
    return pushed


def _spells(rng: np.random.Generator, frames: int, seconds: float, fraction: float) -> np.ndarray:
    """(frames,) that is 1 for about this fraction of the time and else 0, in spells of about `seconds`."""
    spell = np.cumsum(rng.random(frames) < 1 / (seconds * RATE))
    return smooth((rng.random(spell[-1] + 1) < fraction)[spell] * 1.0, 0.2)


def with_busy_hands(rng: np.random.Generator, visit: Visit) -> Joints:
    """The joints, with arms that reach into the view and scrub there, whatever the motion's own do."""
    joints, frames = dict(visit.joints), len(visit)
    # Working hands stay with their work while the head moves, but go along on a walk.
    anchor = smooth(visit.path.position, log_uniform(rng, 0.3, 1.2))
    working = smooth(np.clip(1.5 - visit.speed, 0.0, 1.0), 0.3) if rng.random() < 0.7 else 1.0
    for side, outward in zip(SIDES, (1, -1), strict=True):
        shoulder, own_wrist = joints[f"{side}_shoulder"], joints[f"{side}_wrist"]
        arm = anchor + _reaches(rng, visit, outward) + _fidgets(rng, frames) - shoulder
        length = np.linalg.norm(arm, axis=1, keepdims=True)
        arm *= np.minimum(1, _ARM_M / length)
        bend = np.sqrt(np.maximum(_BONE_M**2 - length**2 / 4, 0.002))
        sag = rotations.rotate_z(
            np.tile([-0.3, outward * rng.uniform(0.3, 0.8), -0.7], (frames, 1)), visit.heading
        )
        weight = (working * _spells(rng, frames, 4, rng.uniform(0.5, 1)))[:, None]
        own_elbow = joints[f"{side}_elbow"]
        joints[f"{side}_elbow"] = own_elbow + weight * (shoulder + arm / 2 + bend * sag - own_elbow)
        joints[f"{side}_wrist"] = own_wrist + weight * (shoulder + arm - own_wrist)
    return joints


def _reaches(rng: np.random.Generator, visit: Visit, outward: int) -> np.ndarray:
    """(frames, 3) from the camera to a hand that moves from one point in the view to another."""
    reach = np.cumsum(rng.random(len(visit)) < 1 / (log_uniform(rng, 0.5, 3) * RATE))
    count = reach[-1] + 1
    middles = (
        np.searchsorted(reach, np.arange(count)) + np.searchsorted(reach, np.arange(count), "right")
    ) // 2
    rays = rotations.unit(rng.normal([1, 0.2 * outward, -0.25], [0, 0.25, 0.25], (count, 3)))
    close = rng.random(count) < _CLOSE_FRACTION
    distances = np.where(close, rng.uniform(*_CLOSE_REACH_M, count), rng.uniform(*_REACH_M, count))
    targets = rotations.rotate(visit.path.rotation[middles], rays * distances[:, None])
    return smooth(targets[reach], log_uniform(rng, 0.08, 0.25))


def _fidgets(rng: np.random.Generator, frames: int) -> np.ndarray:
    """(frames, 3) metres: small movements, and bouts of scrubbing."""
    phase = np.cumsum(log_uniform(rng, *_SCRUB_HZ) * (1 + 0.15 * wander(rng, frames, 0.5))) * 2 * np.pi / RATE
    stroke = np.sin(phase[:, None] + rng.uniform(0, np.pi, 3)) * rng.normal(0, [1, 1, 0.5])
    scrubbing = log_uniform(rng, *_SCRUB_M) * _spells(rng, frames, 2, rng.uniform(0, 0.7))
    return scrubbing[:, None] * stroke + log_uniform(rng, 0.004, 0.03) * wander(rng, (frames, 3), 0.2)


def held_things(rng: np.random.Generator, visit: Visit, joints: Joints) -> list[np.ndarray]:
    """(frames, 10) for each solid."""
    left, right = (1.4 * joints[f"{side}_wrist"] - 0.4 * joints[f"{side}_elbow"] for side in SIDES)
    things = [_picked(rng, visit, hand) for hand in (left, right) if rng.random() < _PICKED_FRACTION]
    if rng.random() < _SHEET_FRACTION:
        things.append(_sheet(rng, visit, (left + right) / 2))
    if rng.random() < _STICK_FRACTION:
        things += _stick(rng, visit, right if rng.random() < 0.5 else left)
    return things


def _clear_size(visit: Visit, centre: np.ndarray, half_size: np.ndarray, yaw: np.ndarray) -> np.ndarray:
    """(frames, 3): the box's half size, shrunk where it would swallow the camera."""
    offset = np.abs(rotations.rotate_z(visit.path.position - centre, -yaw))
    return half_size * np.clip(((offset - _LENS_GAP_M) / half_size).max(axis=1, keepdims=True), 0.01, 1)


def _picked(rng: np.random.Generator, visit: Visit, hand: np.ndarray) -> np.ndarray:
    """A thing that waits for the hand, goes with it for a while, and stays where it is put."""
    start, end = np.sort(rng.uniform(-0.3, 1.3, 2)) * len(visit)
    frames = np.clip(np.clip(np.arange(len(visit)), start, end), 0, len(visit) - 1).astype(int)
    yaw = (visit.heading + rng.uniform(0, 3) + rng.uniform(0, 0.6) * wander(rng, len(visit), 0.5))[frames]
    half_size = np.exp(rng.uniform(np.log(0.025), np.log([0.08, 0.12, 0.15])))
    return solids.boxes(hand[frames], _clear_size(visit, hand[frames], half_size, yaw), yaw, material(rng))


def _sheet(rng: np.random.Generator, visit: Visit, hands: np.ndarray) -> np.ndarray:
    """A cloth that hangs from both hands, or a board, pan or box between them."""
    width, length = rng.uniform(0.12, 0.4), rng.uniform(0.1, 0.3)
    if rng.random() < 0.4:
        half_size, offset = np.array([0.01, width, 1.5 * length]), [0.04, 0, -length]
    else:
        half_size, offset = (
            np.array([0.7 * length, width, log_uniform(rng, 0.008, 0.12)]),
            [0.4 * length, 0, 0],
        )
    yaw = visit.heading + rng.uniform(0.05, 0.4) * wander(rng, len(visit), 0.5)
    centre = hands + rotations.rotate_z(np.tile(offset, (len(visit), 1)), yaw)
    present = _spells(rng, len(visit), 5, rng.uniform(0.4, 1))[:, None]
    return solids.boxes(
        centre, _clear_size(visit, centre, half_size * (present + 1e-3), yaw), yaw, material(rng)
    )


def _stick(rng: np.random.Generator, visit: Visit, hand: np.ndarray) -> list[np.ndarray]:
    """A mop or a broom, whose head sweeps the ground ahead."""
    frames, own = len(visit), material(rng)
    stroke = np.sin(2 * np.pi * rng.uniform(0.4, 1.3) * np.arange(frames) / RATE)
    ahead = rng.uniform(0.4, 0.9) + rng.uniform(0.05, 0.35) * stroke
    yaw = visit.heading + 0.4 * glances(rng, frames, 2, 1)
    head = np.column_stack(
        [hand[:, 0] + ahead * np.cos(yaw), hand[:, 1] + ahead * np.sin(yaw), visit.ground + 0.03]
    )
    # The spheres are closer together near the hand, where they look larger.
    fractions = np.linspace(0, 0.95, _STICK_SPHERES) ** 1.6
    shaft = [scenery.sphere(hand + fraction * (head - hand), 0.025, own) for fraction in fractions]
    return [*shaft, solids.boxes(head, (0.07, rng.uniform(0.1, 0.25), 0.03), yaw, material(rng))]
