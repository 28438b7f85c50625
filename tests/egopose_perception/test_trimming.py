"""Starting in the middle of a recording."""

import av
import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion import InputError
from egopose_perception.sources.open import open_source
from egopose_perception.sources.trimmed import TrimmedSource
from egopose_perception.sources.video_file import VideoFile

FRAMES, KEY_FRAME_EVERY = 200, 20


def write(path, pixels="yuv420p"):
    texture = np.random.default_rng(0).integers(0, 256, (36, 50 + FRAMES, 3), np.uint8)
    with av.open(str(path), "w") as container:
        options = {"g": str(KEY_FRAME_EVERY), "bf": "2", "preset": "superfast"}
        stream = container.add_stream(
            "libx264", rate=25, width=50, height=36, pix_fmt=pixels, options=options
        )
        for frame in range(FRAMES):
            image = np.ascontiguousarray(texture[:, frame : frame + 50])
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
        container.mux(stream.encode())
    return path


def assert_is_the_rest(trimmed, whole, first):
    frames = list(trimmed)
    assert trimmed.skipped_s == pytest.approx(whole[first].time) and trimmed.warning is None
    assert_allclose([f.time for f in frames], [f.time - whole[first].time for f in whole[first:]], atol=1e-9)
    assert_array_equal([f.image for f in frames], [f.image for f in whole[first:]])


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi", "ts", "h264"])
@pytest.mark.parametrize(("start", "first"), [(0.01, 1), (4.0, 100), (6.1, 153)])
def test_every_container_gives_the_frames_that_it_would_have(tmp_path, suffix, start, first):
    source = open_source(write(tmp_path / f"a.{suffix}"))
    assert_is_the_rest(TrimmedSource(source, start), list(source), first)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_decoding_begins_at_the_key_frame_before_the_start(tmp_path, monkeypatch, suffix):
    trimmed, decoded, decode = (
        TrimmedSource(open_source(write(tmp_path / f"a.{suffix}")), 7),
        [],
        VideoFile._decode,
    )
    monkeypatch.setattr(VideoFile, "_decode", lambda *args: (decoded.append(f) or f for f in decode(*args)))
    assert len(list(trimmed)) == 25
    assert len(decoded) <= 25 + KEY_FRAME_EVERY + 1


def test_a_folders_earlier_images_are_not_read_and_its_stamp_moves(tmp_path):
    for number in range(6):
        cv2.imwrite(str(tmp_path / f"{1_700_000_000 + number}.5.png"), np.full((8, 8), number, np.uint8))
    whole = list(open_source(tmp_path))
    (tmp_path / "1700000001.5.png").write_text("damaged")
    trimmed = TrimmedSource(open_source(tmp_path), 2.5)
    assert_is_the_rest(trimmed, whole, 3)
    assert (trimmed.start_stamp, trimmed.frame_count) == (1_700_000_003_500_000_000, 3)


@pytest.mark.parametrize("start", [7.95, 100, 1e30])
def test_a_start_at_or_past_the_end_is_refused(tmp_path, start):
    with pytest.raises(InputError, match="Start earlier"):
        TrimmedSource(open_source(write(tmp_path / "a.mp4")), start)


@pytest.mark.parametrize("pixels", ["yuv420p", "yuvj420p"])
def test_lent_frames_and_small_colour_leave_the_grey_as_it_is(tmp_path, pixels):
    path = write(tmp_path / "a.mp4", pixels)
    quick = open_source(path, colour=True)
    quick.lends_frames, quick.longest_colour_side = True, 25
    frames = list(quick)
    assert frames[0].image.shape == (18, 25, 3)
    assert_array_equal([frame.grey for frame in frames], [frame.image for frame in open_source(path)])
