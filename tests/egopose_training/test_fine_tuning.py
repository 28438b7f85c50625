"""Video and motion capture that start at different times, from alignment to models that run."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from egopose import Estimator, InputError, cli, demo, open_source
from egopose.demo import demo_walk
from egopose_motion import body, metrics, rotations, save_motion, state
from egopose_motion.inputs import imu_features, imu_synthesis
from egopose_motion.inputs.imu_axes import matrix_of
from egopose_motion.inputs.imu_means import TickMeans
from egopose_motion.signals import wander
from egopose_perception.camera import Camera
from egopose_perception.rendering import film, sensor, textures
from egopose_training.config import FINE_TUNING
from egopose_training.data import augmentation, footage, pairs, synchronising
from egopose_training.estimation import batches
from egopose_training.estimation.sensor_mix import Mix

RELEASE = Path(__file__).parents[1] / "released/976defe"
SHORT = """regressor: {steps: 100, batch: 4, window: 60, learning_rate: 1e-3}
inertial: {steps: 100, batch: 4, learning_rate: 1e-3}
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
    return shot.path.housing_poses


def write_imu(table, poses, start=0):
    """In axes of its own, and on a clock that is 0.06 s ahead of the video's."""
    track, axes = imu_synthesis.exact_track(poses[start:], 100), matrix_of("dlf")
    rows = np.column_stack([track.time + 0.06, track.gyro @ axes, track.accel @ axes])
    header = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
    np.savetxt(table, rows, delimiter=",", header=header, comments="")


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    write_imu(folder / "walk.csv", film_walk(walker(0), folder / "walk.mp4", 4, START), START)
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
    printed = capsys.readouterr().out
    assert float(re.search(r"starts (\S+) s", printed)[1]) == pytest.approx(START / 30, abs=0.02)
    assert "comes with walk.csv" in printed and "no IMU" not in printed
    assert json.loads((tmp_path / "models/regressor.json").read_text())["data"]["video"] == "users' pairs"

    imu = imu_synthesis.exact_track(film_walk(walker(1), tmp_path / "unseen.mp4", 5), 100)
    before = Estimator(hfov=90).run(open_source(tmp_path / "unseen.mp4"))
    after = Estimator(hfov=90, models=tmp_path / "models", forecast=True).run(
        open_source(tmp_path / "unseen.mp4"), 3
    )
    truth = body.to_motion(walker(1))
    assert metrics.mpjpe(after, truth) < 0.85 * metrics.mpjpe(before, truth)
    assert len(after.extras["forecast_time"])
    before, after = (
        Estimator(hfov=90, models=models, imu_track=imu).run(tmp_path / "unseen.mp4")
        for models in (None, tmp_path / "models")
    )
    assert metrics.mpjpe(after, truth) < 0.85 * metrics.mpjpe(before, truth)

    same = pairs.list_pairs([recordings], None, 90)
    pairs.run(tmp_path, same, FINE_TUNING.render)
    with pytest.raises(InputError, match="other data"):
        pairs.run(tmp_path, same * 2, FINE_TUNING.render)


def test_models_without_a_branch_are_fine_tuned_without_one(recordings, tmp_path, capsys):
    settings = yaml.safe_load((RELEASE / "training.yaml").read_text())
    settings["regressor"]["steps"] = settings["forecast"]["planner_steps"] = 2
    settings["policy"]["estimation"]["samples"] = 256
    (tmp_path / "short.yaml").write_text(json.dumps(settings))
    options = ["--pairs", recordings, "--hfov", 90, "--work", tmp_path, "--config", tmp_path / "short.yaml"]
    options += ["--start-from", RELEASE / "models", "--threads", 1]
    assert cli.main(["train", "finetune", *map(str, options)]) == 0
    assert "take no IMU" in capsys.readouterr().out
    motion = Estimator(hfov=90, models=tmp_path / "models", forecast=True).run(RELEASE / "video.mp4")
    assert len(motion.extras["forecast_time"])


def inertial_takes(work, video, motion):
    pairs.run(work, [pairs.Pair(video, motion, hfov=90)], FINE_TUNING.render)
    return footage.load(work, FINE_TUNING, "regressor")


def test_a_recorded_imu_and_a_synthesised_one_tell_the_same_of_each_take(recordings, tmp_path):
    """The first is calibrated against the video, and the second comes from the capture."""
    takes = inertial_takes(tmp_path, recordings / "walk.mp4", recordings / "walk.bvh")
    rng, every, mix = np.random.default_rng(0), np.arange(len(takes.states)), Mix(with_imu=1.0)
    recorded = batches.sample(rng, takes, every, mix)
    synthesised = batches.sample(rng, replace(takes, recorded_imu=None), every, mix)
    assert np.isfinite(takes.recorded_imu).mean() > 0.99
    for column in (imu_features.YAW_RATE, imu_features.ANGULAR_VELOCITY, imu_features.TILT):
        first, second = (batch.features["imu"][..., column].numpy() for batch in (recorded, synthesised))
        assert np.abs(first - second).mean() < 0.08
    assert np.abs((recorded.camera - synthesised.camera)[..., footage.YAW_OFFSET].numpy()).mean() < 0.15


def test_a_table_that_is_no_imu_is_warned_of_and_one_is_synthesised(recordings, tmp_path, caplog):
    shutil.copy(recordings / "walk.mp4", tmp_path)
    (tmp_path / "walk.csv").write_text("take,remark\n1,good\n2,bad\n")
    takes = inertial_takes(tmp_path / "work", tmp_path / "walk.mp4", recordings / "walk.bvh")
    assert "without its IMU" in caplog.text and np.isnan(takes.recorded_imu).all()
    batch = batches.sample(np.random.default_rng(0), takes, np.arange(2), Mix(with_imu=1.0))
    assert batch.features["imu"][..., imu_features.PRESENT].all()


def test_the_imu_inside_a_bag_is_used(recordings, tmp_path, capsys):
    save_motion(body.to_motion(walker(0)[60:260]), tmp_path / "walk.bvh")
    words = ["synthesize", tmp_path / "walk.bvh", "-o", tmp_path / "walk.mcap", "--size", "160x120"]
    assert cli.main([*map(str, words)]) == 0
    takes = inertial_takes(tmp_path / "work", tmp_path / "walk.mcap", tmp_path / "walk.bvh")
    assert "comes with /egopose/imu" in capsys.readouterr().out
    exact = TickMeans(imu_synthesis.exact_track(takes.housing[0].astype(float), 90)).at(np.arange(150) / 30)
    assert np.corrcoef(takes.recorded_imu[0, 1:, 2], exact[1:, 2])[0, 1] > 0.9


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
