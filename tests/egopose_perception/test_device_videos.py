"""Video as phones, action cameras, editors and pipes deliver it."""

import os
import struct
import threading
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError
from egopose_perception.camera import Camera
from egopose_perception.sources.open import open_source
from egopose_perception.sources.pictures import Pictures
from egopose_perception.sources.trimmed import TrimmedSource

from ..filming import add_track, assert_shows, fill, pictures, write

CLIP = pictures(12)
LENS = Camera(64, 48, 50.0, 52.0, 30.0, 25.0, "plumb_bob", (-0.1, 0.02, 0.01, -0.02, 0.0))


@pytest.mark.parametrize("rate", [15, 25, 60])
def test_a_bare_stream_has_its_own_rate(tmp_path, rate):
    source = open_source(write(tmp_path / "a.h264", CLIP, rate))
    assert_shows(source, CLIP, rate)
    assert source.warnings == []


def test_a_bare_stream_without_a_rate_says_what_was_assumed(tmp_path):
    (tmp_path / "a.mjpeg").write_bytes(b"".join(cv2.imencode(".jpg", image)[1].tobytes() for image in CLIP))
    source = open_source(tmp_path / "a.mjpeg")
    assert_shows(source, CLIP)
    assert "30 fps was assumed. --fps" in source.warning


@pytest.mark.parametrize("name", ["a.h264", "a.mp4", "a.ts"])
def test_a_given_rate_wins(tmp_path, name):
    source = open_source(write(tmp_path / name, CLIP), fps=6)
    assert_shows(source, CLIP, 6)
    assert_shows(TrimmedSource(source, 1.0), CLIP[6:], 6)


@pytest.mark.parametrize(("tag", "rate"), [("240.000000", 240), ("6", 6), ("30.0", 30), ("fast", 30)])
def test_a_phones_tag_gives_the_rate_of_filming(tmp_path, tag, rate):
    images = pictures(40)
    source = open_source(write(tmp_path / "a.mp4", images, tags={"com.android.capture.fps": tag}))
    assert_shows(source, images, rate)
    assert_shows(TrimmedSource(source, 25 / rate), images[25:], rate)
    assert ("--fps" in (source.warning or "")) == (rate != 30)


def test_files_joined_byte_by_byte_are_not_called_damaged(tmp_path):
    images = pictures(80)
    parts = [write(tmp_path / "part.ts", half).read_bytes() for half in (images[:40], images[40:])]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    source = open_source(tmp_path / "a.ts")
    assert_shows(source, images)
    assert len(source.warnings) == 1 and "joined" in source.warning
    assert_shows(TrimmedSource(source, 2.0), images[60:])


def tracks(path, *clips, default):
    with av.open(str(path), "w") as container:
        streams = [add_track(container, clip) for clip in clips]
        for stream in streams:
            stream.disposition = av.stream.Disposition.default if stream.index == default else 0
        for stream, clip in zip(streams, clips, strict=True):
            fill(container, stream, clip)
    return path


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_the_default_stream_is_read_and_never_a_cover(tmp_path, name):
    other = pictures(12, first=300)
    source = open_source(tracks(tmp_path / name, other, CLIP, default=1))
    assert_shows(source, CLIP)
    assert "--stream" in source.warning
    assert_shows(open_source(tmp_path / name, stream=0), other)
    with pytest.raises(InputError, match="one of 0"):
        open_source(tmp_path / name, stream=2)
    covered = open_source(tracks(tmp_path / name, other[:1], CLIP, default=0))
    assert_shows(covered, CLIP)
    assert covered.warnings == []


@pytest.mark.parametrize(
    "matrix", [(-1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, -1, -1, 0), (0, 1, -1, 0)]
)
def test_a_display_matrix_moves_each_pixel_as_mp4_defines(tmp_path, matrix):
    a, b, c, d = matrix
    data = bytearray(write(tmp_path / "a.mp4", CLIP).read_bytes())
    struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, a << 16, b << 16, 0, c << 16, d << 16)
    (tmp_path / "a.mp4").write_bytes(data)
    y, x = np.mgrid[:48, :64]
    column, row = a * x + c * y, b * x + d * y
    shown = np.zeros((len(CLIP), np.ptp(row) + 1, np.ptp(column) + 1))
    shown[:, row - row.min(), column - column.min()] = CLIP
    assert_shows(open_source(tmp_path / "a.mp4"), shown)


def test_pixels_are_made_square_and_either_calibration_fits(tmp_path):
    narrow = [cv2.resize(image, (48, 48), interpolation=cv2.INTER_AREA) for image in CLIP]
    source = open_source(write(tmp_path / "a.mp4", narrow, sample_aspect_ratio=Fraction(4, 3)))
    assert_shows(source, CLIP)
    assert source.fitted(LENS) == LENS
    assert source.fitted(LENS.stretched(48, 48)).hfov == pytest.approx(LENS.hfov)


@pytest.mark.parametrize(("rows", "columns", "level"), [(0, 10, 0), (8, 0, 0), (8, 10, 255)])
def test_bars_are_cut_off_even_after_a_blank_start(tmp_path, rows, columns, level):
    images = np.concatenate([np.full_like(CLIP[:4], level), CLIP])
    padded = np.pad(images, ((0, 0), (rows, rows), (columns, columns)), constant_values=level)
    source = open_source(write(tmp_path / "a.mp4", padded))
    assert_shows(source, images)
    assert "to 64x48" in source.warning
    if not (rows and columns):
        whole = Camera(64 + 2 * columns, 48 + 2 * rows, 50.0, 50.0, 30.0 + columns, 25.0 + rows)
        assert source.fitted(whole) == Camera(64, 48, 50.0, 50.0, 30.0, 25.0)


