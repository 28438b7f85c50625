"""The demo clip: the generated walk, filmed from the head in a generated room.

`ros2 launch` reads this module in a Python without PyAV, Numba or MuJoCo, so those are imported late.
"""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from egopose_motion.io.cache import cache_folder
from egopose_motion.io.files import replacing

if TYPE_CHECKING:
    from egopose_perception.rendering.film import Shot

DEMO_HFOV = 90.0  # Degrees.
_SEED = 4
_SIZE = (640, 480)  # Width and height in pixels.
_ENCODER_THREADS = 2  # x264 cuts a frame into one slice a thread, so its pixels would vary with the cores.
_CLIP_VERSION = 1
"""Part of the cached file's name. Raise it when the clip changes."""


def clip_path() -> Path:
    """Where `demo_clip` puts the clip, which may not exist yet."""
    return cache_folder() / f"demo-{_CLIP_VERSION}.mp4"


def truth_path() -> Path:
    """Where `demo_truth` puts the walk, which may not exist yet."""
    return clip_path().with_suffix(".npz")


def demo_clip() -> Path:
    """The clip's file in the user's cache folder, rendered on first use."""
    path = clip_path()
    if not path.exists():
        _render(path)
    return path


def demo_truth() -> Path:
    """The motion file of the walk that the clip shows, beside the clip."""
    from egopose.demo import demo_walk
    from egopose_motion import body, save_motion

    path = truth_path()
    if not path.exists():
        qpos = demo_walk.walk()
        save_motion(body.to_motion(qpos, extras={"qpos": qpos}), path)
    return path


def demo_shot() -> "Shot":
    """The camera's path and the scene of the clip."""
    from egopose.demo import demo_walk
    from egopose_motion import body
    from egopose_perception.camera import Camera
    from egopose_perception.rendering import film, sensor, textures

    qpos, lens = demo_walk.walk(), Camera.from_hfov(*_SIZE, DEMO_HFOV)
    patterns = textures.load_textures(None, held_out=True)
    shot = film.random_shot(
        np.random.default_rng(_SEED), body.to_motion(qpos), body.head_rotation(qpos), patterns, kind="room"
    )
    empty_handed = replace(shot.scene, moving=shot.scene.moving[:, :0])
    return replace(shot, scene=empty_handed, sensor=sensor.Sensor(lens, lens))


def _render(path: Path) -> None:
    from tqdm import tqdm

    print("Rendering the demo clip. This happens once, and takes about half a minute.", flush=True)
    shot = demo_shot()
    images = (frame.image for frame in shot.frames())
    write_video(path, tqdm(images, "rendering", len(shot.path.position), leave=False, disable=None))


def write_video(path: Path, images: Iterable[np.ndarray], fps: int = 30) -> None:
    """Encodes grey images as H.264, in the container that the path's suffix names."""
    import av

    with replacing(path) as scratch, av.open(str(scratch), "w") as container:
        stream = container.add_stream("libx264", rate=fps, options={"crf": "20", "preset": "veryfast"})
        stream.codec_context.thread_count = _ENCODER_THREADS
        for number, image in enumerate(images):
            if number == 0:
                stream.codec_context.height, stream.codec_context.width = image.shape
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="gray")))
        container.mux(stream.encode())
