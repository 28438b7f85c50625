"""A shot's features without its pictures, at a seventh of the cost.

One ray for each patch gives its depth and roughly its texture. Its flow then follows from geometry, with
errors of about the size that matching real pixels makes. Only training uses sketches, beside rendered
video: they give the number of scenes that keeps a network from learning each by heart.
"""

import numba
import numpy as np

from egopose_motion.inputs import flow_features
from egopose_motion.inputs.clock import Clock
from egopose_motion.signals import log_uniform
from egopose_perception.egomotion import features, flow, inverse_depth
from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion.static_mask import StaticMask
from egopose_perception.rendering import raycast
from egopose_perception.rendering.film import Shot

_TEXTURE, _EDGE = 6.0, 1.5
"""A patch's summed squared gradient, for each squared grey level of variance, and of an edge's step."""
_GROSS = 2.05  # Standard deviations of luck beyond which a patch is matched wrongly, as 4% are.
_jit = numba.njit(cache=True, fastmath=True, error_model="numpy")


def features_of(shot: Shot) -> np.ndarray:
    """(frames, flow_features.SIZE), like the values of `shot.features()`."""
    rng, sensor, scene = np.random.default_rng(shot.seed), shot.sensor, shot.scene
    maps = {lens: lens.ray_map(motion_fit.MARGIN) for lens in {sensor.lens, sensor.stated_lens}}
    true_map, stated_map = maps[sensor.lens], maps[sensor.stated_lens]
    rows, columns, top, left = flow.grid(sensor.lens.height, sensor.lens.width)
    corners = (
        np.mgrid[: columns + 1, : rows + 1].T * flow.STRIDE + (left, top) + (flow.SIDE - flow.STRIDE) / 2
    )
    half_angle, sloppiness = np.arccos(true_map[0, 0, 0]), log_uniform(rng, 0.6, 1.6)
    clock, fixtures, before = Clock(), StaticMask(), None
    memory = inverse_depth.unknown(sensor.lens.height, sensor.lens.width)
    values: list[np.ndarray] = []
    for after in shot.exposures(rng):
        ticks, seconds = clock.push(after.stamp)
        if not ticks:
            continue
        described = np.zeros(flow_features.SIZE, np.float32)
        if before is not None:
            skews = (before.turn_rate * sensor.readout, after.turn_rate * sensor.readout)
            rays = _rays(true_map, corners.reshape(-1, 2), before.rotation, skews[0])
            visible = raycast.in_view(before.solids, before.origin, before.rotation[:, 0], half_angle)
            solids = before.solids[visible]
            world = (solids, scene.materials, shot.textures, scene.ceiling)
            seen = raycast.probe(rays, 2 / sensor.lens.fx, before.origin, *world)
            moved = after.solids[visible, raycast.CENTRE] - solids[:, raycast.CENTRE]
            travel = np.vstack([moved, np.zeros(3)]) - (after.origin - before.origin)
            flows = _flows(true_map, corners.reshape(-1, 2), rays, seen, travel, after.rotation, skews[1])
            grey = np.minimum(255 * sensor.brightness * (seen[:, 0] / seen[:, 0].mean()) ** sensor.gamma, 255)
            blur = sensor.exposure / seconds
            chance = rng.standard_normal((rows * columns, 6))
            patches = _match(corners, flows, grey, seen, sensor.noise, blur, sloppiness, chance)
            patches[~np.isfinite(patches.sum(axis=1)), flow.DX :] = 0  # A point that the camera has reached.
            described = features.describe(fixtures.hide(patches), stated_map, seconds, memory)
        values += [described] * len(ticks)
        before = after
    return np.array(values[: len(shot.path.position)])


@_jit
def _ray(ray_map: np.ndarray, x: float, y: float, skew: np.ndarray, ray: np.ndarray) -> None:
    """A pixel's ray, turned as the camera was when its row was read."""
    motion_fit.look_up(ray_map, x, y, ray)
    late = (y + motion_fit.MARGIN) / len(ray_map) - 0.5
    a, b, c, (u, v, w) = skew[0] * late, skew[1] * late, skew[2] * late, ray
    u, v, w = u + b * w - c * v, v + c * u - a * w, w + a * v - b * u
    shrink = 1.5 - 0.5 * (u * u + v * v + w * w)
    ray[0], ray[1], ray[2] = u * shrink, v * shrink, w * shrink


