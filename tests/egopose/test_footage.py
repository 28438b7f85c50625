"""Video that is turned, doubled, sped up or cut gets a warning that names the cause and the cure."""

import json
from dataclasses import replace
from itertools import islice

import av
import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import egopose
from egopose import cli
from egopose.batch import listing
from egopose.demo.clip import demo_shot
from egopose.estimation.stereo import Stereo
from egopose.estimation.uprightness import turned
from egopose.outputs import lines
from egopose_motion import rotations
from egopose_motion.inputs import flow_features
from egopose_perception.egomotion.stream import FeatureStream

from ..filming import write


@pytest.fixture(scope="module")
def walk(demo_frames):
    return np.array(
        [cv2.resize(each.image, (160, 120), interpolation=cv2.INTER_AREA) for each in demo_frames]
    )


def estimate(folder, images, hfov=90, **options):
    video = write(folder / "video.mp4", images)
    motion = egopose.estimate(video, folder, hfov=hfov, report=False, **options)
    return motion, json.loads((folder / "summary.json").read_text())["warnings"]


def test_rotate_gives_the_upright_result(tmp_path, walk):
    upright, _ = estimate(tmp_path, walk[30:60])
    mended, warnings = estimate(tmp_path, np.rot90(walk[30:60], axes=(1, 2)), rotate=90)
    assert warnings == []
    assert_array_equal(mended.positions, upright.positions)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_turned_features_are_those_of_the_turned_picture(walk, turns):
    def features(images):
        stream = FeatureStream(hfov=74)
        return np.array([stream.push(n / 30, image.copy())[0].values for n, image in enumerate(images)])

    square = walk[60:90, :, 20:140]
    wanted, found = features(np.rot90(square, -turns, axes=(1, 2))), turned(features(square), turns)
    for part in (flow_features.ANGULAR_VELOCITY, flow_features.DIRECTION, flow_features.CELLS):
        assert np.corrcoef(wanted[:, part].ravel(), found[:, part].ravel())[0, 1] > 0.8


@pytest.mark.parametrize(("turns", "hfov"), [(3, 49), (2, 63)])
def test_a_real_walk_shows_which_way_is_up(tmp_path, data, turns, hfov):
    frames = islice(egopose.open_source(data / "video/lobby_walk/video.mp4"), 210)
    stored = [
        np.rot90(cv2.resize(each.image, (160, 120), interpolation=cv2.INTER_AREA), turns) for each in frames
    ]
    motion, warnings = estimate(tmp_path, stored, hfov)
    assert f"Try --rotate {90 * turns}" in " ".join(warnings)
    assert not motion.trusted.any()


@pytest.fixture(scope="module")
def eyes():
    """A second of the demo's walk, from two cameras that are 12 cm apart."""
    left = demo_shot()
    beside = left.path.position + rotations.rotate(left.path.rotation, np.array([0, -0.12, 0]))
    right = replace(left, path=replace(left.path, position=beside))
    return [[frame.image[::2, ::2] for frame in islice(shot.frames(), 30)] for shot in (left, right)]


@pytest.mark.parametrize(("axis", "crop"), [(2, "crop=iw/2:ih:"), (1, "crop=iw:ih/2:")])
def test_a_stereo_pair_is_told_and_gives_no_trusted_figure(tmp_path, eyes, axis, crop):
    motion, warnings = estimate(tmp_path, np.concatenate(eyes, axis))
    assert crop in " ".join(warnings)
    assert not motion.trusted.any() and not egopose.load_motion(tmp_path / "motion.npz").trusted.any()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["doubt_share"] == 1
    assert f"No steps are counted in the {len(motion)} of {len(motion)} frames" in lines.travel(summary)


def test_a_horizon_a_door_and_a_blank_picture_are_no_stereo_pair(walk):
    rows = np.random.default_rng(0).integers(0, 200, (120, 1), np.uint8)
    for images in (walk, walk // 8 + rows, walk // 8 + np.resize(rows, 160), np.zeros_like(walk)):
        stereo = Stereo()
        for image in images:
            stereo.add(image)
        assert stereo.layout() is None


def test_a_time_lapse_is_told_and_its_movie_follows_the_flags(tmp_path, walk):
    assert "time-lapse" in " ".join(estimate(tmp_path, walk[::5])[1])
    motion, warnings = estimate(tmp_path, np.rot90(walk[60:90:5], axes=(1, 2)), fps=6, rotate=90)
    assert len(motion) == 26 and "time-lapse" not in " ".join(warnings)
    egopose.export(
        egopose.load_motion(tmp_path / "motion.npz"), tmp_path / "a.mp4", video=tmp_path / "video.mp4"
    )
    with av.open(str(tmp_path / "a.mp4")) as movie:
        shown = cv2.resize(
            [frame.to_ndarray(format="gray") for frame in movie.decode()][15][:, :640], (160, 120)
        )
    assert np.abs(walk[60:90:5] - shown.astype(int)).mean(axis=(1, 2)).argmin() == 3


def test_a_hard_cut_is_called_one(tmp_path, walk):
    _, warnings = estimate(tmp_path, np.concatenate([walk[:60], walk[300:]]), start=1)
    assert "hard cut at 2.0 s" in warnings[0] and "dark" not in " ".join(warnings)


@pytest.mark.parametrize("flag", ["--fps 25", "--rotate 90", "--stream 1", "--hfov 90", "--hands"])
def test_a_flag_for_video_is_refused_without_one(tmp_path, capsys, flag):
    (tmp_path / "head.tum").write_text("\n".join(f"{n / 30} 0 0 1.6 0 0 0 1" for n in range(30)))
    assert (
        cli.main(["estimate", "--head-poses", str(tmp_path / "head.tum"), *flag.split(), "-o", str(tmp_path)])
        == 1
    )
    assert f"{flag.split()[0]} is for video" in capsys.readouterr().err


def test_a_batch_takes_a_gopros_chapters_as_one_recording(tmp_path):
    for name in ("GX010042.MP4", "GX020042.MP4"):
        (tmp_path / name).touch()
    assert not listing.is_folder_of_videos(tmp_path)
    (tmp_path / "GX010043.MP4").touch()
    assert [path.name for path in listing.recordings([tmp_path])] == ["GX010042.MP4", "GX010043.MP4"]


def test_a_pause_is_not_called_dark(tmp_path, walk):
    for number in (*range(30, 45), *range(105, 120)):
        cv2.imwrite(str(tmp_path / f"{number / 30:.4f}.png"), walk[number])
    egopose.estimate(tmp_path, tmp_path / "out", hfov=90, report=False)
    warnings = json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    assert "no frames for 2.0 s in all, after 0.5 s" in warnings[0] and "dark" not in " ".join(warnings)
