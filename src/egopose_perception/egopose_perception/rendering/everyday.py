"""Shots of everyday life: any mount and tilt, near or far scenes, stairs and seats."""

from dataclasses import replace

import numpy as np

from egopose_motion import Motion, metrics
from egopose_motion.signals import log_uniform, smooth
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_motion.terrain import COLUMNS, TOP, Terrain
from egopose_perception.camera import Camera
from egopose_perception.rendering import figure, interiors, raycast, relief, rig, scenery
from egopose_perception.rendering.film import Shot
from egopose_perception.rendering.sensor import Sensor, random_sensor
from egopose_perception.rendering.visit import Visit

_FAR_MOUNTS: dict[rig.Mount, float] = {"head": 0.72, "chest": 0.08, "hand": 0.2}  # With their probabilities.
_NEAR_MOUNTS: dict[rig.Mount, float] = {"head": 0.78, "chest": 0.2, "hand": 0.02}
_FAR_STABILISED_FRACTION = 0.25  # Of worn cameras.
_NEAR_STABILISED_FRACTION = 0.35
_HAND_STABILISED_FRACTION = 0.6

_STEEP_TILT_DEG = (20, 60)  # Downward.
_SLIGHT_TILT_DEG = (-10, 20)
_FAR_TILT_DEG = (10, 60)
_NEAR_STEEP_FRACTION = 0.75  # Of worn cameras.
_FAR_TILTED_FRACTION = 0.25

_WIDE_FRACTION = 0.7  # Of near shots, those whose lens is drawn again as a wide one.
_WIDE_FOV_DEG = (85, 135)
_WIDEST_PINHOLE_DEG = 115
_MISSTATED_FRACTION = 0.6  # Of those wide lenses.
_MOST_FOV_ERROR = 0.15  # Fraction.
_NEAR_EXPOSURE_S = (0.006, 0.033)
_BUSY_HANDS_FRACTION = 0.55  # Of near shots.


def everyday_shot(
    rng: np.random.Generator,
    wearer: Motion,
    q_head: np.ndarray,
    textures: np.ndarray,
    *,
    terrain: Terrain | None = None,
    near: bool,
    mount: rig.Mount | None = None,
    stabilised: bool | None = None,
    true_arms: bool = False,
) -> Shot:
    """Like `film.random_shot`, and `near` puts things at arm's length. An option of None is drawn.

    The shot's path is moved up or down, so that the lowest ground is at zero. Near things, the arms may
    be busier than the wearer's, unless `true_arms`.
    """
    if mount is None:
        mounts = _NEAR_MOUNTS if near else _FAR_MOUNTS
        mount = list(mounts)[rng.choice(len(mounts), p=list(mounts.values()))]
    if stabilised is None:
        worn_fraction = _NEAR_STABILISED_FRACTION if near else _FAR_STABILISED_FRACTION
        stabilised = rng.random() < (_HAND_STABILISED_FRACTION if mount == "hand" else worn_fraction)
    terrain = terrain or Terrain(np.zeros(len(wearer)))
    floor = float(terrain.steps[:, TOP].min(initial=terrain.ground.min()))
    path = rig.carry(rng, wearer, q_head, mount, stabilised, _tilt(rng, mount, near), floor)
    drop, block_drop = np.array([0, 0, floor]), floor * np.eye(COLUMNS)[TOP]
    visit = Visit(
        joints={name: wearer.joint(name) - drop for name in STANDARD_JOINTS},
        heading=smooth(np.unwrap(metrics.heading(wearer)), 0.15),
        ground=terrain.ground - floor,
        path=replace(path, position=path.position - drop),
    )
    scene = _scene(rng, visit, terrain.steps - block_drop, terrain.seats - block_drop, len(textures), near)
    scene = replace(
        scene, moving=np.concatenate([scene.moving, _wearer(rng, visit, near, true_arms)], axis=1)
    )
    sensor = _near_sensor(rng) if near else random_sensor(rng)
    return Shot(visit.path, scene, sensor, textures, int(rng.integers(2**31)), mount)


def _tilt(rng: np.random.Generator, mount: rig.Mount, near: bool) -> float | None:
    """Radians downward, or None for the slight tilt of any mount."""
    if mount == "hand" or not (near or rng.random() < _FAR_TILTED_FRACTION):
        return None
    near_range = _STEEP_TILT_DEG if rng.random() < _NEAR_STEEP_FRACTION else _SLIGHT_TILT_DEG
    return float(np.radians(rng.uniform(*(near_range if near else _FAR_TILT_DEG))))


def _scene(
    rng: np.random.Generator, visit: Visit, steps: np.ndarray, seats: np.ndarray, textures: int, near: bool
) -> scenery.Scene:
    if near:
        scene = interiors.near_scene(rng, visit, seats, textures)
    else:
        level_path = visit.path.position - np.outer(visit.ground, [0, 0, 1])
        scene = relief.draped(scenery.random_scene(rng, level_path, textures), visit)
        scene = replace(scene, solids=scene.solids[visit.clears_lens(scene.solids)])
    # Raised ground takes a copy of the floor's material, since the floor's gloss assumes a height of zero.
    materials = np.vstack([scene.materials, scene.materials[raycast.FLOOR]])
    raised = relief.ground(rng, visit, steps, len(materials) - 1)
    still = np.vstack([scene.solids, raised, relief.seats(rng, visit, seats)])
    return replace(scene, solids=still, materials=materials)


def _wearer(rng: np.random.Generator, visit: Visit, near: bool, true_arms: bool) -> np.ndarray:
    """(frames, solids, 10): the body, and all that goes with it."""
    busy = near and not true_arms and rng.random() < _BUSY_HANDS_FRACTION
    joints = figure.with_busy_hands(rng, visit) if busy else visit.joints
    parts = figure.body(rng, joints) + (figure.held_things(rng, visit, joints) if near else [])
    moving = figure.off_the_lens(np.stack(parts, axis=1), visit.path.position)
    return np.concatenate([moving, *(part[:, None] for part in rig.accessories(rng, visit.path))], axis=1)


def _near_sensor(rng: np.random.Generator) -> Sensor:
    """Indoors there is less light, and the camera is often an action camera whose lens is only guessed."""
    sensor = replace(random_sensor(rng), exposure=log_uniform(rng, *_NEAR_EXPOSURE_S))
    if rng.random() > _WIDE_FRACTION:
        return sensor
    width, height, fov = sensor.lens.width, sensor.lens.height, rng.uniform(*_WIDE_FOV_DEG)
    fisheye = fov > _WIDEST_PINHOLE_DEG or rng.random() < 0.6
    fov *= min(1, width / height) ** 0.8
    lens = stated = Camera.from_hfov(width, height, fov, fisheye)
    if rng.random() < _MISSTATED_FRACTION:
        fov *= 1 + rng.uniform(-_MOST_FOV_ERROR, _MOST_FOV_ERROR)
        stated = Camera.from_hfov(width, height, fov, fisheye if rng.random() < 0.4 else None)
    return replace(sensor, lens=lens, stated_lens=stated)