@_jit
def _rays(ray_map: np.ndarray, pixels: np.ndarray, rotation: np.ndarray, skew: np.ndarray) -> np.ndarray:
    rays, ray = np.empty((len(pixels), 3)), np.empty(3)
    for index in range(len(pixels)):
        _ray(ray_map, pixels[index, 0], pixels[index, 1], skew, ray)
        for axis in range(3):
            rays[index, axis] = (
                rotation[axis, 0] * ray[0] + rotation[axis, 1] * ray[1] + rotation[axis, 2] * ray[2]
            )
    return rays


@_jit
def _flows(
    ray_map: np.ndarray,
    pixels: np.ndarray,
    rays: np.ndarray,
    seen: np.ndarray,
    travel: np.ndarray,
    rotation: np.ndarray,
    skew: np.ndarray,
) -> np.ndarray:
    """(pixels, 2): how far each point moves in the image. `travel` is each solid's, less the camera's."""
    flows, probes, target = np.zeros((len(pixels), 2)), np.empty((3, 3)), np.empty(3)
    for index in range(len(pixels)):
        target[:] = 0
        for axis in range(3):
            offset = rays[index, axis] * seen[index, 2] + travel[int(seen[index, 3]), axis]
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
    seen: np.ndarray,
    noise: float,
    blur: float,
    sloppiness: float,
    chance: np.ndarray,
) -> np.ndarray:
    """The patches that `flow` might give, each from the rays at its four corners."""
    columns, patches = corners.shape[1] - 1, np.zeros((len(chance), 8))
    right, bottom = corners[-1, -1]
    for index in range(len(patches)):
        row, column = divmod(index, columns)
        first = row * (columns + 1) + column
        four = (first, first + 1, first + columns + 1, first + columns + 2)
        luck, patch, nearest = chance[index], patches[index], first
        mean = variance = dx = dy = 0.0
        edged = False
        for corner in four:
            mean, dx, dy = mean + grey[corner] / 4, dx + flows[corner, 0] / 4, dy + flows[corner, 1] / 4
            edged |= seen[corner, 1] != seen[first, 1]
            nearest = corner if seen[corner, 2] < seen[nearest, 2] else nearest
        for corner in four:
            variance += (grey[corner] - mean) ** 2 / 3
        patch[flow.X] = corners[row, column, 0] + flow.STRIDE / 2
        patch[flow.Y] = corners[row, column, 1] + flow.STRIDE / 2
        shear = abs(flows[nearest, 0] - dx) + abs(flows[nearest, 1] - dy)
        gx = (grey[four[1]] + grey[four[3]] - grey[four[0]] - grey[four[2]]) / 2
        gy = (grey[four[2]] + grey[four[3]] - grey[four[0]] - grey[four[1]]) / 2
        if edged and shear > 0.2:  # An outline moves with the nearer thing.
            dx, dy = dx + 0.8 * (flows[nearest, 0] - dx), dy + 0.8 * (flows[nearest, 1] - dy)
        speed = np.hypot(dx, dy)
        sharpness = 1 / (1 + (0.3 * blur * speed) ** 2)
        texture = sharpness * _TEXTURE * variance * (0.1 if edged else 0.5)
        step = sharpness * _EDGE * (1.5 if edged else 0.7)
        xx, xy, yy = texture + step * gx * gx, step * gx * gy, texture + step * gy * gy
        mismatch = 0.25 * noise**2 + (xx + yy) / flow.SIDE**2 * (0.01 * min(speed, 1) + 0.3 * shear**2)
        inside = 2 < patch[flow.X] + dx < right and 2 < patch[flow.Y] + dy < bottom
        if not inside or mismatch > 0.8 * (xx + yy + 6 * noise**2) / flow.SIDE**2 or speed > 25 + 6 * luck[5]:
            continue
        patch[flow.DX], patch[flow.DY] = dx, dy
        flow.weigh(xx + 1, xy, yy + 1, mismatch, patch)
        size = sloppiness * (8 if abs(luck[2]) > _GROSS else np.exp(0.4 * luck[3]))
        size *= min(speed + 0.1, 1.0)
        strong = size * luck[0] / np.sqrt(patch[flow.STRONG_WEIGHT] + 4)
        weak = size * luck[1] / np.sqrt(patch[flow.WEAK_WEIGHT] + 4)
        patch[flow.DX] += strong * patch[flow.STRONG_X] - weak * patch[flow.STRONG_Y]
        patch[flow.DY] += strong * patch[flow.STRONG_Y] + weak * patch[flow.STRONG_X]
    return patches
