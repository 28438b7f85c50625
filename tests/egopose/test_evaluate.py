"""`synthesize`, `evaluate` and `estimate --bag`, end to end."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rosbags.highlevel import AnyReader

from egopose import cli, demo, load_motion, open_source, save_motion
from egopose.demo import demo_walk
from egopose_motion import Motion, body
from egopose_motion.skeleton import LIMB_JOINTS, STANDARD_JOINTS

FRAMES = 70
SMALL = ("--size", "160x120")


def run(*arguments):
    return cli.main([str(argument) for argument in arguments])


def scores(capsys, *arguments):
    capsys.readouterr()
    assert run("evaluate", *arguments, "--json") == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A tall subject's capture with three keys and as BVH, its bag `walk`, and that bag's results."""
    folder = tmp_path_factory.mktemp("evaluate")
    motion = body.to_motion(demo_walk.walk()[90 : 90 + FRAMES], scale=1.1)
    positions = motion.joints(STANDARD_JOINTS)
    np.savez(folder / "capture.npz", time=motion.time, joint_names=STANDARD_JOINTS, positions=positions)
    save_motion(motion, folder / "capture.bvh")
    filming = ("--hfov", 100, "--imu", "none", *SMALL)
    assert run("synthesize", folder / "capture.npz", "-o", folder / "walk", *filming) == 0
    options = ("--forecast", "--no-report", "--height", 1.9, "--bag", folder / "out" / "bag")
    assert run("estimate", folder / "walk", "-o", folder / "out", *options) == 0
    return folder


def test_the_bag_holds_the_video_the_lens_and_the_subjects_own_joints(folder):
    source, capture = open_source(folder / "walk"), load_motion(folder / "capture.npz")
    frames, truth = list(source), source.truth()
    assert_allclose([[frame.time for frame in frames], truth.time], [capture.time] * 2, atol=1e-9)
    assert frames[0].image.shape == (120, 160) and frames[0].image.std() > 5
    assert source.calibration().hfov == pytest.approx(100, abs=0.01)
    assert truth.joint_names == STANDARD_JOINTS
    assert_allclose(truth.positions[..., :2], capture.positions[..., :2], atol=1e-9)
    assert_allclose(truth.positions[..., 2], capture.positions[..., 2], atol=0.03)
    assert "egopose_format_version: '1'" in (folder / "walk" / "metadata.yaml").read_text()
    summary = json.loads((folder / "out" / "summary.json").read_text())
    assert (summary["hfov_deg"], summary["hfov_assumed"], summary["frames"]) == (100, False, FRAMES)


def test_the_seed_decides_the_scene(folder, tmp_path):
    save_motion(load_motion(folder / "capture.bvh").at(np.arange(17) / 30), tmp_path / "short.bvh")
    images = []
    for seed in (1, 1, 2):
        options = ("-o", tmp_path / "a.mcap", "--seed", seed, "--size", "64x64", "--force")
        assert run("synthesize", tmp_path / "short.bvh", *options) == 0
        images.append([frame.image for frame in open_source(tmp_path / "a.mcap")])
    assert_array_equal(images[0], images[1])
    assert not np.array_equal(images[0], images[2])


def test_a_bag_and_its_result_get_the_same_scores(folder, capsys):
    direct = scores(capsys, folder / "walk", "--height", 1.9)
    later = scores(capsys, folder / "out", folder / "out" / "motion.npz", "--truth", folder / "walk")
    assert (direct["format_version"], direct["frames"], later["frames"]) == (1, FRAMES, 2 * FRAMES)
    assert direct["mpjpe_mm"] == pytest.approx(later["mpjpe_mm"])
    assert 10 < direct["mpjpe_mm"] < 250 and direct["forecasts_1s"] >= 1
    assert direct["sequences"][0] | {"name": str(folder / "out")} == later["sequences"][0]


def test_a_video_against_bvh_with_an_offset(folder, tmp_path, capsys):
    demo.write_video(tmp_path / "late.mp4", [frame.image for frame in open_source(folder / "walk")][30:])
    options = ("--hfov", 100, "--no-forecast", "--truth", folder / "capture.bvh", "--offset", -1)
    got = scores(capsys, tmp_path / "late.mp4", *options)
    assert (got["frames"], got["forecasts_1s"]) == (FRAMES - 30, None) and got["mpjpe_mm"] < 250


