"""The parts of the report that need no browser."""

import io

import av
import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose.report import Preview, draw_overview, series
from egopose.report.figures import headline_figures, other_figures
from egopose.report.preview import media_type
from egopose_motion import body

from ..egopose_motion.samples import positions_only, walk


def decoded(video):
    with av.open(io.BytesIO(video)) as container:
        return [(frame.time, frame.to_ndarray(format="rgb24")) for frame in container.decode(video=0)]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [((480, 640, 3), (240, 320)), ((1921, 1081), (320, 180)), ((31, 45, 1), (32, 44)), ((1, 1, 3), (2, 2))],
)
def test_the_preview_takes_any_size_and_keeps_its_colour(shape, expected):
    colour = [200, 100, 30] if shape[2:] == (3,) else 90
    preview = Preview()
    preview.add(0.0, np.full(shape, colour, np.uint8)[::-1])
    ((time, image),) = decoded(preview.finish())
    assert time == 0 and image.shape[:2] == expected
    assert_allclose(image.mean(axis=(0, 1)), colour, atol=4)


@pytest.mark.parametrize(
    ("times", "frames"),
    [(np.arange(480) / 240, 31), (np.arange(10) / 5, 10), (np.array([0, 0.033, 0.1, 0.1, 0.05, 1.9]), 3)],
)
def test_each_preview_frame_shows_its_own_time(times, frames):
    preview = Preview()
    for time in times:
        preview.add(time, np.full((24, 32), round(100 * time), np.uint8))
    shown = decoded(preview.finish())
    assert len(shown) == frames
    assert_allclose([image.mean() / 100 for _, image in shown], [time for time, _ in shown], atol=1 / 15)


def test_a_change_of_shape_gets_bars():
    preview = Preview()
    preview.add(0.0, np.full((120, 160), 255, np.uint8))
    preview.add(1.0, np.full((400, 200, 3), 255, np.uint8))
    image = decoded(preview.finish())[1][1]
    assert image[:, :45].max() < 20 and image[:, 55:105].min() > 235


def test_the_preview_falls_back_on_vp8(monkeypatch):
    monkeypatch.setattr(av, "codecs_available", av.codecs_available - {"libx264"})
    preview = Preview()
    preview.add(0.0, np.zeros((24, 32), np.uint8))
    video = preview.finish()
    assert media_type(video) == "video/webm" and len(decoded(video)) == 1


def test_no_frames_give_no_video():
    assert Preview().finish() == b""


def test_speed_holds_up_to_both_ends():
    assert_allclose(series.speed(body.to_motion(walk(60, speed=0.9))), 0.9, atol=0.005)


def test_stretches():
    assert series.stretches(np.array([1, 0, 0, 1, 1], bool)).tolist() == [[0, 1], [3, 5]]


def test_figures_are_worded_and_unknown_ones_kept():
    summary = {
        "total_turn_deg": -90.2,
        "simulated_share": np.float32(0.5),
        "hfov_deg": None,
        "steps": float("nan"),
    }
    assert headline_figures(summary) == [("Turn to the right", "90°"), ("Simulated", "50.0%")]
    assert other_figures(summary | {"source": "a", "height_m": 1.72}) == [("height_m", "1.72")]
    assert headline_figures({"hfov_deg": 90, "hfov_assumed": True}) == [("Assumed field of view", "90°")]


@pytest.mark.parametrize("motion", [body.to_motion(walk(1)), positions_only(body.to_motion(walk(90)))])
def test_the_overview_shows_both_sides(tmp_path, motion):
    draw_overview(tmp_path / "overview.png", motion)
    image = cv2.imread(str(tmp_path / "overview.png"))[..., ::-1].astype(int)
    for colour in ([0, 115, 204], [230, 115, 0]):
        assert np.sum(np.abs(image - colour).max(axis=-1) < 10) > 50