def test_a_fisheyes_circle_and_a_dark_wall_are_no_bars(tmp_path):
    large = np.array([cv2.resize(image, (320, 240)) for image in CLIP])
    y, x = np.mgrid[-120:120, -160:160]
    for mask in (np.hypot(x, y) < 120, x > -120):
        assert_shows(open_source(write(tmp_path / "a.mp4", large * mask)), large * mask)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_rotate_turns_the_picture_clockwise_and_its_rays_with_it(tmp_path, turns):
    source = open_source(write(tmp_path / "a.mp4", CLIP), colour=True, rotate=90 * turns)
    assert_shows(source, np.rot90(CLIP, -turns, axes=(1, 2)))
    assert next(iter(source)).image.shape[:2] == np.rot90(CLIP[0], turns).shape
    rays = np.rot90(LENS.ray_map(), -turns)
    for _ in range(turns):
        rays = rays[..., [0, 2, 1]] * [1, -1, 1]  # What was up is now to the right.
    assert_allclose(source.fitted(LENS).ray_map(), rays, atol=1e-9)


@pytest.mark.parametrize("matrix", [8, 10, 14], ids=["YCgCo", "BT.2020-CL", "ICtCp"])
def test_rare_colour_matrices_give_the_same_grey(tmp_path, matrix):
    path = write(tmp_path / "a.mkv", CLIP)
    with av.open(str(path)) as plain, av.open(str(tmp_path / "b.mkv"), "w") as tagged:
        stream = add_track(tagged, CLIP, colorspace=matrix)
        for frame in plain.decode():
            frame.colorspace = matrix
            tagged.mux(stream.encode(frame))
        tagged.mux(stream.encode())
    source = open_source(tmp_path / "b.mkv", colour=True)
    assert_shows(source, CLIP)
    assert np.abs(next(iter(source)).image - CLIP[0, ..., None].astype(int)).max() < 6


def test_ycgco_gives_its_colours():
    red, green, blue = 200, 100, 40
    planes = [(red + 2 * green + blue) / 4, 128 + (2 * green - red - blue) / 4, 128 + (red - blue) / 2]
    frame = av.VideoFrame.from_ndarray(
        np.tile(np.uint8(planes)[:, None, None], (1, 16, 16)), format="yuv444p"
    )
    frame.colorspace, frame.color_range = 8, 2
    assert Pictures().colour(frame)[0, 0].tolist() == [red, green, blue]


@pytest.mark.parametrize(
    "names",
    [
        ("GX010042", "GX020042", "GX030042"),
        ("GOPR0042", "GP010042", "GP020042"),
        ("GHAA0008", "GHAA0009", "GHAA0010"),
    ],
)
def test_a_gopros_chapters_are_one_recording(tmp_path, names):
    images = pictures(36)
    files = [write(tmp_path / f"{name}.MP4", images[12 * n : 12 * n + 12]) for n, name in enumerate(names)]
    source = open_source(tmp_path)
    assert_shows(source, images)
    assert source.warnings == []
    assert_shows(TrimmedSource(source, 23 / 30), images[23:])
    assert_shows(open_source(files[0], chapters=True), images)
    assert files[1].name in open_source(files[0]).warning
    files[2].write_bytes(files[2].read_bytes()[:500])
    source = open_source(tmp_path)
    assert_shows(source, images[:24])
    assert files[2].name in source.warning


@pytest.mark.parametrize(
    ("name", "word"), [("a.txt", b"Dear diary\n"), ("a.nfo", b"\x1b[1m"), ("a.bin", b"\0\1")]
)
def test_text_is_not_drawn_as_video(tmp_path, name, word):
    (tmp_path / name).write_bytes(word * 4000)
    with pytest.raises(InputError, match=f"cannot open .*{name} as a video"):
        open_source(tmp_path / name)


def test_text_under_a_videos_name_is_called_a_failed_download(tmp_path):
    (tmp_path / "walk.MP4").write_text("<html><body>Sign in to download</body></html>")
    with pytest.raises(InputError, match="failed download"):
        open_source(tmp_path / "walk.MP4")


def piped(path, data, until=None):
    def feed():
        with path.open("wb", buffering=0) as pipe:
            pipe.write(data)
            if until is not None:
                until.wait(30)

    os.mkfifo(path)
    threading.Thread(target=feed, daemon=True).start()
    return path


@pytest.mark.parametrize("name", ["a.ts", "a.mp4", "a.mkv", "a.h264", "a.avi"])
def test_a_pipe_gives_what_its_file_does_and_again(tmp_path, name):
    source = open_source(piped(tmp_path / "pipe", write(tmp_path / name, CLIP).read_bytes()))
    assert_shows(source, CLIP)
    assert_shows(TrimmedSource(source, 0.2), CLIP[6:])
    assert source.warnings == []


def test_a_stream_in_a_pipe_is_read_before_it_ends(tmp_path):
    images, ended = pictures(300), threading.Event()
    source = open_source(piped(tmp_path / "pipe", write(tmp_path / "a.ts", images).read_bytes(), ended))
    assert source.endless and next(frame for frame in source if frame.time > 8)
    source.stop()
    assert len(list(source)) > 240
    ended.set()
