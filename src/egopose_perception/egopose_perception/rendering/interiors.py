"""Near scenes: a work place wherever the wearer lingers, and narrow rooms where they walk."""

import numpy as np

from egopose_motion import rotations, terrain
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth
from egopose_perception.rendering import furniture, raycast, relief, scenery, solids
from egopose_perception.rendering.furniture import Front, material
from egopose_perception.rendering.solids import spanning
from egopose_perception.rendering.visit import Stay, Visit

_FRONT_GAP_M = (0.15, 0.5)  # From the pelvis to a piece of furniture.
_SETBACKS_M = np.arange(0, 1.3, 0.08)  # A piece that is in the way moves back by the least of these.
_SKEW_STD_RAD = 0.2  # Of a piece, from square to the wearer.
_SEAT_REACH_M = 0.45  # A low stay that is this close to a seat is on it.
_DOOR_FRACTION = 0.6  # Of the doors, those that exist and swing.
_DRAWER_FRACTION = 0.3
_DOOR_CLEARANCE_M = 0.07  # From the camera.
_MOST_MOVING_FRONTS = 6
_ROOM_MARGIN_M = (0.8, 3.0)
_CEILING_M = (2.3, 3.2)
_POST_SPACING_M = 1.2
_AISLE_M = (0.35, 1.3)  # From the route to the furniture beside it.
_DOORWAY_FRACTION = 0.12  # Of posts.
_STAY_SPACE_M = 0.45  # Furniture beside the route keeps this far from the middle of a work place.
_TEXELS_PER_METRE = (50, 600)
_FLOOR_TEXELS_PER_METRE = (40, 300)
_GRAINY_FRACTION = 0.7  # Of scenes. From close by, even a plain surface mostly shows grain and stains.
_GRAIN_CONTRAST = (0.08, 0.35)


def near_scene(rng: np.random.Generator, visit: Visit, seats: np.ndarray, textures: int) -> scenery.Scene:
    """`seats` are a terrain's, and `textures` is how many there are."""
    stays = visit.stays(rng)
    ceiling = max(rng.uniform(*_CEILING_M), (visit.path.position[:, 2] - visit.ground).max() + 0.3)
    yaw = stays[0].yaw if stays else float(visit.course[0])
    walls = solids.table(scenery.room_walls(rng, visit.route[:, :2], yaw, _ROOM_MARGIN_M, ceiling))
    aisles = _aisles(rng, visit, ceiling)
    if stays:
        ahead = [s.origin + rotations.rotate_z(np.array([0.5, 0, 0.3]), s.yaw) for s in stays]
        aisles = aisles[solids.clearance(aisles, np.array(ahead)) > _STAY_SPACE_M]
    nobody = np.empty((len(visit), 0, raycast.SOLID_COLUMNS))
    people = scenery.passers_by(rng, visit.path.position) if rng.random() < 0.25 else nobody
    room = scenery.Scene(np.vstack([walls, aisles]), people, _materials(rng, textures), ceiling)
    room = relief.draped(room, visit)
    still, moving = [room.solids], []
    for stay in stays:
        parts, fronts = _work_place(rng, visit, stay, seats)
        still.append(parts)
        moving += fronts
    everything = np.vstack(still)
    moving = [room.moving, *(front[:, None] for front in moving[:_MOST_MOVING_FRONTS])]
    return scenery.Scene(
        everything[visit.clears(everything)], np.concatenate(moving, axis=1), room.materials, room.ceiling
    )


def _materials(rng: np.random.Generator, textures: int) -> np.ndarray:
    materials = scenery.random_materials(rng, textures, indoors=True)
    materials[:, raycast.TEXELS_PER_METRE] = [log_uniform(rng, *_TEXELS_PER_METRE) for _ in materials]
    materials[raycast.FLOOR, raycast.TEXELS_PER_METRE] = log_uniform(rng, *_FLOOR_TEXELS_PER_METRE)
    if rng.random() < _GRAINY_FRACTION:
        contrast = materials[:, raycast.CONTRAST]
        materials[:, raycast.CONTRAST] = np.maximum(contrast, log_uniform(rng, *_GRAIN_CONTRAST))
    materials[scenery.SKIN, raycast.CONTRAST] = log_uniform(rng, 0.04, 0.3)
    return materials


