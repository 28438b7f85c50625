"""Video and motion capture that start at different times, from alignment to models that run."""

import json
from dataclasses import replace

import numpy as np
import pytest

from egopose import Estimator, InputError, cli, demo, open_source
from egopose.demo import demo_walk
from egopose_motion import body, metrics, rotations, save_motion, state
from egopose_motion.signals import wander
from egopose_perception.camera import Camera
from egopose_perception.rendering import film, sensor, textures
from egopose_training.config import FINE_TUNING
from egopose_training.data import augmentation, pairs, synchronising

SHORT = """regressor: {steps: 100, batch: 4, window: 60, learning_rate: 1e-3}
ppo: {bodies: 8, horizon: 8}
policy: {estimation: {samples: 64}}
forecast: {planner_takes: 20, planner_steps: 3}
"""
START = 37


@pytest.mark.parametrize("seed", range(5))
def test_the_offset_and_the_mount_are_found_whichever_starts_first(seed):
    rng = np.random.default_rng(seed)
    turns, q_mount = 0.5 * wander(rng, (900, 3), 0.15), rotations.unit(rng.normal(size=4))
    start = rng.uniform(0, 400)
    seen = np.column_stack([np.interp(start + np.arange(450), np.arange(900), axis) for axis in turns.T])
    camera = rotations.rotate(rotations.inverse(q_mount), seen) + rng.normal(0, 0.1, seen.shape)
    found = synchronising.align(camera, turns[200:], 100)
    assert found.offset == pytest.approx((start - 200) / 30, abs=0.005)
    assert abs(found.q_mount @ q_mount) > 0.999 and found.agreement > 0.9 > 0.6 > found.rival


def walker(seed):
    """The demo walk with folded arms, which no video shows and only fine-tuning can teach."""
    states = augmentation.vary_head(np.random.default_rng(seed), state.from_qpos(demo_walk.walk()), 0.3, 1.5)
    states[:, state.columns("elbow")] = -1.9
    return state.to_qpos(states)


def film_walk(qpos, video, seed, start=0):
    lens, patterns = Camera.from_hfov(160, 120, 90), textures.load_textures(None, held_out=True)
    shot = film.random_shot(
        np.random.default_rng(seed), body.to_motion(qpos), body.head_rotation(qpos), patterns, kind="room"
    )
    demo.write_video(
        video, [frame.image for frame in replace(shot, sensor=sensor.Sensor(lens, lens)).frames()][start:]
    )


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    film_walk(walker(0), folder / "walk.mp4", 4, START)
    save_motion(body.to_motion(walker(0)), folder / "walk.bvh")
    return folder


def test_fine_tuned_models_learn_the_wearer_and_still_forecast(recordings, tmp_path, capsys):
    (tmp_path / "short.yaml").write_text(SHORT)
    options = [
        "--hfov",
        "90",
        "--work",
        str(tmp_path),
        "--config",
        str(tmp_path / "short.yaml"),
        "--threads",
        "1",
    ]
    assert cli.main(["train", "finetune", "--pairs", str(recordings), *options]) == 0
    assert float(capsys.readouterr().out.split()[2]) == pytest.approx(START / 30, abs=0.02)
    assert json.loads((tmp_path / "models/regressor.json").read_text())["data"]["video"] == "users' pairs"

    film_walk(walker(1), tmp_path / "unseen.mp4", 5)
    before = Estimator(hfov=90).run(open_source(tmp_path / "unseen.mp4"))
    after = Estimator(hfov=90, models=tmp_path / "models", forecast=True).run(
        open_source(tmp_path / "unseen.mp4"), 3
    )
    truth = body.to_motion(walker(1))
    assert metrics.mpjpe(after, truth) < 0.85 * metrics.mpjpe(before, truth)
    assert len(after.extras["forecast_time"])

    same = pairs.list_pairs([recordings], None, 90)
    pairs.run(tmp_path, same, FINE_TUNING.render)
    with pytest.raises(InputError, match="other data"):
        pairs.run(tmp_path, same * 2, FINE_TUNING.render)


def test_a_pair_from_two_recordings_is_refused(recordings, tmp_path):
    save_motion(body.to_motion(walker(7)), tmp_path / "other.bvh")
    with pytest.raises(InputError, match=r"turns unlike the head|two offsets"):
        pairs.run(
            tmp_path,
            [pairs.Pair(recordings / "walk.mp4", tmp_path / "other.bvh", hfov=90)],
            FINE_TUNING.render,
        )
    assert not (tmp_path / "footage").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("finetune", "--pairs needs each video"),
        ("finetune --pairs DIR/walk.bvh DIR/walk.mp4", "--pairs needs each video"),
        ("finetune --pairs DIR", "Add --hfov"),
        ("regressor --pairs DIR", "are for `egopose train finetune`"),
    ],
)
def test_a_wrong_command_names_the_cure(recordings, tmp_path, capsys, words, cause):
    arguments = [word.replace("DIR", str(recordings)) for word in words.split()]
    assert cli.main(["train", *arguments, "--work", str(tmp_path)]) == 1
    assert cause in capsys.readouterr().err