def test_each_input_may_have_its_own_truth_and_offset(folder, tmp_path, capsys):
    capture = load_motion(folder / "capture.npz")
    save_motion(Motion(capture.time[:40], STANDARD_JOINTS, capture.positions[30:]), tmp_path / "late.npz")
    pixels = capture.joints(LIMB_JOINTS)[..., ::2] * [300, -300]
    np.savez(tmp_path / "side.npz", time=capture.time, joint_names=LIMB_JOINTS, keypoints=pixels)
    truths = (
        "--truth",
        tmp_path / "late.npz",
        "--offset",
        1,
        "--truth",
        tmp_path / "side.npz",
        "--offset",
        0,
    )
    got = scores(capsys, folder / "capture.bvh", folder / "capture.npz", *truths)
    spatial, flat = got["sequences"]
    assert (spatial["frames"], spatial["e_key"], flat["mpjpe_mm"]) == (40, None, None)
    assert got["mpjpe_mm"] == spatial["mpjpe_mm"] < 0.1 and got["e_key"] == flat["e_key"] < 0.05


def test_the_table_has_a_column_for_each_sequence_and_one_overall(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert run("evaluate", "out", "capture.npz", "--without-truth") == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == [["out", "capture.npz", "overall"], ["frames", "70", "70", "140"]]
    rows = {name: cells for name, *cells in lines}
    assert "mpjpe_mm" not in rows and rows["n_reset"][1] == "-"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("evaluate out", "--truth FILE"),
        ("evaluate out --truth absent.bvh", "does not exist"),
        ("evaluate out --truth notes.md", "must be .bvh, .npz"),
        ("evaluate out --truth out/summary.json", "not COCO"),
        ("evaluate out --truth walk --offset 60", "Check the offset"),
        ("evaluate out --truth walk --offset nan", "number of seconds"),
        ("evaluate out --truth walk --truth walk", "once for each input"),
        ("evaluate walk --topic /other", "Choose from /egopose/image_raw"),
        ("synthesize capture.npz -o walk", "--force"),
        ("synthesize capture.npz -o out --force", "not only a bag"),
        ("synthesize capture.npz -o capture.bvh/new", "not a writable folder"),
        ("synthesize capture.npz -o new --size 640", "640x480"),
        ("synthesize capture.npz -o new --seed -1", "zero or more"),
        ("synthesize absent.bvh -o new", "cannot read"),
        ("estimate walk -o new --bag walk --force", "is the input"),
        ("estimate walk -o new --bag new", "other results"),
        ("estimate walk -o new --bag out/bag", "--force"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(folder, capsys, monkeypatch, arguments, cause):
    monkeypatch.chdir(folder)
    (folder / "notes.md").write_text("Not a truth.")
    before = sorted(folder.rglob("*"))
    capsys.readouterr()
    assert run(*arguments.split()) == 1
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert cause in line and printed.out == "" and sorted(folder.rglob("*")) == before


def test_the_bag_of_results_is_readable_by_its_own_definitions(folder):
    motion, sent = load_motion(folder / "out" / "motion.npz"), {}
    with AnyReader([folder / "out" / "bag"]) as reader:
        for connection, stamp, data in reader.messages():
            sent.setdefault(connection.topic, []).append(
                (stamp, reader.deserialize(data, connection.msgtype))
            )
    assert [len(sent[topic]) for topic in ("/tf", "/egopose/skeleton", "/egopose/joint_states")] == [
        FRAMES
    ] * 3
    stamps, states = zip(*sent["/egopose/body_state"], strict=True)
    assert_allclose(
        (np.array(stamps) - open_source(folder / "walk").start_stamp) / 1e9, motion.time, atol=1e-9
    )
    assert_array_equal([[(p.x, p.y, p.z) for p in state.positions] for state in states], motion.positions)
    assert [state.reset for state in states] == motion.extras["reset"].tolist()
    assert states[0].scale == pytest.approx(1.9 / 1.72)
    assert_allclose(states[9].qvel[6:], 30 * (states[9].qpos - states[8].qpos)[7:])
    futures = [forecast.futures[0].positions for _, forecast in sent["/egopose/forecast"]]
    assert_array_equal(futures, motion.extras["forecast_positions"].reshape(len(futures), -1))
    end = sent["/egopose/path"][-1][1].poses[-1].pose.position
    assert_allclose([end.x, end.y], motion.joint("pelvis")[-1, :2], atol=0.15)


def test_bags_need_no_ros(folder, tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "egopose_msgs", "std_msgs", "builtin_interfaces"]))
from egopose.cli import main
sys.exit(main())
"""
    options = ("--seconds", "0.4", "--no-report", "-o", tmp_path, "--bag", tmp_path / "results.db3")
    subprocess.run(
        [sys.executable, "-c", script, "estimate", folder / "walk", *options], check=True, timeout=300
    )
    assert (tmp_path / "results.db3").read_bytes().startswith(b"SQLite")


@pytest.mark.parametrize(
    "option", [("--height", 1.9), ("--assist", 0), ("--truth-fps", 25), ("--layout", "coco_17")]
)
def test_a_flag_that_a_result_and_its_truth_give_no_use_is_refused(folder, capsys, option):
    assert run("evaluate", folder / "out", "--truth", folder / "capture.npz", *option) == 1
    assert option[0] in capsys.readouterr().err
