"""Analytic flow: a shot's features without its pictures, at a seventh of the cost.

One ray for each patch gives its depth and roughly its texture. Its flow then follows from geometry, with
errors of about the size that matching real pixels makes. Only training uses it, beside rendered
video: it gives the number of scenes that keeps a network from learning each by heart.
"""

from typing import NamedTuple

import numba
import numpy as np

from egopose_motion.inputs import flow_features
from egopose_motion.inputs.clock import Clock
from egopose_motion.signals import log_uniform
from egopose_perception.egomotion import features, flow, inverse_depth
from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion.static_mask import StaticMask
from egopose_perception.rendering import raycast
from egopose_perception.rendering.film import Exposure, Shot

# The columns of what `raycast.probe` returns.
_RADIANCE = 0
_SURFACE = 1
_DISTANCE = 2
_SOLID = 3

# The columns of a patch's standard normal draws.
_STRONG_ERROR = 0
_WEAK_ERROR = 1
_GROSSNESS = 2
_ERROR_SIZE = 3
_SEARCH_RANGE = 5
_DRAWS = 6  # One is spare. Without it, every seed would give other features.

_TEXTURE_GAIN = 6.0  # A patch's summed squared gradient, for each squared grey level of its variance.
_EDGE_GAIN = 1.5  # The same, for each squared grey level of an edge's step.
_ERROR_SCALE = (0.6, 1.6)  # The range of a shot's matching errors, over those that the weights state.
_GROSS_DRAW = 2.05  # Standard deviations beyond which a patch is matched wrongly, as 4% are.
_GROSS_ERROR = 8  # Times the usual error.
_OUTLINE_SHEAR_PX = 0.2  # With more, a patch across two surfaces follows the nearer one,
_OUTLINE_PULL = 0.8  # by this fraction.
_SEARCH_RANGE_PX = 25  # Faster flow is not found.
_SEARCH_RANGE_STD_PX = 6
_jit = numba.njit(cache=True, fastmath=True, error_model="numpy")


class _Corners(NamedTuple):
    """What lies at each corner of the patches in one frame, and how it moves by the next."""

    hits: np.ndarray
    """(corners, 4), from `raycast.probe`."""
    flows: np.ndarray
    """(corners, 2) pixels."""
    grey: np.ndarray
    """(corners,) from 0 to 255."""


def features_of(shot: Shot) -> np.ndarray:
    """(frames, flow_features.SIZE), like the values of `shot.features()`."""
    rng = np.random.default_rng(shot.seed)
    sensor = shot.sensor
    ray_maps = {lens: lens.ray_map(motion_fit.MARGIN) for lens in {sensor.lens, sensor.stated_lens}}
    true_map, stated_map = ray_maps[sensor.lens], ray_maps[sensor.stated_lens]
    rows, columns, top, left = flow.grid(sensor.lens.height, sensor.lens.width)
    corners = (
        np.mgrid[: columns + 1, : rows + 1].T * flow.STRIDE + (left, top) + (flow.SIDE - flow.STRIDE) / 2
    )
    error_scale = log_uniform(rng, *_ERROR_SCALE)
    clock = Clock()
    occluders = StaticMask()
    inverse_depths = inverse_depth.unknown(sensor.lens.height, sensor.lens.width)
    before = None
    values: list[np.ndarray] = []
    for after in shot.exposures(rng):
        ticks, seconds = clock.push(after.stamp)
        if not ticks:
            continue
        described = np.zeros(flow_features.SIZE, np.float32)
        if before is not None:
            hits, flows, grey = _follow(shot, true_map, corners.reshape(-1, 2), before, after)
            blur = sensor.exposure / seconds
            draws = rng.standard_normal((rows * columns, _DRAWS))
            patches = _match(corners, flows, grey, hits, sensor.noise, blur, error_scale, draws)
            patches[~np.isfinite(patches.sum(axis=1)), flow.DX :] = 0  # A point that the camera has reached.
            described = features.describe(occluders.hide(patches), stated_map, seconds, inverse_depths)
        values += [described] * len(ticks)
        before = after
    return np.array(values[: len(shot.path.position)])


