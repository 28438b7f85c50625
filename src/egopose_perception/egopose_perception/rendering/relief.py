"""Ground that is not level: treads, landings and seats, and a level scene lifted onto them."""

from dataclasses import replace

import numpy as np

from egopose_motion import rotations, terrain
from egopose_motion.signals import log_uniform, smooth
from egopose_perception.rendering import raycast, scenery, solids
from egopose_perception.rendering.furniture import material
from egopose_perception.rendering.solids import HALF_HEIGHT, HEIGHT, spanning
from egopose_perception.rendering.visit import Visit

_LEVEL_M = 0.03  # Heights that differ by less are the same.
_LEVEL_SLOPE = 0.04  # Rise over run.
_SLAB_M = 0.15  # The thickness of ground that the wearer also passes under.
_SEAM_M = 0.003  # Tops differ by up to this, since faces in one plane would flicker.
_TREAD_HALF_WIDTH_M = (0.45, 1.6)
_TREAD_RUN_M = (0.12, 1.0)  # A footfall that is this far ahead or behind is on the next tread.
_LONE_TREAD_RUN_M = 0.5
_FLOOR_HALF_SIZES_M = ((8, 8), (4, 4), (2, 3), (1.2, 2), (0.7, 1.5), (0.7, 0.7), (0.4, 0.7), (0.25, 0.5))
_FLOOR_SPACING_M = 0.3
_FLOOR_OVERHANG_M = 0.12  # A floor may cover ground that lies no more than this below it.
_SIDE_SPACING_M = 0.6  # Between the pieces of a wall or a rail.
_ROUTE_POINTS = 300


def draped(scene: scenery.Scene, visit: Visit) -> scenery.Scene:
    """A level scene, with everything lifted to the height of the nearest part of the route."""
    highest = float(visit.ground.max())
    if highest == 0:
        return scene
    still, moving = scene.solids.copy(), scene.moving.copy()
    lift = _ground_near(still, visit)
    bottom, top = still[:, HEIGHT] - still[:, HALF_HEIGHT], still[:, HEIGHT] + still[:, HALF_HEIGHT]
    is_box = still[:, raycast.ROUND] == 0
    bottom = np.where(is_box & (bottom < _LEVEL_M), 0, bottom + lift)
    top = top + np.where(is_box & (top > scene.ceiling - _LEVEL_M), highest, lift)
    still[:, HEIGHT], still[:, HALF_HEIGHT] = (top + bottom) / 2, (top - bottom) / 2
    for index in range(moving.shape[1]):
        moving[:, index, HEIGHT] += smooth(_ground_near(moving[:, index], visit), 0.5)
    return replace(scene, solids=still, moving=moving, ceiling=scene.ceiling + highest)


