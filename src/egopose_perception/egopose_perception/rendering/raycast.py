"""A ray caster for upright boxes and spheres between a floor and a ceiling or sky."""

import numba
import numpy as np

from egopose_perception.rendering.textures import LEVEL_STARTS, LEVELS, SIDE

# The columns of a solid.
CENTRE = slice(0, 3)  # Metres, in the world.
HALF_SIZE = slice(3, 6)  # Metres, along the solid's own axes. The first is a sphere's radius.
COSINE = 6  # Of its yaw.
SINE = 7
ROUND = 8  # 1 for a sphere, and 0 for a box.
MATERIAL = 9  # A row of the materials.
SOLID_COLUMNS = 10
_HALF_X = HALF_SIZE.start
_HALF_Y = _HALF_X + 1
_HALF_Z = _HALF_X + 2
_RADIUS = _HALF_X

# The columns that `_localise` adds.
_NEAREST = SOLID_COLUMNS  # Metres from the camera.
_FARTHEST = SOLID_COLUMNS + 1  # Metres from the camera.

# The columns of a material.
TEXTURE = 0  # A row of the textures.
TEXELS_PER_METRE = 1
BRIGHTNESS = 2  # The mean radiance.
CONTRAST = 3  # The radiance's standard deviation, as a fraction of its mean.
MATERIAL_COLUMNS = 4

# The first rows of the materials.
FLOOR = 0
CEILING = 1
SKY = 2
GLOSS = 3  # What a polished floor reflects.

# A solid's surfaces are numbered `_FACES * solid + face`. A box's face is the axis that it is normal to.
_FACES = 4
_SPHERE_FACE = 3
_CEILING_SURFACE = -1
_FLOOR_SURFACE = -2
_SKY_SURFACE = -3

_TILE = 10  # Pixels along the side of a square that shares one list of solids.
_FAR = 400.0  # Metres, beyond which there is only sky.
_VIEW_MARGIN_RAD = 0.1
_TEXEL_SHIFT = 2**24 - 0.5  # Texels: whole repeats, so that `int` rounds down, less half for the centre.
_SUBPIXELS = ((-0.375, -0.125), (0.125, -0.375), (0.375, 0.125), (-0.125, 0.375))  # Pixels from the centre.
_FACE_LIGHT = (0.8, 1.0, 1.2)  # Factors on the radiance of a box's faces.

_jit = numba.njit(cache=True, fastmath=True, error_model="numpy")
# Numba copies these into their callers, so that each loop is optimised whole.
_paste = numba.njit(fastmath=True, error_model="numpy", inline="always")
# LLVM inlines these. Numba would type every nested copy anew, which takes many seconds.
_inline = numba.njit(fastmath=True, error_model="numpy", forceinline=True)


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
    """(rows, columns) radiance. `skew` is the camera's rotvec, in its own frame, while its rows are read."""
    local, _ = _nearest_first(origin, solids)
    return _cast(_to_world(ray_map, rotation, skew), origin, local, materials, textures, ceiling)