def _follow(
    shot: Shot, ray_map: np.ndarray, pixels: np.ndarray, before: Exposure, after: Exposure
) -> _Corners:
    sensor, scene = shot.sensor, shot.scene
    rays = _rays(ray_map, pixels, before.rotation, before.angular_velocity * sensor.readout)
    half_angle = np.arccos(ray_map[0, 0, 0])
    visible = raycast.in_view(before.solids, before.origin, before.rotation[:, 0], half_angle)
    solids = before.solids[visible]
    hits = raycast.probe(
        rays, 2 / sensor.lens.fx, before.origin, solids, scene.materials, shot.textures, scene.ceiling
    )
    step = after.origin - before.origin
    travel = _travel(rays, hits, before.origin, solids, after.solids[visible]) - step
    flows = _flows(
        ray_map, pixels, rays, hits, travel, after.rotation, after.angular_velocity * sensor.readout
    )
    radiance = hits[:, _RADIANCE]
    grey = np.minimum(255 * sensor.brightness * (radiance / radiance.mean()) ** sensor.gamma, 255)
    return _Corners(hits, flows, grey)


@_jit
def _ray(ray_map: np.ndarray, x: float, y: float, skew: np.ndarray, ray: np.ndarray) -> None:
    """Fills `ray` with a pixel's, rotated as the camera was when its row was read.

    `skew` is the camera's rotation vector from the first row to the last.
    """
    motion_fit.look_up(ray_map, x, y, ray)
    row_time = (y + motion_fit.MARGIN) / len(ray_map) - 0.5
    a, b, c = skew[0] * row_time, skew[1] * row_time, skew[2] * row_time
    u, v, w = ray
    u, v, w = u + b * w - c * v, v + c * u - a * w, w + a * v - b * u
    shrink = 1.5 - 0.5 * (u * u + v * v + w * w)  # Back to unit length, to first order.
    ray[0], ray[1], ray[2] = u * shrink, v * shrink, w * shrink


