"""The clip of `egopose demo`: the tour, filmed from the head, with an IMU inside the camera."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from egopose.demo import tour
from egopose.demo.clip import DEMO_HFOV, write_video
from egopose_motion import body
from egopose_motion.inputs import imu_synthesis
from egopose_motion.io.cache import cache_folder
from egopose_motion.io.files import replacing
from egopose_perception.camera import Camera
from egopose_perception.rendering import everyday, sensor, textures
from egopose_perception.rendering.film import Shot
from egopose_training.data import supported

_SEED = 5
_SIZE = (400, 300)  # Width and height in pixels.
_IMU_HZ = 200.0
_IMU_HEADER = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
_VERSION = 1
"""Part of the cached files' names. Raise it when the clip changes."""


class TourClip(NamedTuple):
    video: Path
    imu: Path


def tour_clip() -> TourClip:
    """Its files in the user's cache folder, made on first use."""
    video = cache_folder() / f"tour-{_VERSION}.mp4"
    clip = TourClip(video, video.with_suffix(".csv"))
    if not all(path.exists() for path in clip):
        print("Rendering the demo clip. This happens once, and takes about half a minute.", flush=True)
        shot = _shot()
        _write_imu(clip.imu, shot)
        images = (frame.image for frame in shot.frames())
        write_video(video, tqdm(images, "rendering", len(shot.path.position), leave=False, disable=None))
    return clip


def _shot() -> Shot:
    states = tour.states()
    qpos, lens = supported.to_qpos(states), Camera.from_hfov(*_SIZE, DEMO_HFOV)
    shot = everyday.everyday_shot(
        np.random.default_rng(_SEED),
        body.to_motion(qpos),
        body.head_rotation(qpos),
        textures.load_textures(None, held_out=True),
        terrain=supported.terrain_of(states),
        near=False,
        mount="head",
        stabilised=False,
    )
    return replace(shot, sensor=sensor.Sensor(lens, lens))


def _write_imu(path: Path, shot: Shot) -> None:
    track = imu_synthesis.realistic_track(np.random.default_rng(_SEED), shot.path.housing_poses, _IMU_HZ)
    with replacing(path) as scratch:
        rows = np.column_stack([track.time, track.gyro, track.accel])
        np.savetxt(scratch, rows, "%.5f", ",", header=_IMU_HEADER, comments="")
