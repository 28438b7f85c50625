"""The Python API as its users meet it: in an editor, in a type checker, and when they slip."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import egopose
from egopose import cli
from egopose_control.regression.regressor import Regressor

RELEASE = Path(__file__).parents[1] / "released" / "976defe"
VIDEO = RELEASE / "video.mp4"
MISTAKES = """
egopose.Estimater(hfov=90)
egopose.Estimator(hfov="x")
egopose.load_motion("walk.npz").joint(3)
egopose.Estimator().run("walk.mp4").durration
egopose.open_source("walk.mp4").calibration().hfov
""".strip().splitlines()


def test_dir_lists_the_public_names_without_importing_them():
    script = "import egopose, sys; print(*dir(egopose)); assert 'numpy' not in sys.modules"
    listed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in listed if not name.startswith("__")] == sorted(egopose.__all__)
    assert all(getattr(egopose, name).__name__ == name for name in egopose.__all__)


def test_a_users_type_checker_knows_every_name_and_finds_each_mistake(tmp_path):
    lines = [*MISTAKES, *(f"egopose.{name}" for name in egopose.__all__)]
    (tmp_path / "program.py").write_text("\n".join(["import egopose", *lines, ""]))
    command = [sys.executable, "-m", "mypy", "--no-error-summary", "program.py"]
    printed = subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=False).stdout
    errors = [line.split(":")[:2] for line in printed.splitlines() if ": error:" in line]
    assert errors == [["program.py", str(2 + number)] for number in range(len(MISTAKES))], printed


def test_a_finished_estimator_refuses_more_input():
    estimator, frames = egopose.Estimator(hfov=90), list(egopose.open_source(VIDEO))[:10]
    assert len(estimator.run(frames)) == 10
    assert estimator.finish() == []
    for again in (lambda: estimator.push(9.0, frames[0].image), lambda: estimator.run(frames)):
        with pytest.raises(egopose.InputError, match="Make a new Estimator"):
            again()


def test_samples_imply_forecasts_which_share_the_trackers_regressor_pass(monkeypatch):
    pushed, push_all = [], Regressor.push_all

    def counted(regressor, ticks):
        estimates = push_all(regressor, ticks)
        pushed.extend(estimates)
        return estimates

    monkeypatch.setattr(Regressor, "push_all", counted)
    motion = egopose.Estimator(hfov=90, samples=2).run(list(egopose.open_source(VIDEO))[:10])
    assert motion.extras["forecast_samples"].shape[:2] == (1, 2)
    assert len(pushed) == 10


@pytest.mark.parametrize("path", [VIDEO, str(VIDEO)])
def test_run_takes_a_path(path):
    from_frames = egopose.Estimator(hfov=90).run(egopose.open_source(VIDEO))
    np.testing.assert_array_equal(egopose.Estimator(hfov=90).run(path).positions, from_frames.positions)


def test_run_uses_the_lens_that_a_bag_states_unless_one_was_given(tmp_path):
    options = ["-o", str(tmp_path / "bag"), "--size", "96x72", "--hfov", "65"]
    assert cli.main(["synthesize", str(RELEASE / "motion.npz"), *options]) == 0
    for estimator, hfov in ((egopose.Estimator(), 65), (egopose.Estimator(hfov=100), 100)):
        estimator.run(tmp_path / "bag")
        assert estimator.camera.hfov == pytest.approx(hfov, abs=0.1) and not estimator.lens_assumed


def test_run_names_a_path_that_does_not_exist():
    with pytest.raises(egopose.InputError, match=r"absent\.mp4 does not exist"):
        egopose.Estimator().run("absent.mp4")