@_jit
def _cast(
    rays: np.ndarray,
    origin: np.ndarray,
    local: np.ndarray,
    materials: np.ndarray,
    textures: np.ndarray,
    ceiling: float,
) -> np.ndarray:
    height, width, _ = rays.shape
    image, surface = np.empty((height, width), np.float32), np.empty((height, width), np.int32)
    lists = np.empty((-(-height // _TILE), -(-width // _TILE), len(local) + 1), np.int32)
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
    local, order = _nearest_first(origin, solids)
    every_solid = np.append(np.arange(len(solids)), -1).astype(np.int32)
    return _probe(rays, pixel, origin, local, order, every_solid, materials, textures, ceiling)


@_jit
def _probe(
    rays: np.ndarray,
    pixel: float,
    origin: np.ndarray,
    local: np.ndarray,
    order: np.ndarray,
    chosen: np.ndarray,
    materials: np.ndarray,
    textures: np.ndarray,
    ceiling: float,
) -> np.ndarray:
    seen = np.empty((len(rays), 4))
    for index in range(len(rays)):
        x, y, z = rays[index]
        seen[index, 0], surface, seen[index, 2] = _trace(
            x, y, z, pixel, origin, local, chosen, materials, textures, ceiling
        )
        seen[index, 1], seen[index, 3] = surface, order[surface // _FACES] if surface >= 0 else -1
    return seen


@_jit
def in_view(solids: np.ndarray, origin: np.ndarray, forward: np.ndarray, half_angle: float) -> np.ndarray:
    """The rows of the solids that may lie within a cone."""
    visible = np.zeros(len(solids), np.bool_)
    for index in range(len(solids)):
        solid = solids[index]
        distance = _distance(solid, origin) + 1e-9
        radius = np.sqrt(solid[_HALF_X] ** 2 + solid[_HALF_Y] ** 2 + solid[_HALF_Z] ** 2)
        ahead = 0.0
        for axis in range(3):
            ahead += (solid[axis] - origin[axis]) * forward[axis] / distance
        angle = np.arccos(min(max(ahead, -1.0), 1.0)) - np.arcsin(min(radius / distance, 1.0))
        visible[index] = distance < radius or angle < half_angle + _VIEW_MARGIN_RAD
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


def _nearest_first(origin: np.ndarray, solids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The localised solids by distance, and the row that each had. Numba is slow to compile a sort."""
    local = _localise(origin, solids)
    order = np.argsort(local[:, _NEAREST], kind="stable")
    return local[order], order


@_jit
def _localise(origin: np.ndarray, solids: np.ndarray) -> np.ndarray:
    """Each solid with the camera's place in its frame instead of its centre, and its range of distance."""
    local = np.empty((len(solids), _FARTHEST + 1))
    for index in range(len(solids)):
        solid, out = solids[index], local[index]
        for column in range(SOLID_COLUMNS):  # Assigning a slice takes seconds to compile.
            out[column] = solid[column]
        x, y = origin[0] - solid[0], origin[1] - solid[1]
        out[0], out[1] = solid[COSINE] * x + solid[SINE] * y, solid[COSINE] * y - solid[SINE] * x
        out[2] = origin[2] - solid[2]
        near = far = 0.0
        for axis in range(3):
            near += max(abs(out[axis]) - solid[_HALF_X + axis], 0.0) ** 2
            far += (abs(out[axis]) + solid[_HALF_X + axis]) ** 2
        out[_NEAREST], out[_FARTHEST] = np.sqrt(near), np.sqrt(far)
    return local


@_paste
def _slabs(
    local: np.ndarray, index: int, x: float, y: float, z: float, grow: float
) -> tuple[float, float, int]:
    """Where a ray, in a box's frame, enters and leaves it, and the axis of the face that it enters by."""
    ix, iy, iz = 1 / (x + 1e-12), 1 / (y + 1e-12), 1 / (z + 1e-12)
    mx, my, mz = -local[index, 0] * ix, -local[index, 1] * iy, -local[index, 2] * iz
    hx, hy, hz = (
        (local[index, _HALF_X] + grow) * abs(ix),
        (local[index, _HALF_Y] + grow) * abs(iy),
        (local[index, _HALF_Z] + grow) * abs(iz),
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


@_paste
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
                + local[index, _RADIUS] ** 2
                - local[index, 0] ** 2
                - local[index, 1] ** 2
                - local[index, 2] ** 2
            )
            enter, leave = closest - np.sqrt(max(inside, 0.0)), _FAR if inside > 0 else -_FAR
            axis = _SPHERE_FACE
        else:
            enter, leave, axis = _slabs(local, index, lx, ly, z, 0.0)
        if 0 < enter < min(leave, reach):
            hit, face, reach = index, axis, enter
    light, distance = 1.0, reach
    if hit >= 0:
        material, surface = int(local[hit, MATERIAL]), _FACES * hit + face
        lx = local[hit, COSINE] * x + local[hit, SINE] * y
        ly = local[hit, COSINE] * y - local[hit, SINE] * x
        px, py, pz = local[hit, 0] + reach * lx, local[hit, 1] + reach * ly, local[hit, 2] + reach * z
        if face == _SPHERE_FACE:
            u, v, facing = px + 0.6 * pz, py - 0.6 * pz, abs(px * lx + py * ly + pz * z) / local[hit, _RADIUS]
            light = 1 + 0.4 * pz / local[hit, _RADIUS]
        else:
            u, v = py if face == 0 else px, py if face == 2 else pz
            facing, light = abs(lx if face == 0 else ly if face == 1 else z), _FACE_LIGHT[face]
        u += 1.7 * local[hit, _HALF_Y]  # Solids that share a material show different parts of it.
    elif reach < _FAR:
        material = CEILING if z > 0 else FLOOR
        surface = _CEILING_SURFACE if z > 0 else _FLOOR_SURFACE
        u, v, facing = origin[0] + reach * x, origin[1] + reach * y, abs(z)
    else:
        material, surface, reach = SKY, _SKY_SURFACE, 1 / (abs(z) + 0.3)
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
    u, v = u + _TEXEL_SHIFT, v + _TEXEL_SHIFT
    left, top = int(u), int(v)
    a, b = u - left, v - top
    upper, lower = (
        LEVEL_STARTS[level] + (top & side - 1) * side,
        LEVEL_STARTS[level] + (top + 1 & side - 1) * side,
    )
    left, right = left & side - 1, left + 1 & side - 1
    # An unsigned index spares the test for a negative one.
    upper_left, upper_right = np.uint32(upper + left), np.uint32(upper + right)
    lower_left, lower_right = np.uint32(lower + left), np.uint32(lower + right)
    first = (1 - a) * textures[texture, upper_left] + a * textures[texture, upper_right]
    second = (1 - a) * textures[texture, lower_left] + a * textures[texture, lower_right]
    return first + b * (second - first)
