"""Random places around a path: rooms, corridors, hedges and open ground, with clutter and passers-by."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander
from egopose_perception.rendering import raycast

KINDS = {"room": 0.36, "hall": 0.18, "corridor": 0.12, "path": 0.16, "open": 0.18}
"""Each kind of place, with its probability."""

# The rows of the materials, after those that `raycast` names.
SKIN = 4
CLOTH = 5
WALLS = range(6, 9)
THINGS = range(9, 21)

NO_CEILING = 1e9  # Metres.
_CLEARANCE_M = 0.3  # Between the route and anything that stands beside it.
_HEADROOM_M = 2.1  # Above this, a thing may hang over the route.
_TALLEST_BORDER_M = 9  # Under a higher ceiling, borders are those of the outdoors.
_WALL_PIECE_M = 8  # The longest piece of a wall.
_POST_SPACING_M = 2.0  # Along a border.
_MOST_FURNITURE = 70  # Pieces in one scene.


@dataclass(frozen=True)
class Scene:
    """A place, as the solids and materials that `raycast` draws."""

    solids: np.ndarray
    """(solids, 10), with the columns that `raycast` names."""
    moving: np.ndarray
    """(frames, solids, 10) at 30 Hz."""
    materials: np.ndarray
    """(materials, 4), with the columns that `raycast` names."""
    ceiling: float
    """Metres above the floor. Outdoors it is out of sight."""


def box(
    centre: np.ndarray, half_size: np.ndarray | tuple[float, ...], yaw: float, material: int
) -> np.ndarray:
    """(..., 10) for centres (..., 3)."""
    rest = np.array([*half_size, np.cos(yaw), np.sin(yaw), 0, material])
    return np.concatenate([centre, np.broadcast_to(rest, (*centre.shape[:-1], len(rest)))], axis=-1)


def sphere(centre: np.ndarray, radius: float, material: int) -> np.ndarray:
    solid = box(centre, (radius, radius, radius), 0.0, material)
    solid[..., raycast.ROUND] = 1
    return solid


def random_scene(rng: np.random.Generator, path: np.ndarray, textures: int, kind: str | None = None) -> Scene:
    """A place that leaves the (frames, 3) camera path free. `textures` is how many there are."""
    kind = kind or str(rng.choice(list(KINDS), p=list(KINDS.values())))
    route = path[:: max(1, len(path) // 400), :2]
    yaw = rng.uniform(-np.pi, np.pi) if rng.random() < 0.5 else _direction(route[-1] - route[0])
    extent = 1 + np.linalg.norm(np.ptp(route, axis=0)) / 8
    ceiling, things = NO_CEILING, []
    if kind in ("room", "hall", "corridor"):
        ceiling = max(path[:, 2].max() + 0.3, rng.uniform(3, 7) if kind == "hall" else rng.uniform(2.3, 3.4))
    if kind in ("corridor", "path"):
        things += _borders(rng, route, ceiling)
    if kind in ("path", "open"):
        things += _landscape(rng, route, int(log_uniform(rng, 3, 25) * extent**0.5))
    if kind != "open" or rng.random() < 0.5:
        spread = log_uniform(rng, 2.5, 6) if kind == "hall" else log_uniform(rng, 1.2, 4)
        things += _furniture(rng, route, yaw, int(log_uniform(rng, 2, 22) * extent), spread, ceiling)
    if extent < 1.25 and rng.random() < 0.5:
        things += _desks(rng, route)
    solids = [solid for solid in things if _leaves_free(solid, route)]
    if ceiling < NO_CEILING:
        solids += room_walls(rng, route, yaw, (1.0, 5) if kind == "room" else (2.5, 12), ceiling)
    materials = random_materials(rng, textures, indoors=ceiling < NO_CEILING)
    return Scene(np.reshape(solids, (-1, raycast.SOLID_COLUMNS)), passers_by(rng, path), materials, ceiling)


def _direction(vector: np.ndarray) -> float:
    return float(np.arctan2(vector[1], vector[0]))


def _leaves_free(solid: np.ndarray, route: np.ndarray) -> bool:
    """True if the solid stands clear of the (points, 2) route, or hangs above it."""
    centre, half_size = solid[raycast.CENTRE], solid[raycast.HALF_SIZE]
    local = rotations.rotate_z(route - centre[:2], -np.arctan2(solid[raycast.SINE], solid[raycast.COSINE]))
    clearance = np.linalg.norm(np.maximum(np.abs(local) - half_size[:2], 0), axis=1).min()
    return bool(clearance > _CLEARANCE_M or centre[2] - half_size[2] > _HEADROOM_M)


def _standing(place: np.ndarray, half_size: tuple[float, ...], yaw: float, material: int) -> np.ndarray:
    return box(np.append(place, half_size[2]), half_size, yaw, material)


def room_walls(
    rng: np.random.Generator, route: np.ndarray, yaw: float, margins: tuple[float, float], ceiling: float
) -> list[np.ndarray]:
    """Four walls in short pieces, which cull better, with doors, windows and pictures on them."""
    local = rotations.rotate_z(route, -yaw)
    low = local.min(axis=0) - [log_uniform(rng, *margins) for _ in range(2)]
    high = local.max(axis=0) + [log_uniform(rng, *margins) for _ in range(2)]
    corners = rotations.rotate_z(np.array([low, [high[0], low[1]], high, [low[0], high[1]]]), yaw)
    solids, decorated = [], rng.uniform(0.1, 1)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        length, along = float(np.linalg.norm(end - start)), _direction(end - start)
        material = rng.choice(WALLS)
        pieces = int(length / _WALL_PIECE_M) + 1
        for fraction in (np.arange(pieces) + 0.5) / pieces:
            half_size = (length / pieces / 2 + 0.01, 0.05, ceiling / 2)
            solids.append(_standing(start + fraction * (end - start), half_size, along, material))
        for fraction in rng.random(min(rng.poisson(decorated * length / 1.5), 12)):
            half_size = (log_uniform(rng, 0.1, 1), rng.uniform(0.06, 0.2), log_uniform(rng, 0.2, 1.1))
            centre = np.append(start + fraction * (end - start), rng.uniform(0.7, ceiling - 0.5))
            solids.append(box(centre, half_size, along, rng.choice(THINGS)))
    return solids


def _borders(rng: np.random.Generator, route: np.ndarray, ceiling: float) -> list[np.ndarray]:
    """Walls, railings or bushes that follow the route on either side, and carry on beyond its end."""
    onward = rotations.unit(route[-1] - route[len(route) // 2] + 1e-6)
    route = np.vstack([route[0] - 3 * onward, route, route[-1] + rng.uniform(3, 14) * onward])
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1)))
    stations = np.arange(0, travelled[-1], _POST_SPACING_M)
    posts = np.column_stack([np.interp(stations, travelled, axis) for axis in route.T])
    indoors = ceiling < _TALLEST_BORDER_M
    solids = []
    for side in (1, -1):
        style = rng.choice(
            ["wall", "rail", "bush", "none"], p=[0.75, 0.2, 0, 0.05] if indoors else [0.3, 0.1, 0.5, 0.1]
        )
        gap = log_uniform(rng, 0.5, 2.5)
        top = ceiling if indoors else log_uniform(rng, 0.6, 5)
        material = rng.choice(WALLS if style == "wall" and rng.random() < 0.6 else THINGS)
        for start, end in pairwise(posts):
            along, half = _direction(end - start), float(np.linalg.norm(end - start)) / 2
            outward = side * rotations.rotate_z(np.array([0.0, 1.0]), along)
            place = (start + end) / 2 + gap * outward
            if style == "wall":
                own = material if rng.random() < 0.75 else rng.choice(THINGS)
                solids.append(_standing(place, (half + 0.05, rng.uniform(0.04, 0.1), top / 2), along, own))
            elif style == "rail":
                solids.append(box(np.append(place, 1.0), (half, 0.03, 0.03), along, material))
                solids.append(_standing(place, (0.03, 0.03, 0.5), along, material))
            elif style == "bush":
                for radius in rng.uniform(0.3, 0.8, 2) * top**0.5:
                    centre = place + radius * outward + rng.uniform(-0.5, 0.5) * (end - start)
                    solids.append(sphere(np.append(centre, rng.uniform(0, 0.7) * top), radius, material))
    return solids


def _near(rng: np.random.Generator, route: np.ndarray, distance: float) -> np.ndarray:
    return rng.choice(route) + rotations.rotate_z(np.array([distance, 0.0]), rng.uniform(-np.pi, np.pi))


def _furniture(
    rng: np.random.Generator, route: np.ndarray, yaw: float, count: int, spread: float, ceiling: float
) -> list[np.ndarray]:
    solids = []
    for _ in range(min(count, _MOST_FURNITURE)):
        place, material = _near(rng, route, 0.6 + rng.rayleigh(spread)), rng.choice(THINGS)
        turned = yaw if rng.random() < 0.7 else rng.uniform(0, np.pi)
        shape, width = rng.random(), log_uniform(rng, 0.04, 0.35)
        if shape < 0.15:
            solids.append(_standing(place, (width, width, min(ceiling, 5) / 2), turned, material))
        elif shape < 0.3:
            solids.append(sphere(np.append(place, rng.uniform(0.2, 2.6)), width + 0.1, material))
        else:
            half_size = (log_uniform(rng, 0.15, 1.1), log_uniform(rng, 0.1, 0.5), log_uniform(rng, 0.2, 1.1))
            solids.append(_standing(place, half_size, turned, material))
    return solids


def _desks(rng: np.random.Generator, route: np.ndarray) -> list[np.ndarray]:
    """Tables within reach all round, with small things on them."""
    solids, top, gap = [], rng.uniform(0.7, 1.25), rng.uniform(0.8, 1.3)
    for angle in rng.uniform(0, 1) + np.arange(5) * 2 * np.pi / 5:
        place = route.mean(axis=0) + rotations.rotate_z(np.array([gap, 0.0]), angle)
        solids.append(_standing(place, (0.4, 0.8, top / 2), angle, rng.choice(THINGS)))
        for half_size in np.exp(rng.uniform(np.log(0.02), np.log(0.25), (5, 3))):
            centre = np.append(place + rng.normal(0, 0.25, 2), top + half_size[2])
            solids.append(box(centre, half_size, rng.uniform(0, np.pi), rng.choice(THINGS)))
    return solids


def _landscape(rng: np.random.Generator, route: np.ndarray, count: int) -> list[np.ndarray]:
    """Trees and buildings."""
    solids, nearest = [], log_uniform(rng, 2, 20)
    for _ in range(count):
        distance = log_uniform(rng, nearest, 70)
        place, material = _near(rng, route, distance), rng.choice(THINGS)
        if rng.random() < 0.5:
            crown, trunk = rng.uniform(0.8, 3), rng.uniform(0.06, 0.3)
            solids.append(_standing(place, (trunk, trunk, 1.5), 0.0, rng.choice(THINGS)))
            solids.append(sphere(np.append(place, 2.2 + crown), crown, material))
        else:
            solids.append(
                _standing(place, tuple(rng.uniform(0.05, 0.25, 3) * distance), rng.uniform(0, 3), material)
            )
    return solids


def passers_by(rng: np.random.Generator, path: np.ndarray) -> np.ndarray:
    """People who cross the scene, and some who keep the wearer company."""
    frames, solids = len(path), []
    for _ in range(rng.choice([0, 0, 0, 1, 2, 5])):
        meeting, time = rng.integers(frames), np.arange(frames)[:, None] / RATE
        if rng.random() < 0.25:
            place = smooth(path[:, :2], 1.0) + rng.normal(0, 2, 2) + 0.3 * wander(rng, (frames, 2), 1.5)
        else:
            start = _near(rng, path[meeting : meeting + 1, :2], rng.uniform(1, 6))
            place = start + rng.normal(0, 0.8, 2) * (time - meeting / RATE)
        bounce, material = 0.02 * np.sin(rng.uniform(9, 13) * time), rng.choice(THINGS)
        solids.append(box(np.hstack([place, 0.73 + bounce]), (0.14, 0.22, 0.75), rng.uniform(0, 3), material))
        solids.append(sphere(np.hstack([place, 1.6 + bounce]), 0.12, SKIN))
    return np.stack(solids, axis=1) if solids else np.empty((frames, 0, raycast.SOLID_COLUMNS))


def random_materials(rng: np.random.Generator, textures: int, indoors: bool) -> np.ndarray:
    count = THINGS.stop
    materials = np.empty((count, raycast.MATERIAL_COLUMNS))
    materials[:, raycast.TEXTURE] = rng.integers(textures, size=count)
    materials[:, raycast.TEXELS_PER_METRE] = np.exp(rng.uniform(np.log(25), np.log(200), count))
    materials[:, raycast.BRIGHTNESS] = np.exp(rng.normal(0, rng.uniform(0.3, 0.9), count))
    materials[:, raycast.CONTRAST] = np.exp(rng.uniform(np.log(0.12), np.log(0.7), count))
    blank = np.full(count, 0.2 if indoors else 0.05)  # The probability of a plain surface.
    blank[WALLS] = 0.45
    blank[raycast.FLOOR] = 0.25
    blank[[raycast.CEILING, raycast.SKY]] = 0.5
    materials[rng.random(count) < blank, raycast.CONTRAST] *= rng.choice([0, 0.1])
    materials[raycast.SKY, raycast.CONTRAST] *= 0.3
    materials[raycast.SKY, raycast.BRIGHTNESS] = rng.uniform(1.5, 5)
    gloss = rng.uniform(0.1, 0.6)
    materials[raycast.GLOSS, raycast.BRIGHTNESS] = gloss if indoors and rng.random() < 0.25 else 0
    materials[[SKIN, CLOTH], raycast.TEXELS_PER_METRE] = 400
    return materials
