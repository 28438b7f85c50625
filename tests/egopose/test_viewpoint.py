"""`egopose viewpoint`."""

import json

import numpy as np
import pytest

from egopose import cli, load_motion, save_motion

from ..browsing import chromium, columns, picture
from ..walking import JOINTS, as_motion


@pytest.fixture
def run(tmp_path):
    save_motion(as_motion(JOINTS[90:200]), tmp_path / "walk.npz")
    return lambda *options: cli.main(["viewpoint", str(tmp_path / "walk.npz"), "--decisions", "12", *options])


@pytest.mark.parametrize("mode", ["teleport", "flight"])
def test_the_printed_error_is_that_of_the_written_body(run, tmp_path, capsys, mode):
    assert run("--strategy", "oracle", "--mode", mode, "--json", "-o", str(tmp_path / "out")) == 0
    motion = load_motion(tmp_path / "out/motion.npz")
    error = 1000 * np.linalg.norm(motion.positions - motion.extras["true_positions"], axis=-1).mean()
    assert json.loads(capsys.readouterr().out)["mpjpe_mm"] == pytest.approx(error, abs=0.06) and error < 250


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--obstacles", "1 2 3"], "two corners of a box"),
        (["--obstacles", "99 99 9 -99 -99 0"], "cover every place"),
        (["--distance", "2"], "must lie between min_distance"),
        (["--pixel-noise", "nan"], "pixel_noise must be"),
        (["--min-altitude", "4"], "below max_altitude"),
        (["--decisions", "0"], "from 1 to"),
    ],
)
def test_a_bad_option_is_named(run, capsys, options, complaint):
    assert run(*options) == 1
    assert complaint in capsys.readouterr().err


def test_the_report_shows_the_flight_the_views_and_the_error(run, tmp_path):
    assert run("-o", str(tmp_path / "out")) == 0
    with chromium() as browser:
        page, faults = browser.new_page(), []
        page.on("pageerror", faults.append)
        page.goto((tmp_path / "out/report.html").as_uri())
        assert len(columns(picture(page, "#map"), (163, 50, 143))) > 20
        assert np.ptp(columns(picture(page, "#doubts"), (18, 27, 125))) > 0.5
        assert "Joint error" in page.inner_text("#figures") and not faults
