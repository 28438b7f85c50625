"""Video from cameras that nobody wears or carries: tripods, glides, digital zooms and screen recordings."""

from dataclasses import replace

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import glances, log_uniform, smooth, wander
from egopose_perception.camera import Camera
from egopose_perception.rendering import raycast, scenery, solids
from egopose_perception.rendering.film import Shot
from egopose_perception.rendering.furniture import material
from egopose_perception.rendering.rig import CameraPath
from egopose_perception.rendering.sensor import Sensor, random_sensor
from egopose_perception.rendering.solids import spanning

KINDS = {"tripod": 0.27, "glide": 0.33, "zoom": 0.2, "screen": 0.2}
"""Each kind of video, with its probability."""

_PAN_RAD_S = (0.02, 0.7)
_PASSING_DISTANCE_M = (0.5, 5)
_PASSING_SPEED_M_S = (0.2, 3)
_GLIDE_SPEED_M_S = (0.3, 20)
_GLIDE_TURN_RAD_S = (0.01, 0.25)
_VIBRATION_RAD = (1e-4, 1.5e-3)
_LONGEST_BORDERED_M = 200  # A longer glide is over open ground, which needs fewer solids.

# A picture or a screen is the plane x = 0, and is seen from about one metre.
_PLANE_HEIGHT_M = 1000.0  # The floor is out of sight.
_PLANE_SPAN_M = (-300.0, 300.0)
_ZOOM_RATE = (0.02, 0.7)  # 1/s.
_ZOOM_RANGE = (0.7, 2.2)  # The logarithm of the largest magnification, after which a zoom turns back.
_SLIDE_M_S = (0.02, 0.8)
_SCROLL_M_S = (0.04, 2)
_LAYER_M = 0.002  # Between the panels of a screen.


def unworn_shot(rng: np.random.Generator, frames: int, textures: np.ndarray, kind: str | None = None) -> Shot:
    """`frames` are at 30 Hz, and `kind` is one of `KINDS`. The shot's `mount` means nothing."""
    kind = kind or str(rng.choice(list(KINDS), p=list(KINDS.values())))
    sensor = random_sensor(rng)
    if kind in ("zoom", "screen"):
        sensor = _digital(rng, sensor)
    makers = {"tripod": _tripod, "glide": _glide, "zoom": _zoom, "screen": _screen}
    path, scene = makers[kind](rng, frames, len(textures))
    return Shot(path, scene, sensor, textures, int(rng.integers(2**31)))


def _digital(rng: np.random.Generator, sensor: Sensor) -> Sensor:
    """A picture that software moves has no distortion, blur or rolling shutter, whatever lens is stated."""
    width, height = sensor.lens.width, sensor.lens.height
    lens = Camera.from_hfov(width, height, rng.uniform(55, 90) * min(1, width / height) ** 0.8, fisheye=False)
    return replace(sensor, lens=lens, exposure=0.0, readout=0.0, flicker=0.0, noise=log_uniform(rng, 0.05, 1))


def _pace(rng: np.random.Generator, frames: int) -> np.ndarray:
    """(frames,) a factor on a speed: steady, or changing smoothly every few seconds."""
    if rng.random() < 0.55:
        return np.ones(frames)
    return 0.5 + 0.7 * glances(rng, frames, rng.uniform(2, 8), rng.uniform(0.8, 3))


def _aim(rng: np.random.Generator, yaw: np.ndarray, pitch: np.ndarray | float) -> np.ndarray:
    angles = np.zeros((len(yaw), 3))
    angles[:, 0], angles[:, 1], angles[:, 2] = yaw, pitch, rng.normal(0, 0.02)
    if rng.random() < 0.3:
        angles += log_uniform(rng, *_VIBRATION_RAD) * wander(rng, angles.shape, log_uniform(rng, 0.01, 0.06))
    return rotations.from_euler("zyx", angles)


def _tripod(rng: np.random.Generator, frames: int, textures: int) -> tuple[CameraPath, scenery.Scene]:
    position = np.tile([0, 0, rng.uniform(0.5, 2.6)], (frames, 1))
    yaw, pitch = np.zeros(frames), np.full(frames, rng.normal(0.1, 0.2))
    if rng.random() < 0.4:
        yaw += np.cumsum(_pace(rng, frames)) * rng.choice([-1, 1]) * log_uniform(rng, *_PAN_RAD_S) / RATE
        pitch += rng.choice([0, 0.12]) * glances(rng, frames, 4, 3)
    scene = scenery.random_scene(rng, position, textures)
    passing = [part[:, None] for _ in range(rng.integers(1, 5)) for part in _passing(rng, yaw)]
    scene = replace(scene, moving=np.concatenate([scene.moving, *passing], axis=1))
    return CameraPath(position, _aim(rng, yaw, pitch)), scene


