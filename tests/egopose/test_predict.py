"""`egopose predict`, from a file to its folder."""

import json

import numpy as np
import pytest

from egopose import cli, load_motion, save_motion
from egopose.demo import demo_walk
from egopose_motion import body
from egopose_motion.skeleton import STANDARD_JOINTS

from ..browsing import FORECAST, LEFT, chromium, columns, picture
from ..filling import files_up_to
from ..walking import JOINTS


@pytest.fixture
def walk(tmp_path):
    save_motion(body.to_motion(demo_walk.walk()[:150]), tmp_path / "<i>walk.bvh")
    return tmp_path / "<i>walk.bvh"


def predict(source, output, *options):
    return cli.main(["predict", str(source), "-o", str(output), *options])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_second_run_leaves_no_sample_of_the_first(walk, tmp_path):
    out = tmp_path / "out"
    assert predict(walk, out, "--model", "keypose", "--samples", "3") == 0
    assert names(out) == ["report.html", "sample_00.npz", "sample_01.npz", "sample_02.npz", "summary.json"]
    np.testing.assert_allclose(load_motion(out / "sample_02.npz").time, np.arange(150, 300) / 30)
    (out / "notes.txt").write_text("mine")
    assert predict(walk, out, "--seconds", "0.5", "--samples", "2", "--no-report") == 0
    assert names(out) == ["notes.txt", "sample_00.npz", "summary.json"]
    assert len(load_motion(out / "sample_00.npz")) == 15
    assert "TIM has one future" in json.loads((out / "summary.json").read_text())["warnings"][0]


def test_neither_the_input_nor_another_commands_results_are_replaced(walk, tmp_path, capsys):
    (tmp_path / "summary.json").write_text('{"made_by": "egopose"}')
    (tmp_path / "motion.npz").write_text("an estimate")
    assert predict(walk, tmp_path) == 1
    assert "from another egopose command" in capsys.readouterr().err
    assert predict(walk, tmp_path, "--force") == 0
    assert (tmp_path / "motion.npz").read_text() == "an estimate"
    assert predict(tmp_path / "sample_00.npz", tmp_path, "--force") == 1
    assert "would replace the input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--seconds 0", "above 0"),
        ("--seconds nan", "above 0"),
        ("--samples 0", "from 1 to 1000"),
        ("--temperature -1", "from 0 to 10"),
        ("--seed -1", "at least 0"),
        ("--models nowhere", "egopose train tim"),
    ],
)
def test_a_bad_option_writes_nothing(walk, tmp_path, capsys, options, complaint):
    assert predict(walk, tmp_path / "out", *options.split()) == 1
    assert complaint in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_nan_is_named_with_its_frame(tmp_path, capsys):
    positions = JOINTS.copy()
    positions[7, 3] = np.nan
    np.savez(
        tmp_path / "in.npz",
        time=np.arange(len(JOINTS)) / 30,
        joint_names=STANDARD_JOINTS,
        positions=positions,
    )
    assert predict(tmp_path / "in.npz", tmp_path / "out") == 1
    assert "NaN or infinity at frame 7" in capsys.readouterr().err


def test_the_report_plays_the_past_and_then_the_futures(walk, tmp_path):
    assert predict(walk, tmp_path / "out", "--model", "keypose", "--samples", "6") == 0
    with chromium() as browser:
        page, faults = browser.new_page(), []
        page.on("pageerror", faults.append)
        page.goto((tmp_path / "out/report.html").as_uri())
        assert page.inner_text("h1") == "<i>walk.bvh" and page.text_content("#status") == ""
        assert "the figures describe the first and most typical of 6 futures" in page.inner_text("#opening")
        assert "Distance of the first future" in page.inner_text("#figures")
        page.fill("#slider", "250")
        page.wait_for_function("() => document.getElementById('status').textContent === 'Predicted'")
        assert len(columns(picture(page, "#scene"), LEFT)) and len(
            columns(picture(page, "#map"), FORECAST, 50)
        )
        assert not faults


def test_a_disk_that_fills_at_the_report_keeps_the_futures(walk, tmp_path, capsys):
    with files_up_to(30_000):
        assert predict(walk, tmp_path / "out") == 0
    assert names(tmp_path / "out") == ["sample_00.npz", "summary.json"]
    assert json.loads((tmp_path / "out/summary.json").read_text())["unwritten"] == ["report.html"]
    assert "Open" not in capsys.readouterr().out
