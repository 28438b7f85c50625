from contextlib import closing

import av
import cv2
import numpy as np
import pytest


@pytest.fixture
def session(tmp_path):
    from .harness import Session  # Here, so that the tests can skip where ROS 2 is absent.

    with closing(Session(tmp_path)) as opened:
        yield opened


@pytest.fixture(scope="session")
def pictures():
    """Three seconds of grey 320x240 frames: a textured wall that nears, sways and bobs."""
    wall = cv2.resize(np.random.default_rng(0).integers(0, 256, (60, 80), dtype=np.uint8), (640, 480))
    frames = []
    for time in np.arange(90) / 30:
        view = cv2.getRotationMatrix2D((320, 240), 2 * np.sin(6 * time), 1 + 0.2 * time)
        view[:, 2] += (-160 + 20 * np.sin(2 * time), -120 + 4 * np.sin(12 * time))
        frames.append(cv2.warpAffine(wall, view, (320, 240)))
    return frames


@pytest.fixture(scope="session")
def write_video():
    def write(path, frames):
        with av.open(str(path), "w") as container:
            stream = container.add_stream("mjpeg", rate=30, width=320, height=240, pix_fmt="yuvj420p")
            for picture in frames:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="gray")))
            container.mux(stream.encode())
        return path

    return write


@pytest.fixture(scope="session")
def video(tmp_path_factory, write_video, pictures):
    return write_video(tmp_path_factory.mktemp("video") / "a walk: première.avi", pictures)
