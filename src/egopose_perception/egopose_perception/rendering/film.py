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

# The columns of a pose.
_POSITION = slice(0, 3)
_QUATERNION = slice(3, 7)


class Exposure(NamedTuple):
    """The camera and the scene in one frame."""

    stamp: float
    """Seconds, as the camera states them."""
    moment: float
    """The time that the frame really shows."""
    origin: np.ndarray
    """(3,) metres, in the world."""
    rotation: np.ndarray
    """(3, 3), from the camera to the world."""
    angular_velocity: np.ndarray
    """Radians a second, in the camera's frame."""
    solids: np.ndarray


@dataclass(frozen=True)
class Shot:
    """A camera's path through a scene, with all else that decides its video."""

    path: rig.CameraPath
    scene: scenery.Scene
    sensor: Sensor
    textures: np.ndarray
    seed: int
    mount: rig.Mount = "head"

    def exposures(self, rng: np.random.Generator) -> Iterator[Exposure]:
        count, scene = len(self.path.position), self.scene
        stamps, moments = frame_times(rng, self.sensor, (count - 1) / RATE)
        q = rotations.continuous(self.path.rotation)
        spline = CubicSpline(np.arange(count) / RATE, np.hstack([self.path.position, q]))
        poses = spline(moments)
        q = rotations.unit(poses[:, _QUATERNION])
        angular_velocities = 2 * rotations.relative(q, spline(moments, 1)[:, _QUATERNION])[:, 1:]
        before = np.minimum((moments * RATE).astype(int), count - 2)
        first, second = scene.moving[before], scene.moving[before + 1]
        moving = first + (moments * RATE - before)[:, None, None] * (second - first)
        matrices = np.ascontiguousarray(rotations.to_matrix(q))
        return (
            Exposure(
                stamp=float(stamps[frame]),
                moment=moments[frame],
                origin=poses[frame, _POSITION].copy(),
                rotation=matrices[frame],
                angular_velocity=angular_velocities[frame],
                solids=np.vstack([scene.solids, moving[frame]]),
            )
            for frame in range(len(stamps))
        )

    def frames(self) -> Iterator[Frame]:
        rng, sensor, scene = np.random.default_rng(self.seed), self.sensor, self.scene
        exposures, ray_map, develop = self.exposures(rng), sensor.lens.ray_map(), Developer(rng, sensor)
        image, shown = np.empty(0), None
        for stamp, moment, origin, rotation, angular_velocity, solids in exposures:
            if moment != shown:
                visible = solids[raycast.in_view(solids, origin, rotation[:, 0], np.arccos(ray_map[0, 0, 0]))]
                view = (ray_map, origin, rotation, angular_velocity * sensor.readout)
                radiance = raycast.cast(*view, visible, scene.materials, self.textures, scene.ceiling)
                image, shown = develop(radiance, angular_velocity), moment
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
    return Shot(path, scene, random_sensor(rng), textures, int(rng.integers(2**31)), mount)
