"""`egopose lift`, from a detector's files to its results."""

import json

import bvhio
import numpy as np
import pytest
from numpy.testing import assert_allclose

import egopose
from egopose import cli, load_motion

from ..detecting import SIZE, filmed, write_openpose
from ..filling import files_up_to

PERSON = filmed()[:20]


@pytest.fixture(scope="module")
def keypoints(tmp_path_factory):
    return write_openpose(tmp_path_factory.mktemp("keypoints"), PERSON[:, None])


def lift(source, output, *options):
    return cli.main(["lift", str(source), "-o", str(output), *options])


@pytest.mark.parametrize("t_pose", [False, True])
def test_another_parser_reads_the_bvh_back_to_the_same_positions(keypoints, tmp_path, t_pose):
    assert lift(keypoints, tmp_path, "--fps", "25", "--height", "1.9", *["--t-pose"] * t_pose) == 0
    assert {path.name for path in tmp_path.iterdir()} == {
        "motion.npz",
        "motion.bvh",
        "summary.json",
        "report.html",
    }
    motion, root = load_motion(tmp_path / "motion.npz"), bvhio.readAsHierarchy(str(tmp_path / "motion.bvh"))
    assert_allclose(motion.time, np.arange(20) / 25)

    def read(frame):
        root.loadPose(frame)
        return {joint.Name: np.roll(list(joint.PositionWorld), 1) / 100 for joint, _, _ in root.layout()}

    for frame in range(20):
        joints = read(frame + t_pose)
        assert_allclose(motion.joints(list(joints))[frame], list(joints.values()), atol=1e-3)
    if t_pose:
        first = read(0)
        assert_allclose(first["left_wrist"] * [1, -1, 1], first["right_wrist"], atol=1e-3)
        assert first["left_wrist"][2] == pytest.approx(first["left_shoulder"][2], abs=1e-3)
        assert (
            first["left_wrist"][1] > 0.6 and 0 < first["left_toe"][2] < 0.04 and 1.55 < first["head"][2] < 1.7
        )
        assert len(load_motion(tmp_path / "motion.bvh")) == 20


@pytest.mark.parametrize("low", [0, -1])
def test_normalised_points_of_a_portrait_picture_give_the_same_body(tmp_path, capsys, low):
    upright = PERSON + np.array([-420, 420, 0])
    shares = upright / [*SIZE[::-1], 1] * [1 - low, 1 - low, 1] + [low, low, 0]
    folders = [
        write_openpose(tmp_path / n, p[:, None], "coco_18") for n, p in (("a", upright), ("b", shares))
    ]
    assert_allclose(*(egopose.lift(f, image_size=SIZE[::-1])[0].positions for f in folders), atol=1e-3)
    assert lift(folders[1], tmp_path / "out") == 1
    assert "Add --image-size" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_one_frame_is_enough_and_the_result_is_a_truth(keypoints, tmp_path, capsys):
    assert lift(next(keypoints.iterdir()), tmp_path / "one") == 0
    assert len(load_motion(tmp_path / "one/motion.npz")) == 1
    assert lift(keypoints, tmp_path / "all", "--no-report") == 0
    capsys.readouterr()
    assert (
        cli.main(["evaluate", str(tmp_path / "all/motion.bvh"), "--truth", str(tmp_path / "all"), "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["mpjpe_mm"] < 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--image-size 1920", "such as 1920x1080"),
        ("--layout h36m", "one of body_25"),
        ("--fps 0", "frame rate"),
        ("--height 172", "in metres"),
        ("--person 2", "from 1 to 1"),
        ("--hfov 500", "field of view"),
    ],
)
def test_a_wrong_option_names_the_cure_and_writes_nothing(keypoints, tmp_path, capsys, options, cause):
    assert lift(keypoints, tmp_path / "out", *options.split()) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_an_empty_folder_is_named(tmp_path, capsys):
    assert lift(tmp_path, tmp_path / "out") == 1
    assert f"{tmp_path} holds no .json files" in capsys.readouterr().err


def test_real_detections_are_fitted_without_flips(data):
    folders = sorted({file.parent for file in (data / "openpose").rglob("*.json")})
    assert len(folders) == 7
    for folder in folders:
        motion, summary = egopose.lift(folder)
        assert summary["layout"] == ("body_25b" if "25b" in str(folder) else "body_25")
        assert summary["reprojection_error"] < 0.05 and summary["flips"] == summary["vision_lost_share"] == 0
        assert np.all(motion.joint("head")[:, 2] > motion.joint("pelvis")[:, 2])


def test_a_disk_that_fills_at_the_report_keeps_the_motion(keypoints, tmp_path, capsys):
    with files_up_to(45_000):
        assert lift(keypoints, tmp_path, "--export", "glb") == 0
    assert len(load_motion(tmp_path / "motion.npz")) == len(PERSON)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["unwritten"] == ["motion.glb", "report.html"] and summary["exports"] == []
    assert "Open" not in capsys.readouterr().out


def test_what_is_assumed_is_said_with_its_flag(keypoints, tmp_path, capsys):
    assert lift(keypoints, tmp_path, "--no-report", "--hfov", "60") == 0
    assert "Assumed: 30 fps (--fps), the order body_25 (--layout).\n" in capsys.readouterr().out
    assert lift(keypoints, tmp_path, "--no-report", "--hfov", "60", "--fps", "30", "--layout", "body_25") == 0
    assert "Assumed" not in capsys.readouterr().out
