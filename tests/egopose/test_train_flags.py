"""The flags of `egopose train finetune` that say how its videos are read."""

import pytest

from egopose import cli, save_motion
from egopose.demo import demo_walk
from egopose_motion import body

from ..filming import pictures, write


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("finetune --fps 300", "must each last over"),
        ("finetune --stream 3", "no video stream 3"),
        ("finetune --rotate 45", "--rotate takes"),
        ("regressor --rotate 90", "are for `egopose train finetune`"),
    ],
)
def test_each_reaches_the_video_or_is_refused(tmp_path, capsys, words, cause):
    """At its own rate, the video is long enough."""
    video = write(tmp_path / "walk.mp4", pictures(170))
    save_motion(body.to_motion(demo_walk.walk()[:170]), tmp_path / "walk.npz")
    pair = ["--pairs", str(video), str(tmp_path / "walk.npz"), "--hfov", "60"]
    options = pair if "finetune" in words else []
    assert cli.main(["train", *words.split(), *options, "--work", str(tmp_path / "work")]) == 1
    assert cause in capsys.readouterr().err
