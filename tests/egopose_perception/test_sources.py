from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from egopose.demo import write_video
from egopose_motion import InputError
from egopose_perception.sources.open import open_source


def write(path, milliseconds, options=None):
    rng = np.random.default_rng(0)
    with av.open(str(path), "w", options=options) as container:
        stream = container.add_stream("libx264", rate=30, width=64, height=48, options={"bf": "0"})
        stream.codec_context.time_base = Fraction(1, 1000)
        for stamp in milliseconds:
            frame = av.VideoFrame.from_ndarray(
                rng.integers(256, size=(48, 64), dtype=np.uint8), format="gray"
            )
            frame.pts, frame.time_base = stamp, Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize("name", ["a.mp4", "my café: 1.MOV", "a.mkv"])
def test_frames_carry_their_own_times(tmp_path, name):
    source = open_source(write(tmp_path / name, [500, 533, 600, 633]))
    assert [frame.time for frame in source] == pytest.approx([0, 0.033, 0.1, 0.133], abs=1e-3)
    assert source.warning is None


def test_an_avi_with_b_frames_is_timed_in_order(tmp_path):
    write_video(tmp_path / "a.avi", [np.full((48, 64), level, np.uint8) for level in range(100, 130)])
    source = open_source(tmp_path / "a.avi")
    assert [frame.time for frame in source] == pytest.approx(np.arange(30) / 30)
    assert source.warning is None


def test_grey_or_colour(tmp_path):
    path = write(tmp_path / "a.mp4", [0, 33])
    assert np.array_equal(next(iter(open_source(path, True))).grey, next(iter(open_source(path))).image)
    assert [next(iter(open_source(path, colour))).image.shape for colour in (False, True)] == [
        (48, 64),
        (48, 64, 3),
    ]


@pytest.mark.parametrize(("name", "options"), [("a.mp4", {"movflags": "faststart"}), ("a.mkv", None)])
def test_a_cut_off_file_gives_its_first_frames_and_a_warning(tmp_path, name, options):
    path = write(tmp_path / name, range(0, 3000, 33), options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    source = open_source(path)
    assert 30 < len(list(source)) < 60
    assert "cut off" in source.warning


@pytest.mark.parametrize("content", [b"", b"not a video" * 100])
def test_what_is_no_video_is_refused(tmp_path, content):
    (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(InputError, match=r"cannot open .*a\.mp4 as a video"):
        open_source(tmp_path / "a.mp4")


def test_one_frame_is_too_few(tmp_path):
    with pytest.raises(InputError, match="fewer than two"):
        list(open_source(write(tmp_path / "a.mp4", [0])))


def test_a_device_that_is_no_camera_is_refused():
    with pytest.raises(InputError, match="as a camera"):
        open_source("/dev/null")


def folder(path, names):
    for level, name in enumerate(names):
        (path / name).write_bytes(cv2.imencode(".png", np.full((8, 8), level, np.uint8))[1].tobytes())
    return path


@pytest.mark.parametrize(
    ("names", "fps", "times"),
    [
        (["f1.png", "f2.PNG", "f10.png"], None, [0, 1 / 30, 2 / 30]),
        (["9.png", "10.png", "11.png"], 10, [0, 0.1, 0.2]),
        (["1305031102.9.png", "1305031102.95.png", "1305031103.05.png"], None, [0, 0.05, 0.15]),
        (["1403636579763555584.png", "1403636579813555456.png"], None, [0, 0.05]),
    ],
)
def test_a_folder_is_ordered_and_timed(tmp_path, names, fps, times):
    frames = list(open_source(folder(tmp_path, names), fps=fps))
    assert [frame.image[0, 0] for frame in frames] == list(range(len(names)))
    assert [frame.time for frame in frames] == pytest.approx(times, abs=1e-5)


def test_an_unreadable_image_is_passed_over_with_a_warning(tmp_path):
    (folder(tmp_path, ["1.png", "3.png"]) / "2.png").write_bytes(b"")
    source = open_source(tmp_path)
    assert [frame.time for frame in source] == pytest.approx([0, 2 / 30])
    assert "2.png" in source.warning
