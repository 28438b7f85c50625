"""Puts a wearer, a camera and a scene together, and yields the video."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from egopose_motion import Motion, rotations
from egopose_motion.motion import RATE
from egopose_perception.rendering import raycast, rig, scenery
from egopose_perception.rendering.sensor import Developer, Sensor, frame_times, random_sensor
from egopose_perception.sources import Frame
from egopose_perception.stream import Features, FeatureStream


@dataclass(frozen=True)
class Shot:
    path: rig.CameraPath
    scene: scenery.Scene
    sensor: Sensor
    textures: np.ndarray
    seed: int

    def frames(self) -> Iterator[Frame]:
        rng, sensor, scene = np.random.default_rng(self.seed), self.sensor, self.scene
        count = len(self.path.position)
        stamps, moments = frame_times(rng, sensor, (count - 1) / RATE)
        q = rotations.continuous(self.path.rotation)
        spline = CubicSpline(np.arange(count) / RATE, np.hstack([self.path.position, q]))
        poses = spline(moments)
        q = rotations.unit(poses[:, 3:])
        turn_rates = 2 * rotations.relative(q, spline(moments, 1)[:, 3:])[:, 1:]
        ray_map, develop = sensor.lens.ray_map(), Developer(rng, sensor)
        image, shown = np.empty(0), None
        for stamp, moment, pose, matrix, turn_rate in zip(
            stamps, moments, poses, rotations.to_matrix(q), turn_rates, strict=True
        ):
            if moment != shown:
                before = min(int(moment * RATE), count - 2)
                first, second = scene.moving[before : before + 2]
                solids = np.vstack([scene.solids, first + (moment * RATE - before) * (second - first)])
                view = (ray_map, pose[:3].copy(), matrix.copy(), turn_rate * sensor.readout)
                radiance = raycast.cast(
                    *view,
                    _in_view(solids, pose[:3], matrix, ray_map),
                    scene.materials,
                    self.textures,
                    scene.ceiling,
                )
                image, shown = develop(radiance, turn_rate), moment
            yield Frame(float(stamp), image)

    def features(self) -> list[Features]:
        """One for each frame of the wearer's motion, through the same stream as real video."""
        stream = FeatureStream(self.sensor.stated_lens)
        ticks = [tick for frame in self.frames() for tick in stream.push(frame.time, frame.image)]
        return ticks[: len(self.path.position)]


def _in_view(solids: np.ndarray, origin: np.ndarray, rotation: np.ndarray, ray_map: np.ndarray) -> np.ndarray:
    offset = solids[:, raycast.CENTRE] - origin
    distance = np.linalg.norm(offset, axis=1) + 1e-9
    radius = np.linalg.norm(solids[:, raycast.HALF_SIZE], axis=1)
    angle = np.arccos(np.clip(offset @ rotation[:, 0] / distance, -1, 1)) - np.arcsin(
        np.minimum(radius / distance, 1)
    )
    return solids[(angle < np.arccos(ray_map[0, 0, 0]) + 0.1) | (distance < radius)]


def random_shot(
    rng: np.random.Generator,
    wearer: Motion,
    q_head: np.ndarray,
    textures: np.ndarray,
    mount: rig.Mount = "head",
    stabilised: bool = False,
    kind: str | None = None,
) -> Shot:
    """`wearer` is at 30 Hz with the standard joints, and `q_head` (frames, 4) turns its head in the world."""
    path = rig.carry(rng, wearer, q_head, mount, stabilised)
    scene = scenery.random_scene(rng, path.position, len(textures), kind)
    scene = replace(scene, moving=np.concatenate([scene.moving, rig.own_body(rng, wearer, path)], axis=1))
    return Shot(path, scene, random_sensor(rng), textures, int(rng.integers(2**31)))
