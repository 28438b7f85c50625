"""Puts a wearer, a camera and a scene together, and yields the video."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from egopose_motion import Motion, rotations
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features, FeatureStream
from egopose_perception.rendering import raycast, rig, scenery
from egopose_perception.rendering.sensor import Developer, Sensor, frame_times, random_sensor
from egopose_perception.sources.base import Frame


class Exposure(NamedTuple):
    """The camera and the scene in one frame."""

    stamp: float
    moment: float
    """The time that the frame really shows."""
    origin: np.ndarray
    rotation: np.ndarray
    """(3, 3), from the camera to the world."""
    turn_rate: np.ndarray
    """In the camera's frame."""
    solids: np.ndarray


@dataclass(frozen=True)
class Shot:
    path: rig.CameraPath
    scene: scenery.Scene
    sensor: Sensor
    textures: np.ndarray
    seed: int

    def exposures(self, rng: np.random.Generator) -> Iterator[Exposure]:
        count, scene = len(self.path.position), self.scene
        stamps, moments = frame_times(rng, self.sensor, (count - 1) / RATE)
        q = rotations.continuous(self.path.rotation)
        spline = CubicSpline(np.arange(count) / RATE, np.hstack([self.path.position, q]))
        poses = spline(moments)
        q = rotations.unit(poses[:, 3:])
        turn_rates = 2 * rotations.relative(q, spline(moments, 1)[:, 3:])[:, 1:]
        before = np.minimum((moments * RATE).astype(int), count - 2)
        first, second = scene.moving[before], scene.moving[before + 1]
        moving = first + (moments * RATE - before)[:, None, None] * (second - first)
        matrices = np.ascontiguousarray(rotations.to_matrix(q))
        return (
            Exposure(float(stamp), moment, pose[:3].copy(), matrix, turn_rate, np.vstack([scene.solids, own]))
            for stamp, moment, pose, matrix, turn_rate, own in zip(
                stamps, moments, poses, matrices, turn_rates, moving, strict=True
            )
        )

    def frames(self) -> Iterator[Frame]:
        rng, sensor, scene = np.random.default_rng(self.seed), self.sensor, self.scene
        exposures, ray_map, develop = self.exposures(rng), sensor.lens.ray_map(), Developer(rng, sensor)
        image, shown = np.empty(0), None
        for stamp, moment, origin, rotation, turn_rate, solids in exposures:
            if moment != shown:
                visible = solids[raycast.in_view(solids, origin, rotation[:, 0], np.arccos(ray_map[0, 0, 0]))]
                view = (ray_map, origin, rotation, turn_rate * sensor.readout)
                radiance = raycast.cast(*view, visible, scene.materials, self.textures, scene.ceiling)
                image, shown = develop(radiance, turn_rate), moment
            yield Frame(stamp, image)

    def features(self, flow_image: int = 0) -> list[Features]:
        """One for each frame of the wearer's motion, through the same stream as real video."""
        stream = FeatureStream(self.sensor.stated_lens, flow_image=flow_image)
        ticks = [tick for frame in self.frames() for tick in stream.push(frame.time, frame.image)]
        return ticks[: len(self.path.position)]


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
