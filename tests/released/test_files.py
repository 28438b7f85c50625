"""What a release stored opens whole. NumPy, bvhio and rosbags say what each file holds."""

import json
import shutil

import bvhio
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from rosbags.highlevel import AnyReader

import egopose
from egopose import cli
from egopose_perception.sources.bags import messages
from egopose_perception.sources.bags.reader import Bag
from egopose_training.common.onnx import load_exported
from egopose_training.config_file import load_config
from egopose_training.estimation import policy, regressor
from egopose_training.forecasting import planner
from egopose_training.forecasting import policy as forecast_policy

from . import probes
from .releases import each_release

pytestmark = each_release


def estimate(release, output, *options):
    command = ["estimate", release / "video.mp4", "--hfov", probes.HFOV, "--seconds", 0.6, "--samples", 1]
    assert cli.main([*map(str, [*command, "--no-report", "-o", output, *options])]) == 0


@pytest.fixture
def results(release, tmp_path):
    """A folder of results, as the release left it."""
    (tmp_path / "out").mkdir()
    for name in ("motion.npz", "motion.bvh", "summary.json"):
        shutil.copy(release / name, tmp_path / "out")
    return tmp_path / "out"


def test_a_motion_keeps_every_array_through_loading_and_saving(release, tmp_path):
    stored = dict(np.load(release / "motion.npz"))
    assert {"forecast_positions", "forecast_samples", "qpos"} <= stored.keys()
    egopose.save_motion(egopose.load_motion(release / "motion.npz"), tmp_path / "again.npz")
    again = np.load(tmp_path / "again.npz")
    for key in stored.keys() - {"format_version"}:
        assert_array_equal(again[key], stored[key], err_msg=key)


def test_a_bvh_gives_the_joints_of_its_motion(release):
    motion, stored = egopose.load_motion(release / "motion.bvh"), np.load(release / "motion.npz")
    assert len(motion) == bvhio.readAsBvh(str(release / "motion.bvh")).FrameCount
    assert_allclose(motion.time, stored["time"], atol=1e-4)
    assert_allclose(motion.joints(stored["joint_names"].tolist()), stored["positions"], atol=1e-3)


def test_a_folder_of_results_is_scored_with_the_figures_of_its_summary(release, results, capsys):
    assert cli.main(["evaluate", str(results), "--without-truth", "--json"]) == 0
    figures, summary = json.loads(capsys.readouterr().out), json.loads((release / "summary.json").read_text())
    assert figures["mean_speed_m_s"] == pytest.approx(summary["mean_speed_m_s"], abs=1e-3)
    assert figures["mean_assist_force_n"] == pytest.approx(summary["mean_assist_force_n"], abs=0.1)


def test_a_new_run_knows_the_folder_as_its_own_and_writes_every_released_key(release, results):
    estimate(release, results)
    before, now = (json.loads((folder / "summary.json").read_text()) for folder in (release, results))
    assert {key: type(value) for key, value in before.items()}.items() <= {
        key: type(value) for key, value in now.items()
    }.items()
    stored, written = np.load(release / "motion.npz"), np.load(results / "motion.npz")
    for key in stored:
        assert (written[key].shape, written[key].dtype.kind) == (stored[key].shape, stored[key].dtype.kind)


def test_every_message_of_a_result_bag_decodes_by_todays_definitions(release):
    bag, store = Bag(release / "bag"), messages.typestore()
    with AnyReader([release / "bag"]) as reader:
        counts = {each.topic: each.msgcount for each in reader.connections}
        for connection, _, data in reader.messages():
            message = store.deserialize_cdr(data, connection.msgtype)
            assert bytes(store.serialize_cdr(message, connection.msgtype)) == data
    read = {topic.name: [message for _, message in bag.read(topic)] for topic in bag.topics()}
    assert bag.fault is None
    assert {name: len(found) for name, found in read.items()} == counts
    stored = np.load(release / "motion.npz")
    assert_array_equal([state.qpos for state in read["/egopose/body_state"]], stored["qpos"])
    futures = [forecast.futures[0].positions for forecast in read["/egopose/forecast"]]
    assert_array_equal(np.ravel(futures), stored["forecast_positions"].ravel())


def test_a_new_result_bag_has_every_released_topic(release, tmp_path):
    estimate(release, tmp_path / "out", "--bag", tmp_path / "bag")
    before, now = ({(t.name, t.kind) for t in Bag(folder / "bag").topics()} for folder in (release, tmp_path))
    assert before - {("/egopose/resets", "visualization_msgs/msg/MarkerArray")} <= now  # It needs a reset.


def assert_holds(config, settings):
    for name, value in settings.items():
        actual = config[name] if isinstance(config, dict) else getattr(config, name)
        if isinstance(value, dict):
            assert_holds(actual, value)
        elif isinstance(actual, str):
            assert actual == value
        else:
            assert_array_equal(actual, np.array(value, float), err_msg=name)


def test_a_training_config_keeps_every_setting(release, tmp_path):
    """A manifest holds all the settings that the release had."""
    typed = yaml.safe_load((release / "training.yaml").read_text())
    del typed["format_version"]
    assert_holds(load_config(release / "training.yaml"), typed)
    complete = json.loads((release / "models/regressor.json").read_text())["configuration"]
    (tmp_path / "complete.yaml").write_text(json.dumps(complete))
    assert_holds(load_config(tmp_path / "complete.yaml"), complete)


def test_a_folder_of_models_gives_what_it_gave(release, tmp_path):
    now = probes.run_models(release, tmp_path)
    for name, before in np.load(release / "model_outputs.npz").items():
        assert_allclose(now[name], before, atol=2e-3, err_msg=name)


def test_a_folder_of_models_runs_under_the_flag(release, tmp_path):
    estimate(release, tmp_path / "theirs", "--models", release / "models")
    motion = egopose.load_motion(tmp_path / "theirs/motion.npz")
    before = np.load(release / "model_outputs.npz")["simulated"]
    assert_allclose(motion.positions[: len(before)], before, atol=2e-3)
    assert len(motion.extras["forecast_samples"]) > 0


@pytest.mark.parametrize(
    ("name", "stage"),
    [
        ("regressor", regressor),
        ("policy", policy),
        ("planner", planner),
        ("forecast_policy", forecast_policy),
    ],
)
def test_training_can_start_from_a_folder_of_models(release, name, stage):
    network = stage.new_network(load_config(release / "training.yaml"))
    fresh = [weights.clone() for weights in network.parameters()]
    load_exported(release / "models", name, network)
    assert not fresh[0].equal(next(network.parameters()))