@_jit
def _rays(ray_map: np.ndarray, pixels: np.ndarray, rotation: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """(pixels, 3) in the world."""
    rays = np.empty((len(pixels), 3))
    ray = np.empty(3)
    for index in range(len(pixels)):
        _ray(ray_map, pixels[index, 0], pixels[index, 1], skew, ray)
        for axis in range(3):
            rays[index, axis] = (
                rotation[axis, 0] * ray[0] + rotation[axis, 1] * ray[1] + rotation[axis, 2] * ray[2]
            )
    return rays


@_jit
def _travel(
    rays: np.ndarray, hits: np.ndarray, origin: np.ndarray, solids: np.ndarray, next_solids: np.ndarray
) -> np.ndarray:
    """(rays, 3): how far the point that each ray meets moves, as its solid slides and swings."""
    travel = np.zeros((len(rays), 3))
    for index in range(len(rays)):
        row = int(hits[index, _SOLID])
        if row < 0:
            continue
        for axis in range(3):
            travel[index, axis] = next_solids[row, axis] - solids[row, axis]
        cosine, sine = solids[row, raycast.COSINE], solids[row, raycast.SINE]
        next_cosine, next_sine = next_solids[row, raycast.COSINE], next_solids[row, raycast.SINE]
        if cosine != next_cosine or sine != next_sine:
            swing = np.arctan2(next_sine, next_cosine) - np.arctan2(sine, cosine)
            x = origin[0] + rays[index, 0] * hits[index, _DISTANCE] - solids[row, 0]
            y = origin[1] + rays[index, 1] * hits[index, _DISTANCE] - solids[row, 1]
            travel[index, 0] += (np.cos(swing) - 1) * x - np.sin(swing) * y
            travel[index, 1] += (np.cos(swing) - 1) * y + np.sin(swing) * x
    return travel


@_jit
def _flows(
    ray_map: np.ndarray,
    pixels: np.ndarray,
    rays: np.ndarray,
    hits: np.ndarray,
    travel: np.ndarray,
    rotation: np.ndarray,
    skew: np.ndarray,
) -> np.ndarray:
    """(pixels, 2): how far each point moves in the image. `travel` is its own, less the camera's."""
    flows = np.zeros((len(pixels), 2))
    probes = np.empty((3, 3))  # A pixel's ray, and its derivatives by x and by y.
    target = np.empty(3)  # The point as the moved camera sees it.
    for index in range(len(pixels)):
        target[:] = 0
        for axis in range(3):
            offset = rays[index, axis] * hits[index, _DISTANCE] + travel[index, axis]
            for other in range(3):
                target[other] += rotation[axis, other] * offset
        length = np.sqrt(target[0] ** 2 + target[1] ** 2 + target[2] ** 2)
        x, y = pixels[index]
        _ray(ray_map, x, y, skew, probes[0])
        _ray(ray_map, x + 1, y, skew, probes[1])
        _ray(ray_map, x, y + 1, skew, probes[2])
        xx = xy = yy = 0.0
        for axis in range(3):
            probes[1, axis] -= probes[0, axis]
            probes[2, axis] -= probes[0, axis]
            xx, yy = xx + probes[1, axis] ** 2, yy + probes[2, axis] ** 2
            xy += probes[1, axis] * probes[2, axis]
        for step in range(2):  # Newton's method inverts the lens.
            if step:
                _ray(ray_map, x + flows[index, 0], y + flows[index, 1], skew, probes[0])
            bx = by = 0.0
            for axis in range(3):
                miss = target[axis] / length - probes[0, axis]
                bx, by = bx + miss * probes[1, axis], by + miss * probes[2, axis]
            flows[index, 0] += (yy * bx - xy * by) / (xx * yy - xy * xy)
            flows[index, 1] += (xx * by - xy * bx) / (xx * yy - xy * xy)
    return flows


@_jit
def _match(
    corners: np.ndarray,
    flows: np.ndarray,
    grey: np.ndarray,
    hits: np.ndarray,
    noise: float,
    blur: float,
    error_scale: float,
    draws: np.ndarray,
) -> np.ndarray:
    """The patches that `flow` might give, each from the rays at its four corners."""
    columns = corners.shape[1] - 1
    patches = np.zeros((len(draws), flow.COLUMNS))
    right, bottom = corners[-1, -1]
    for index in range(len(patches)):
        row, column = divmod(index, columns)
        first = row * (columns + 1) + column
        four = (first, first + 1, first + columns + 1, first + columns + 2)
        draw = draws[index]
        patch = patches[index]
        nearest = first
        mean = variance = dx = dy = 0.0
        on_outline = False
        for corner in four:
            mean += grey[corner] / 4
            dx, dy = dx + flows[corner, 0] / 4, dy + flows[corner, 1] / 4
            on_outline |= hits[corner, _SURFACE] != hits[first, _SURFACE]
            nearest = corner if hits[corner, _DISTANCE] < hits[nearest, _DISTANCE] else nearest
        for corner in four:
            variance += (grey[corner] - mean) ** 2 / 3
        patch[flow.X] = corners[row, column, 0] + flow.STRIDE / 2
        patch[flow.Y] = corners[row, column, 1] + flow.STRIDE / 2
        shear = abs(flows[nearest, 0] - dx) + abs(flows[nearest, 1] - dy)
        gx = (grey[four[1]] + grey[four[3]] - grey[four[0]] - grey[four[2]]) / 2
        gy = (grey[four[2]] + grey[four[3]] - grey[four[0]] - grey[four[1]]) / 2
        if on_outline and shear > _OUTLINE_SHEAR_PX:
            dx += _OUTLINE_PULL * (flows[nearest, 0] - dx)
            dy += _OUTLINE_PULL * (flows[nearest, 1] - dy)
        speed = np.hypot(dx, dy)
        sharpness = 1 / (1 + (0.3 * blur * speed) ** 2)
        texture = sharpness * _TEXTURE_GAIN * variance * (0.1 if on_outline else 0.5)
        step = sharpness * _EDGE_GAIN * (1.5 if on_outline else 0.7)
        xx, xy, yy = texture + step * gx * gx, step * gx * gy, texture + step * gy * gy
        mismatch = 0.25 * noise**2 + (xx + yy) / flow.SIDE**2 * (0.01 * min(speed, 1) + 0.3 * shear**2)
        inside = 2 < patch[flow.X] + dx < right and 2 < patch[flow.Y] + dy < bottom
        most_mismatch = flow.MISMATCH_OVER_TEXTURE * (xx + yy + 6 * noise**2) / flow.SIDE**2
        search_range = _SEARCH_RANGE_PX + _SEARCH_RANGE_STD_PX * draw[_SEARCH_RANGE]
        if not inside or mismatch > most_mismatch or speed > search_range:
            continue
        patch[flow.DX], patch[flow.DY] = dx, dy
        flow.weigh(xx + 1, xy, yy + 1, mismatch, patch)
        size = error_scale * (
            _GROSS_ERROR if abs(draw[_GROSSNESS]) > _GROSS_DRAW else np.exp(0.4 * draw[_ERROR_SIZE])
        )
        size *= min(speed + 0.1, 1.0)
        strong = size * draw[_STRONG_ERROR] / np.sqrt(patch[flow.STRONG_WEIGHT] + 4)
        weak = size * draw[_WEAK_ERROR] / np.sqrt(patch[flow.WEAK_WEIGHT] + 4)
        patch[flow.DX] += strong * patch[flow.STRONG_X] - weak * patch[flow.STRONG_Y]
        patch[flow.DY] += strong * patch[flow.STRONG_Y] + weak * patch[flow.STRONG_X]
    return patches
