"""A ray caster for upright boxes and spheres between a floor and a ceiling or sky."""

import numba
import numpy as np

from egopose_perception.rendering.textures import LEVEL_STARTS, LEVELS, SIDE

CENTRE, HALF_SIZE, COSINE, SINE, ROUND, MATERIAL = slice(0, 3), slice(3, 6), 6, 7, 8, 9
"""Columns of a solid. A round one is a sphere, whose radius is its first half size."""
TEXTURE, TEXELS_PER_METRE, BRIGHTNESS, CONTRAST = range(4)
"""Columns of a material."""
FLOOR, CEILING, SKY, GLOSS = range(4)
"""The first materials. `GLOSS` is what a polished floor reflects."""

_TILE = 10
_FAR = 400.0
_SUBPIXELS = ((-0.375, -0.125), (0.125, -0.375), (0.375, 0.125), (-0.125, 0.375))
_FACE_LIGHT = (0.8, 1.0, 1.2)
_jit = numba.njit(cache=True, fastmath=True, error_model="numpy")
_inline = numba.njit(cache=True, fastmath=True, error_model="numpy", inline="always")


@_jit
def cast(
    ray_map: np.ndarray,
    origin: np.ndarray,
    rotation: np.ndarray,
    skew: np.ndarray,
    solids: np.ndarray,
    materials: np.ndarray,
    textures: np.ndarray,
    ceiling: float,
) -> np.ndarray:
    """(rows, columns) radiance. `skew` is the camera's turn, in its own frame, while its rows are read."""
    rays = _to_world(ray_map, rotation, skew)
    height, width, _ = rays.shape
    image, surface = np.empty((height, width), np.float32), np.empty((height, width), np.int32)
    local, nearest = _localise(origin, solids)
    order = np.argsort(nearest)
    local = local[order]
    lists = np.empty((-(-height // _TILE), -(-width // _TILE), len(solids) + 1), np.int32)
    pixel_angles = np.empty(lists.shape[:2])
    for top in range(0, height, _TILE):
        for left in range(0, width, _TILE):
            bottom, right = min(top + _TILE, height), min(left + _TILE, width)
            row, column = min(top + _TILE // 2, height - 2), min(left + _TILE // 2, width - 2)
            across = _distance(rays[row, column], rays[row, column + 1])
            pixel = pixel_angles[top // _TILE, left // _TILE] = max(
                across, _distance(rays[row, column], rays[row + 1, column])
            )
            chosen = lists[top // _TILE, left // _TILE]
            _cull(rays[row, column], 0.9 * _TILE * pixel, local, chosen)
            for row in range(top, bottom):
                for column in range(left, right):
                    x, y, z = rays[row, column, 0], rays[row, column, 1], rays[row, column, 2]
                    image[row, column], surface[row, column], _ = _trace(
                        x, y, z, pixel, origin, local, chosen, materials, textures, ceiling
                    )
    # Jagged edges would crawl, and read as flow: pixels beside an edge take four more samples.
    for row in range(1, height - 1):
        for column in range(1, width - 1):
            own = surface[row, column]
            if surface[row, column - 1] == own == surface[row, column + 1] and (
                surface[row - 1, column] == own == surface[row + 1, column]
            ):
                continue
            chosen, pixel = lists[row // _TILE, column // _TILE], pixel_angles[row // _TILE, column // _TILE]
            total = image[row, column]
            for u, v in _SUBPIXELS:
                x, y, z = (
                    _between(rays, row, column, 0, u, v),
                    _between(rays, row, column, 1, u, v),
                    _between(rays, row, column, 2, u, v),
                )
                total += _trace(x, y, z, pixel, origin, local, chosen, materials, textures, ceiling)[0]
            image[row, column] = total / 5
    return image


@_jit
def probe(
    rays: np.ndarray,
    pixel: float,
    origin: np.ndarray,
    solids: np.ndarray,
    materials: np.ndarray,
    textures: np.ndarray,
    ceiling: float,
) -> np.ndarray:
    """(rays, 4) for scattered world rays: radiance, surface, distance, and the solid's row or else -1."""
    local, nearest = _localise(origin, solids)
    order = np.argsort(nearest)
    local, chosen, seen = local[order], np.append(np.arange(len(solids)), -1), np.empty((len(rays), 4))
    for index in range(len(rays)):
        x, y, z = rays[index]
        seen[index, 0], surface, seen[index, 2] = _trace(
            x, y, z, pixel, origin, local, chosen, materials, textures, ceiling
        )
        seen[index, 1], seen[index, 3] = surface, order[surface // 4] if surface >= 0 else -1
    return seen


@_jit
def in_view(solids: np.ndarray, origin: np.ndarray, forward: np.ndarray, half_angle: float) -> np.ndarray:
    """The rows of the solids that may lie within a cone."""
    visible = np.zeros(len(solids), np.bool_)
    for index in range(len(solids)):
        solid = solids[index]
        distance = _distance(solid, origin) + 1e-9
        radius = np.sqrt(solid[3] ** 2 + solid[4] ** 2 + solid[5] ** 2)
        ahead = 0.0
        for axis in range(3):
            ahead += (solid[axis] - origin[axis]) * forward[axis] / distance
        angle = np.arccos(min(max(ahead, -1.0), 1.0)) - np.arcsin(min(radius / distance, 1.0))
        visible[index] = distance < radius or angle < half_angle + 0.1
    return np.flatnonzero(visible)


@_inline
def _between(rays: np.ndarray, row: int, column: int, axis: int, u: float, v: float) -> float:
    ray = rays[row, column, axis]
    return ray + u * (rays[row, column + 1, axis] - ray) + v * (rays[row + 1, column, axis] - ray)


@_inline
def _distance(a: np.ndarray, b: np.ndarray) -> float:
    return np.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@_jit
def _to_world(ray_map: np.ndarray, rotation: np.ndarray, skew: np.ndarray) -> np.ndarray:
    rays = np.empty_like(ray_map)
    for row in range(len(rays)):
        a, b, c = skew * (row / len(rays) - 0.5)
        for column in range(rays.shape[1]):
            x, y, z = ray_map[row, column, 0], ray_map[row, column, 1], ray_map[row, column, 2]
            x, y, z = x + b * z - c * y, y + c * x - a * z, z + a * y - b * x
            shrink = 1.5 - 0.5 * (x * x + y * y + z * z)
            for axis in range(3):
                rays[row, column, axis] = shrink * (
                    rotation[axis, 0] * x + rotation[axis, 1] * y + rotation[axis, 2] * z
                )
    return rays


_NEAREST, _FARTHEST = 10, 11


@_jit
def _localise(origin: np.ndarray, solids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each solid with the camera's place in its frame instead of its centre, and its range of distance."""
    local = np.empty((len(solids), 12))
    for index in range(len(solids)):
        solid, out = solids[index], local[index]
        out[:10] = solid
        x, y = origin[0] - solid[0], origin[1] - solid[1]
        out[0], out[1] = solid[COSINE] * x + solid[SINE] * y, solid[COSINE] * y - solid[SINE] * x
        out[2] = origin[2] - solid[2]
        near = far = 0.0
        for axis in range(3):
            near += max(abs(out[axis]) - solid[3 + axis], 0.0) ** 2
            far += (abs(out[axis]) + solid[3 + axis]) ** 2
        out[_NEAREST], out[_FARTHEST] = np.sqrt(near), np.sqrt(far)
    return local, local[:, _NEAREST].copy()


@_inline
def _slabs(
    local: np.ndarray, index: int, x: float, y: float, z: float, grow: float
) -> tuple[float, float, int]:
    """Where a ray, in a box's frame, enters and leaves it, and the axis of the face that it enters by."""
    ix, iy, iz = 1 / (x + 1e-12), 1 / (y + 1e-12), 1 / (z + 1e-12)
    mx, my, mz = -local[index, 0] * ix, -local[index, 1] * iy, -local[index, 2] * iz
    hx, hy, hz = (
        (local[index, 3] + grow) * abs(ix),
        (local[index, 4] + grow) * abs(iy),
        (local[index, 5] + grow) * abs(iz),
    )
    enter = max(mx - hx, my - hy, mz - hz)
    return enter, min(mx + hx, my + hy, mz + hz), 0 if enter == mx - hx else 1 if enter == my - hy else 2


@_jit
def _cull(ray: np.ndarray, spread: float, local: np.ndarray, chosen: np.ndarray) -> None:
    """Lists the solids that a cone may touch, nearest first, ending with -1."""
    count = 0
    for index in range(len(local)):
        cosine, sine = local[index, COSINE], local[index, SINE]
        x, y = cosine * ray[0] + sine * ray[1], cosine * ray[1] - sine * ray[0]
        enter, leave, _ = _slabs(local, index, x, y, ray[2], spread * local[index, _FARTHEST])
        if max(enter, 0.0) <= leave:
            chosen[count] = index
            count += 1
    chosen[count] = -1


@_inline
def _trace(
    x: float,
    y: float,
    z: float,
    pixel: float,
    origin: np.ndarray,
    local: np.ndarray,
    chosen: np.ndarray,
    materials: np.ndarray,
    textures: np.ndarray,
    ceiling: float,
) -> tuple[float, int, float]:
    """A ray's radiance, a number for the surface that it meets, and that surface's distance."""
    reach = min((max(ceiling - origin[2], 0.01) if z > 0 else max(origin[2], 0.01)) / (abs(z) + 1e-9), _FAR)
    hit, face, slot = -1, 0, 0
    while chosen[slot] >= 0 and local[chosen[slot], _NEAREST] < reach:
        index = chosen[slot]
        slot += 1
        lx = local[index, COSINE] * x + local[index, SINE] * y
        ly = local[index, COSINE] * y - local[index, SINE] * x
        if local[index, ROUND]:
            closest = -(local[index, 0] * lx + local[index, 1] * ly + local[index, 2] * z)
            inside = (
                closest**2
                + local[index, 3] ** 2
                - local[index, 0] ** 2
                - local[index, 1] ** 2
                - local[index, 2] ** 2
            )
            enter, leave, axis = closest - np.sqrt(max(inside, 0.0)), _FAR if inside > 0 else -_FAR, 3
        else:
            enter, leave, axis = _slabs(local, index, lx, ly, z, 0.0)
        if 0 < enter < min(leave, reach):
            hit, face, reach = index, axis, enter
    light, distance = 1.0, reach
    if hit >= 0:
        material, surface = int(local[hit, MATERIAL]), 4 * hit + face
        lx = local[hit, COSINE] * x + local[hit, SINE] * y
        ly = local[hit, COSINE] * y - local[hit, SINE] * x
        px, py, pz = local[hit, 0] + reach * lx, local[hit, 1] + reach * ly, local[hit, 2] + reach * z
        if face == 3:
            u, v, facing = px + 0.6 * pz, py - 0.6 * pz, abs(px * lx + py * ly + pz * z) / local[hit, 3]
            light = 1 + 0.4 * pz / local[hit, 3]
        else:
            u, v = py if face == 0 else px, py if face == 2 else pz
            facing, light = abs(lx if face == 0 else ly if face == 1 else z), _FACE_LIGHT[face]
        u += 1.7 * local[hit, 4]  # Solids that share a material show different parts of it.
    elif reach < _FAR:
        material, surface = CEILING if z > 0 else FLOOR, -1 if z > 0 else -2
        u, v, facing = origin[0] + reach * x, origin[1] + reach * y, abs(z)
    else:
        material, surface, reach = SKY, -3, 1 / (abs(z) + 0.3)
        u, v, facing = reach * x, reach * y, 1.0
    radiance = light * _shade(materials, textures, material, u, v, reach * pixel / np.sqrt(facing + 0.01))
    if material == FLOOR and materials[GLOSS, BRIGHTNESS] > 0:
        reach *= 1 + min(ceiling, 5.0) / max(origin[2], 0.01)
        u, v = origin[0] + reach * x, origin[1] + reach * y
        radiance += _shade(materials, textures, GLOSS, u, v, 2 * reach * pixel / np.sqrt(facing + 0.01))
    return radiance, surface, distance


@_inline
def _shade(
    materials: np.ndarray, textures: np.ndarray, material: int, u: float, v: float, footprint: float
) -> float:
    """A trilinear sample of a material, `footprint` metres wide."""
    if materials[material, CONTRAST] == 0:
        return materials[material, BRIGHTNESS]
    density, texture = materials[material, TEXELS_PER_METRE], int(materials[material, TEXTURE])
    texels, level = max(1.3 * footprint * density, 1.0), 0
    while texels >= 2 and level < LEVELS - 2:
        texels, density, level = texels / 2, density / 2, level + 1
    fine = _bilinear(textures, texture, level, u * density, v * density)
    coarse = _bilinear(textures, texture, level + 1, u * density / 2, v * density / 2)
    value = fine + min(texels - 1, 1.0) * (coarse - fine)
    return materials[material, BRIGHTNESS] * max(1 + materials[material, CONTRAST] * value, 0.02)


@_inline
def _bilinear(textures: np.ndarray, texture: int, level: int, u: float, v: float) -> float:
    side = SIDE >> level
    u, v = u + (2**24 - 0.5), v + (2**24 - 0.5)
    left, top = int(u), int(v)
    a, b = u - left, v - top
    upper, lower = (
        LEVEL_STARTS[level] + (top & side - 1) * side,
        LEVEL_STARTS[level] + (top + 1 & side - 1) * side,
    )
    left, right = left & side - 1, left + 1 & side - 1
    first = (1 - a) * textures[texture, np.uint32(upper + left)] + a * textures[
        texture, np.uint32(upper + right)
    ]
    second = (1 - a) * textures[texture, np.uint32(lower + left)] + a * textures[
        texture, np.uint32(lower + right)
    ]
    return first + b * (second - first)
