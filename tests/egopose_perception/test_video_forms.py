"""Video as cameras and editors really write it gives the frames of the clean clip."""

import gc
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image, ImageCms

from egopose_perception.egomotion import flow
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sources.open import open_source

from ..tagging import tag_rotation

WALL = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, (30, 60), dtype=np.uint8), (3, 3), 0)
WALL = cv2.resize(WALL, (1280, 640), interpolation=cv2.INTER_CUBIC)


def picture(seconds, size):
    left = round(400 * seconds)
    return cv2.resize(WALL[:480, left : left + 640], size, interpolation=cv2.INTER_LINEAR)


def write(path, times, size=(640, 480), codec="libx264", pixels="yuv420p", shown=None):
    with av.open(str(path), "w") as container:
        options = (
            {"qmax": "2"}
            if codec == "mjpeg"
            else {"crf": "12"} | ({"preset": "ultrafast"} if codec == "libx264" else {})
        )
        stream = container.add_stream(
            codec, rate=30, width=size[0], height=size[1], pix_fmt=pixels, options=options
        )
        stream.codec_context.time_base = Fraction(1, 12000)
        for seconds, content in zip(times, times if shown is None else shown, strict=True):
            frame = av.VideoFrame.from_ndarray(picture(content, size), format="gray").reformat(format=pixels)
            frame.pts, frame.time_base = round(12000 * seconds), Fraction(1, 12000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("Ünï cödé 1.MOV", {}),
        ("10 bit.MKV", {"pixels": "yuv420p10le"}),
        ("a.webm", {"codec": "libvpx-vp9"}),
        ("odd.mp4", {"size": (641, 481), "pixels": "yuv444p"}),
        ("4k.mp4", {"size": (3840, 2880)}),
        ("portrait.mp4", {"size": (480, 854)}),
        ("full range.avi", {"codec": "mjpeg", "pixels": "yuvj422p"}),
    ],
)
def test_every_form_gives_the_same_pictures_at_the_same_times(tmp_path, name, form):
    times = np.arange(4) / 30
    source = open_source(write(tmp_path / name, times, **form))
    frames = list(source)
    np.testing.assert_allclose([frame.time for frame in frames], times, atol=1e-3)
    for frame, seconds in zip(frames, times, strict=True):
        wanted = flow.reduce(picture(seconds, form.get("size", (640, 480))))
        assert np.abs(flow.reduce(frame.image).astype(int) - wanted).mean() < 2
    assert source.warning is None


@pytest.mark.parametrize("degrees", [0, 90, 180, -90])
def test_a_rotation_tag_is_applied_as_players_do(tmp_path, degrees):
    image = picture(0, (64, 48))
    with av.open(str(tmp_path / "a.mov"), "w") as container:
        stream = container.add_stream("png", rate=30, width=64, height=48, pix_fmt="gray")
        for _ in range(3):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="gray")))
    tag_rotation(tmp_path / "a.mov", degrees)
    for frame in open_source(tmp_path / "a.mov"):
        np.testing.assert_array_equal(frame.image, np.rot90(image, degrees // 90))


def test_frames_with_a_colour_profile_are_read_and_freed(tmp_path):
    images = [Image.fromarray(picture(n / 30, (64, 48))).convert("RGB") for n in range(3)]
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    images[0].save(tmp_path / "a.apng", save_all=True, append_images=images[1:], icc_profile=profile)
    for _ in range(20):
        assert len(list(open_source(tmp_path / "a.apng"))) == 3
        gc.collect()


def turned(path):
    """The camera's rotation over the clip, from its features."""
    stream = FeatureStream(hfov=60)
    ticks = [tick for frame in open_source(path) for tick in stream.push(frame.time, frame.image)]
    assert len(ticks) == 31 and not any(tick.vision_lost for tick in ticks)
    return np.sum([tick.values[:3] for tick in ticks], axis=0)


@pytest.mark.parametrize(
    ("times", "shown"),
    [
        (np.arange(16) / 15, None),
        (np.arange(241) / 240, None),
        (np.array([n for n in range(31) if n % 3 != 2]) / 30, None),
        (np.arange(31) / 30, np.array([n - (n % 5 == 2) for n in range(31)]) / 30),
    ],
    ids=["15 fps", "240 fps", "variable rate", "repeated frames"],
)
def test_every_timing_gives_the_same_turn(tmp_path, times, shown):
    clean, other = (
        turned(write(tmp_path / "a.mp4", np.arange(31) / 30)),
        turned(write(tmp_path / "b.mp4", times, shown=shown)),
    )
    assert np.linalg.norm(other - clean) < 0.1 * np.linalg.norm(clean)