def _passing(rng: np.random.Generator, camera_yaw: np.ndarray) -> list[np.ndarray]:
    """A person or a large thing that goes to and fro before a camera at the origin."""
    frames, distance = len(camera_yaw), log_uniform(rng, *_PASSING_DISTANCE_M)
    travelled = np.cumsum(_pace(rng, frames)) * log_uniform(rng, *_PASSING_SPEED_M_S) / RATE
    span = distance * rng.uniform(0.5, 2.5)
    across = span * (_to_and_fro(travelled / span + rng.uniform(0, 4), 2) - 1)
    is_person = rng.random() < 0.5
    half_size = (0.14, 0.23, 0.75) if is_person else (0.1, log_uniform(rng, 0.2, 1.8), rng.uniform(0.4, 1.5))
    bounce = 0.02 * np.sin(9 * travelled) if is_person else np.zeros(frames)
    ahead = distance * np.exp(rng.choice([0, 0.25]) * wander(rng, frames, 2)) + 0.15
    centre = np.column_stack([ahead, across, half_size[2] + bounce])
    parts = [scenery.box(centre, half_size, 0.0, material(rng))]
    if is_person:
        parts.append(scenery.sphere(centre + np.array([0, 0, 0.87]), 0.12, scenery.SKIN))
    yaw = rng.choice(camera_yaw) + rng.normal(0, 0.3)
    return [solids.placed(part, np.zeros(3), yaw) for part in parts]


def _to_and_fro(travelled: np.ndarray, span: float) -> np.ndarray:
    """From 0 to `span` and back, again and again."""
    return smooth(np.abs(travelled % (2 * span) - span), 0.1)


def _glide(rng: np.random.Generator, frames: int, textures: int) -> tuple[CameraPath, scenery.Scene]:
    """A vehicle, a drone or a dolly."""
    speed = log_uniform(rng, *_GLIDE_SPEED_M_S) * np.exp(rng.choice([0, 0.3]) * glances(rng, frames, 6, 5))
    turning = rng.choice([0, 1]) * log_uniform(rng, *_GLIDE_TURN_RAD_S) * glances(rng, frames, 5, 3)
    course, flying = np.cumsum(turning) / RATE, rng.random() < 0.3
    steps = speed[:, None] * np.column_stack([np.cos(course), np.sin(course), np.zeros(frames)]) / RATE
    if flying:
        steps[:, 2] = speed / RATE * rng.choice([0, 0.3]) * glances(rng, frames, 6, 4)
    position = np.cumsum(steps, axis=0)
    position[:, 2] += (log_uniform(rng, 1.5, 30) if flying else rng.uniform(0.3, 2)) - position[:, 2].min()
    facing = rng.normal(0, 0.08) if rng.random() < 0.65 else rng.uniform(-np.pi, np.pi)
    pitch = rng.uniform(0, np.pi / 2) if rng.random() < (0.7 if flying else 0.15) else rng.normal(0.05, 0.12)
    in_the_open = flying or speed.sum() / RATE > _LONGEST_BORDERED_M
    scene = scenery.random_scene(rng, position, textures, "open" if in_the_open else None)
    materials = scene.materials.copy()
    if flying:  # The ground fills the view, and has features of a size that shows from that height.
        materials[raycast.FLOOR, raycast.TEXELS_PER_METRE] /= position[:, 2].mean() / 1.5
        materials[raycast.FLOOR, raycast.CONTRAST] = rng.uniform(0.15, 0.6)
    clear = scene.solids[solids.clearance(scene.solids, position) > 0.2]
    return CameraPath(position, _aim(rng, course + facing, pitch)), replace(
        scene, solids=clear, materials=materials
    )