def _work_place(
    rng: np.random.Generator, visit: Visit, stay: Stay, seats: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """A piece's (solids, 10), and (frames, 10) for each of its doors and drawers."""
    choices = furniture.FOR_CROUCHING if stay.low else furniture.FOR_STANDING
    if stay.low and (np.linalg.norm(seats[:, terrain.XY] - stay.origin[:2], axis=1) < _SEAT_REACH_M).any():
        choices = furniture.FOR_SITTING
    piece = list(choices)[rng.choice(len(choices), p=list(choices.values()))](rng)
    yaw = stay.yaw + rng.normal(0, _SKEW_STD_RAD)
    forward = rotations.rotate_z(np.array([1.0, 0, 0]), yaw)
    origins = stay.origin + (log_uniform(rng, *_FRONT_GAP_M) + _SETBACKS_M)[:, None] * forward
    frame = solids.table(piece.frame)
    trials = solids.placed(np.tile(frame, (len(origins), 1, 1)), origins[:, None], yaw)
    fits = visit.clears(trials.reshape(-1, raycast.SOLID_COLUMNS)).reshape(trials.shape[:2]).all(axis=1)
    if not fits.any():
        return solids.placed(solids.table(furniture.litter(rng).extras), origins[0], yaw), []
    origin = origins[fits.argmax()]
    fronts = [_door(rng, len(visit), stay, door) for door in piece.doors if rng.random() < _DOOR_FRACTION]
    fronts += [_drawer(rng, len(visit), stay, at) for at in piece.drawers if rng.random() < _DRAWER_FRACTION]
    fronts = [solids.placed(front, origin, yaw) for front in fronts]
    fronts = [front for front in fronts if _misses(front, visit.path.position)]
    return solids.placed(solids.table(piece.frame + piece.extras), origin, yaw), fronts


def _opening(rng: np.random.Generator, frames: int, stay: Stay) -> np.ndarray:
    """(frames,) from 0 for shut to 1 for open. It changes every few seconds, while the wearer is there."""
    changes = np.zeros(frames, int)
    changes[rng.choice(stay.frames, 1 + rng.poisson(len(stay.frames) / RATE / rng.uniform(2, 7)))] = 1
    return smooth((np.cumsum(changes) + rng.integers(2)) % 2 * 1.0, log_uniform(rng, 0.12, 0.45))


def _door(rng: np.random.Generator, frames: int, stay: Stay, front: Front) -> np.ndarray:
    hinge, side = (front.y[0], 1) if rng.random() < 0.5 else (front.y[1], -1)
    half_width = (front.y[1] - front.y[0]) / 2 * rng.choice([0.5, 1])
    swing = side * rng.uniform(1.2, 2.2) * _opening(rng, frames, stay)
    arm = rotations.rotate_z(np.tile([0, side * half_width, 0], (frames, 1)), swing)
    half_size = (rng.uniform(0.01, 0.03), half_width, (front.z[1] - front.z[0]) / 2)
    return solids.boxes(
        arm + np.array([front.x - 0.03, hinge, np.mean(front.z)]), half_size, swing, material(rng)
    )


def _drawer(rng: np.random.Generator, frames: int, stay: Stay, front: Front) -> np.ndarray:
    drawer = np.tile(spanning((front.x - 0.01, front.x + 0.44), front.y, front.z, material(rng)), (frames, 1))
    drawer[:, 0] -= rng.uniform(0.15, 0.42) * _opening(rng, frames, stay)
    return drawer


def _misses(front: np.ndarray, camera: np.ndarray) -> bool:
    """True if the (frames, 10) door or drawer never strikes the camera."""
    yaw = np.arctan2(front[:, raycast.SINE], front[:, raycast.COSINE])
    outside = (
        np.abs(rotations.rotate_z(camera - front[:, raycast.CENTRE], -yaw)) - front[:, raycast.HALF_SIZE]
    )
    return bool(outside.max(axis=1).min() > _DOOR_CLEARANCE_M)


def _aisles(rng: np.random.Generator, visit: Visit, ceiling: float) -> np.ndarray:
    """Walls, units and doorways on either side of the route, on level ground."""
    parts, filled = [], rng.uniform(0.35, 1)
    gaps = [log_uniform(rng, *_AISLE_M) for _ in range(2)]
    along, wall = (-_POST_SPACING_M / 2, _POST_SPACING_M / 2), material(rng, scenery.WALLS)
    for frame in visit.posts(_POST_SPACING_M):
        rows = []
        for side, usual in zip((1, -1), gaps, strict=True):
            if rng.random() > filled:
                continue
            gap, style = usual * rng.uniform(0.9, 1.4), rng.random()
            across = (side * gap, side * (gap + rng.uniform(0.3, 0.7)))
            if style < 0.3:
                rows.append(spanning(along, (side * gap, side * (gap + 0.1)), (0, ceiling), wall))
            elif style < 0.55:
                rows.append(spanning(along, across, (0, rng.uniform(1.2, 2.2)), material(rng)))
            else:
                top = rng.uniform(0.35, 1.05)
                rows.append(spanning((along[0], rng.uniform(0, along[1])), across, (0, top), material(rng)))
                rows += furniture.items(rng, (along[0], 0), across, top, 3, 0.15)
        if rng.random() < _DOORWAY_FRACTION:
            half = rng.uniform(0.35, 0.6)
            rows += [spanning((0, 0.12), (side * half, side * 1.6), (0, ceiling), wall) for side in (1, -1)]
            rows.append(spanning((0, 0.12), (-half, half), (2.05, ceiling), wall))
        if rng.random() < 0.25:
            rows += furniture.items(rng, along, (-1, 1), 0, 3, 0.2)
        parts.append(solids.placed(solids.table(rows), visit.route[frame] * [1, 1, 0], visit.course[frame]))
    return np.vstack(parts)
