"""`egopose coach`, and the chain to it from 2D keypoints."""

import json

import numpy as np
import pytest

from egopose import cli, load_motion, save_motion
from egopose.benchmarks.lifting import keypoints_of

from ..browsing import LEFT, chromium, columns, picture
from ..detecting import filmed, write_openpose
from ..exercising import squat, squat_poses
from ..filling import files_up_to
from ..walking import JOINTS, as_motion, lengths


def coach(capsys, source, *options):
    capsys.readouterr()
    assert cli.main(["coach", str(source), "--json", *map(str, options)]) == 0
    return json.loads(capsys.readouterr().out)


def test_keypoints_are_lifted_and_coached(tmp_path, capsys):
    qpos = np.concatenate([squat_poses(), squat_poses(lean=0.7), squat_poses()])
    folder = write_openpose(tmp_path / "keypoints", filmed(keypoints_of(qpos), noise=2)[:, None])
    assert cli.main(["lift", str(folder), "--image-size", "1920x1080", "-o", str(tmp_path / "lifted")]) == 0
    found = coach(capsys, tmp_path / "lifted/motion.bvh")["repetitions"]
    assert [each["exercise"] for each in found] == ["deep_squat"] * 3
    assert not found[1]["correct"] and "upright" in " ".join(found[1]["advice"])


def test_a_walk_is_reported_as_none_of_the_exercises(tmp_path, capsys):
    save_motion(as_motion(JOINTS), tmp_path / "walk.npz")
    summary = coach(capsys, tmp_path / "walk.npz", "-o", tmp_path / "out")
    assert summary["repetitions"] == [] and summary["exercise"] is None
    assert "none of the exercises" in (tmp_path / "out/report.html").read_text()


def test_another_exercise_than_the_named_one_is_not_counted(tmp_path, capsys):
    save_motion(as_motion(squat()), tmp_path / "one.npz")
    summary = coach(capsys, tmp_path / "one.npz", "--exercise", "Leg Raise")
    assert summary["count"] == 0 and summary["skipped"][0]["resembles"] == "deep_squat"
    assert "no leg_raise" in summary["warnings"][0] and "look like deep_squat" in summary["warnings"][1]


def test_a_results_folder_is_coached_and_a_slip_of_its_keypoints_is_not_judged(tmp_path, capsys):
    person = filmed(keypoints_of(np.concatenate([squat_poses(arms="ahead")] * 2)), noise=1)
    person[100:110, 1, 0] += 120
    folder = write_openpose(tmp_path / "keypoints", person[:, None])
    options = ["--image-size", "1920x1080", "--no-report", "-o", str(tmp_path / "lifted")]
    assert cli.main(["lift", str(folder), *options]) == 0
    assert cli.main(["coach", str(tmp_path / "lifted"), "-o", str(tmp_path / "out")]) == 0
    assert "1 of 1 correct, and 1 unreadable" in capsys.readouterr().out
    assert '"overlay":{' in (tmp_path / "out/report.html").read_text()
    assert cli.main(["coach", str(tmp_path / "out")]) == 1
    assert "has no motion.npz" in capsys.readouterr().err


def test_the_report_overlays_the_correction(tmp_path, capsys):
    given = as_motion(np.concatenate([squat(), squat(lean=0.7)]))
    save_motion(given, tmp_path / "set.npz")
    assert coach(capsys, tmp_path / "set.npz", "-o", tmp_path / "out")["count"] == 2
    corrected = load_motion(tmp_path / "out/corrected.npz")
    np.testing.assert_allclose(lengths(corrected), lengths(given), atol=1e-6)
    assert np.abs(np.diff(corrected.positions, axis=0)).max() < 0.08
    with chromium() as browser:
        page = browser.new_page()
        page.goto((tmp_path / "out/report.html").as_uri())
        page.click("tbody tr:nth-child(2)")
        page.wait_for_function("() => document.getElementById('status').textContent === 'Incorrect'")
        scene = picture(page, "#scene")
        assert len(columns(scene, LEFT)) > 100 and len(columns(scene, (83, 183, 120))) > 100
        assert "no medical advice" in page.inner_text("table") and page.is_hidden("#map")
        assert page.locator("tr.wrong td:first-child").all_inner_texts() == ["2"]


def test_a_disk_that_fills_at_the_report_keeps_the_verdicts(tmp_path, capsys):
    save_motion(as_motion(squat()), tmp_path / "one.npz")
    with files_up_to(50_000):
        summary = coach(capsys, tmp_path / "one.npz", "-o", tmp_path / "out")
    assert summary["count"] == 1 and summary["unwritten"] == ["report.html"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["corrected.npz", "summary.json"]


@pytest.mark.parametrize("option", ["--fps 240", "--height 1.9", "--rotate 90", "--person 2"])
def test_a_flag_for_video_is_refused_with_a_motion(tmp_path, capsys, option):
    save_motion(as_motion(squat()), tmp_path / "one.npz")
    assert cli.main(["coach", str(tmp_path / "one.npz"), *option.split()]) == 1
    assert f"{option.split()[0]} is for a video" in capsys.readouterr().err