def _flat(
    rng: np.random.Generator, position: np.ndarray, still: np.ndarray, moving: np.ndarray, textures: int
) -> tuple[CameraPath, scenery.Scene]:
    """A camera that looks squarely at flat solids."""
    materials = scenery.random_materials(rng, textures, indoors=False)
    materials[:, raycast.TEXELS_PER_METRE] = np.exp(rng.uniform(np.log(60), np.log(350), len(materials)))
    materials[scenery.THINGS, raycast.CONTRAST] = rng.uniform(0.15, 0.8, len(scenery.THINGS))
    up = np.array([0, 0, _PLANE_HEIGHT_M])
    scene = scenery.Scene(
        solids.placed(still, up, 0.0), solids.placed(moving, up, 0.0), materials, scenery.NO_CEILING
    )
    return CameraPath(position + up, np.tile([1.0, 0, 0, 0], (len(position), 1))), scene


def _zoom(rng: np.random.Generator, frames: int, textures: int) -> tuple[CameraPath, scenery.Scene]:
    """A zoom into or out of a still picture, a pan across it, or both."""
    style, progress = rng.random(), np.cumsum(_pace(rng, frames)) / RATE
    span, rate = rng.uniform(*_ZOOM_RANGE), log_uniform(rng, *_ZOOM_RATE) if style < 0.75 else 0
    distance = np.exp(_to_and_fro(rate * progress + rng.uniform(0, 2 * span), span) - span / 2)
    sideways = np.outer(
        distance, rng.normal(0, 0.25, 2) * rng.choice([0, 1])
    )  # About a point off the centre.
    if style > 0.5:
        angle = rng.uniform(-np.pi, np.pi) if rng.random() < 0.5 else rng.integers(4) * np.pi / 2
        sideways += np.outer(progress * log_uniform(rng, *_SLIDE_M_S), [np.cos(angle), np.sin(angle)])
    picture = solids.table([spanning((0, _LAYER_M), _PLANE_SPAN_M, _PLANE_SPAN_M, material(rng))])
    nothing = np.empty((frames, 0, raycast.SOLID_COLUMNS))
    return _flat(rng, np.column_stack([-distance, sideways]), picture, nothing, textures)


def _scrolling(rng: np.random.Generator, frames: int) -> np.ndarray:
    """(frames,) metres: a steady crawl, or bursts and jumps between pauses."""
    speed = log_uniform(rng, *_SCROLL_M_S) * rng.choice([-1, 1])
    if rng.random() < 0.3:
        return np.arange(frames) * speed / RATE
    spell = np.cumsum(rng.random(frames) < 1 / (log_uniform(rng, 0.2, 2) * RATE))
    paces = rng.normal(0.7, 0.8, spell[-1] + 1) * (rng.random(spell[-1] + 1) < rng.uniform(0.3, 0.8))
    jumps = rng.normal(0, 0.15, frames) * (rng.random(frames) < rng.choice([0, 0.01, 0.06]))
    return np.cumsum(smooth(paces[spell], log_uniform(rng, 0.005, 0.15)) * speed / RATE + jumps)


def _screen(rng: np.random.Generator, frames: int, textures: int) -> tuple[CameraPath, scenery.Scene]:
    """A page that scrolls between still bars, under windows that slide."""
    page = np.tile(spanning((0, _LAYER_M), _PLANE_SPAN_M, _PLANE_SPAN_M, material(rng)), (frames, 1))
    page[:, 2 if rng.random() < 0.8 else 1] += _scrolling(rng, frames)
    moving, bars, whole = [page], [], (-3.0, 3.0)
    for index, (side, upright) in enumerate([(1, True), (-1, True), (1, False), (-1, False)]):
        if rng.random() < 0.6:
            x = (-(index + 1) * _LAYER_M, -index * _LAYER_M)
            band = (side * rng.uniform(0.1, 0.7 if upright else 0.5), side * whole[1])
            own = material(rng, scenery.THINGS if rng.random() < 0.6 else scenery.WALLS)
            bars.append(spanning(x, band, whole, own) if upright else spanning(x, whole, band, own))
    for index in range(rng.integers(3)):
        slide = _to_and_fro(_scrolling(rng, frames) + rng.uniform(0, 3), 1.5) - 0.75
        angle, centre = rng.uniform(0, np.pi), np.full((frames, 3), -(6 + index) * _LAYER_M)
        centre[:, 1:] = rng.normal(0, 0.2, 2) + np.outer(slide, [np.cos(angle), np.sin(angle)])
        moving.append(scenery.box(centre, (_LAYER_M / 2, *rng.uniform(0.05, 0.4, 2)), 0.0, material(rng)))
    return _flat(
        rng, np.tile([-1.0, 0, 0], (frames, 1)), solids.table(bars), np.stack(moving, axis=1), textures
    )