def _ground_near(things: np.ndarray, visit: Visit) -> np.ndarray:
    route = visit.route[:: 1 + len(visit) // _ROUTE_POINTS]
    return route[_nearest(things[:, :2], route[:, :2]), 2]


def _nearest(points: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    return np.argmin(np.sum(candidates**2, axis=1) - 2 * points @ candidates.T, axis=1)


def ground(rng: np.random.Generator, visit: Visit, steps: np.ndarray, floor_material: int) -> np.ndarray:
    """(solids, 10): all the ground above zero, and at times walls or rails beside the stairs."""
    if visit.ground.max() < _LEVEL_M and not len(steps):
        return solids.table([])
    rise, run = np.abs(np.gradient(visit.ground)), np.linalg.norm(np.gradient(visit.route, axis=0), axis=1)
    sloping = rise > _LEVEL_SLOPE * run + 1e-4
    half_width = log_uniform(rng, *_TREAD_HALF_WIDTH_M)
    floors = _floors(rng, visit, sloping if len(steps) else np.zeros_like(sloping), floor_material)
    tread_material = floor_material if rng.random() < 0.5 else material(rng)
    treads = _treads(rng, visit, steps, floors, half_width, tread_material)
    sides = _sides(rng, visit, sloping, half_width)
    return np.vstack([floors, treads, sides[visit.clears(sides)]])


def _blocks(tops: np.ndarray, half_sizes: np.ndarray, yaw: np.ndarray | float, own: int) -> np.ndarray:
    """(2, blocks, 10) under the (blocks, 3) centres of top faces: solid down to zero, and as slabs."""
    depths = np.stack([tops[:, 2], np.minimum(tops[:, 2], _SLAB_M)])
    blocks = solids.boxes(np.stack([tops, tops]), np.column_stack([half_sizes, tops[:, 2]]), yaw, own)
    blocks[..., HEIGHT], blocks[..., HALF_HEIGHT] = tops[:, 2] - depths / 2, depths / 2
    return blocks


def _floors(rng: np.random.Generator, visit: Visit, stepped: np.ndarray, own: int) -> np.ndarray:
    """Under the raised parts of the route, each as large as it can be without burying a lower part."""
    floors: list[np.ndarray] = []
    sizes = np.array(_FLOOR_HALF_SIZES_M)
    route, camera = visit.route[::3], visit.path.position[::2]
    free = np.vstack([*(route + np.array([0, 0, up]) for up in (_FLOOR_OVERHANG_M, 0.6, 1.1)), camera])
    bare = (visit.ground > _LEVEL_M) & ~stepped
    while bare.any():
        frame = int(bare.argmax())
        top, yaw = visit.route[frame] - [0, 0, rng.uniform(0, _SEAM_M)], visit.course[frame]
        # Each size is tried around the wearer, and then reaching onward from them.
        onward = rotations.rotate_z(np.outer(sizes[:, 0] - 0.2, [1, 0, 0]), yaw)
        tops = np.stack([np.broadcast_to(top, onward.shape), top + onward], axis=1).reshape(-1, 3)
        trials = _blocks(tops, np.repeat(sizes, 2, axis=0), yaw, own).reshape(-1, raycast.SOLID_COLUMNS)
        fits = solids.clearance(trials, free) > 0.01
        local = visit.route - top
        bare &= np.linalg.norm(local, axis=1) > _FLOOR_SPACING_M
        if fits.any():
            floors.append(trials[fits.argmax()])
            local = rotations.rotate_z(visit.route[:, :2] - floors[-1][:2], -yaw)
            within = (np.abs(local) < floors[-1][raycast.HALF_SIZE][:2]).all(axis=1)
            bare &= ~(within & (np.abs(visit.ground - top[2]) < 2 * _LEVEL_M))
    return solids.table(floors)


def _treads(
    rng: np.random.Generator, visit: Visit, steps: np.ndarray, floors: np.ndarray, half_width: float, own: int
) -> np.ndarray:
    """Each footfall's block, turned square to the route, widened, and lengthened to meet the next."""
    tops = np.column_stack([steps[:, terrain.XY], steps[:, terrain.TOP]])
    frames = _nearest(tops, visit.route)
    yaw = visit.course[frames]
    forward = np.column_stack([np.cos(yaw), np.sin(yaw), np.zeros_like(yaw)])
    offsets = tops[None] - tops[:, None]
    along = np.einsum("ijk,ik->ij", offsets, forward)
    beside = np.linalg.norm(offsets, axis=-1) < np.abs(along) + 0.4
    least, most = _TREAD_RUN_M
    runs = [np.min(np.abs(along), 1, where=beside & (way * along > least), initial=most) for way in (1, -1)]
    ahead, behind = (np.where(run < most, run, _LONE_TREAD_RUN_M) / 2 + 0.03 for run in runs)
    repeated = np.tril(beside & (np.abs(along) < least) & (np.abs(offsets[..., 2]) < _LEVEL_M), -1).any(
        axis=1
    )
    kept = (tops[:, 2] > _LEVEL_M) & ~repeated
    for index in np.flatnonzero(kept):
        kept[index] = solids.clearance(floors, tops[index : index + 1]).min(initial=1) > _LEVEL_M
    left = forward[:, [1, 0, 2]] * [-1, 1, 0]
    centres = tops + left * np.sum((visit.route[frames] - tops) * left, axis=1, keepdims=True)
    centres += forward * (ahead - behind)[:, None] / 2
    centres[:, 2] -= rng.uniform(0, _SEAM_M, len(tops))
    half_sizes = np.column_stack([(ahead + behind) / 2, half_width + rng.uniform(0, _SEAM_M, len(tops))])
    # Where the route doubles back, a wide or deep tread would be in the way of another flight.
    wide = _blocks(centres, half_sizes, yaw, own)
    narrow = _blocks(centres, np.minimum(half_sizes, [np.inf, 0.3]), yaw, own)
    trials = np.stack([wide[0], narrow[0], wide[1], narrow[1]])[:, kept]
    fits = visit.clears(trials.reshape(-1, raycast.SOLID_COLUMNS)).reshape(trials.shape[:2])
    return trials[fits.argmax(axis=0), np.arange(kept.sum())][fits.any(axis=0)]


def _sides(rng: np.random.Generator, visit: Visit, sloping: np.ndarray, half_width: float) -> np.ndarray:
    parts, along = [solids.table([])], (-0.55 * _SIDE_SPACING_M, 0.55 * _SIDE_SPACING_M)
    styles = rng.choice(["wall", "rail", "none"], 2, p=[0.4, 0.3, 0.3])
    wall, rail, wall_top = material(rng, scenery.WALLS), material(rng), rng.uniform(1, 3.5)
    for frame in visit.posts(_SIDE_SPACING_M):
        if not sloping[frame]:
            continue
        rows, below = [], -visit.ground[frame]
        for side, style in zip((1, -1), styles, strict=True):
            across = (side * half_width, side * (half_width + 0.04))
            if style == "wall":
                rows.append(spanning(along, across, (below, wall_top), wall))
            elif style == "rail":
                rows += [
                    spanning(along, across, (0.9, 0.95), rail),
                    spanning((0, 0.04), across, (-0.3, 0.9), rail),
                ]
        parts.append(solids.placed(solids.table(rows), visit.route[frame], visit.course[frame]))
    return np.vstack(parts)


def seats(rng: np.random.Generator, visit: Visit, blocks: np.ndarray) -> np.ndarray:
    """(solids, 10): a stool, a chair or a sofa for each of a terrain's seats."""
    parts = [solids.table([])]
    for block in blocks:
        above = np.append(block[terrain.XY], block[terrain.TOP] + 0.1)
        frame = _nearest(above[None], visit.joints["pelvis"])[0]
        top, own, style = block[terrain.TOP] - visit.ground[frame], material(rng), rng.random()
        x = (-max(block[terrain.HALF_LENGTH], 0.18), max(block[terrain.HALF_LENGTH], 0.18))
        half = max(block[terrain.HALF_WIDTH], 0.18)
        if style < 0.3:
            y = (-half - rng.uniform(0.1, 1.2), half + rng.uniform(0.1, 1.2))
            rows = [spanning(x, y, (0, top), own)]
            rows += [spanning(x, (side - 0.08, side + 0.08), (0, top + 0.2), own) for side in y]
        else:
            y = (-half, half)
            rows = [spanning(x, y, (top - 0.05, top), own)]
            rows += [
                spanning((u - 0.02, u + 0.02), (v - 0.02, v + 0.02), (0, top - 0.05), own)
                for u in x
                for v in y
            ]
        if style < 0.75:
            rows.append(spanning((x[0] - 0.1, x[0] - 0.03), y, (top, top + rng.uniform(0.3, 0.55)), own))
        origin = np.append(block[terrain.XY], visit.ground[frame])
        parts.append(solids.placed(solids.table(rows), origin, visit.heading[frame]))
    everything = np.vstack(parts)
    return everything[visit.clears_lens(everything)]
