"""A tiny run of the `imu-forward` stage, and the file that it writes."""

import json

import numpy as np
import pytest

from egopose import cli
from egopose.demo import demo_walk
from egopose_motion import InputError, body, rotations, save_motion
from egopose_motion.inputs import imu_synthesis
from egopose_motion.inputs.imu import ImuTrack
from egopose_perception.sensors import imu_forward_file
from egopose_perception.sensors.imu_facing import CUE_NAMES, measure_cues
from egopose_perception.sensors.imu_signals import motion_of
from egopose_training.inertial import forward


def test_the_stage_learns_which_way_a_turned_device_faces(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(forward, "TAKES", {"train": 12, "validation": 2})
    qpos = demo_walk.walk()[:360]
    save_motion(body.to_motion(qpos), tmp_path / "mocap/walk.bvh")
    options = ["--mocap", str(tmp_path / "mocap"), "--work", str(tmp_path), "--threads", "1"]
    for stage in ("retarget", "imu-forward"):
        assert cli.main(["train", stage, *options]) == 0
    assert "2 takes of the train split" in capsys.readouterr().out  # There is no validation clip.
    weights = imu_forward_file.load_weights(tmp_path / "models/imu_forward.json", CUE_NAMES)

    rng = np.random.default_rng(0)
    track = imu_synthesis.realistic_track(rng, imu_synthesis.poses_on_head(rng, qpos), 100)
    for head_from_imu in rotations.to_matrix(rotations.unit(rng.normal(size=(4, 4)))):
        turned = ImuTrack(track.time, track.gyro @ head_from_imu, track.accel @ head_from_imu)
        found = measure_cues(motion_of(turned)).facing(weights)
        assert found.rotation[1] @ head_from_imu[1] > np.cos(np.radians(20))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "too new"),
        ({"weights": None}, "damaged"),
        ({"weights": {"lean": 1}}, "each of this release's cues"),
        ({"weights": dict.fromkeys(CUE_NAMES, np.nan)}, "finite"),
    ],
)
def test_a_bad_file_of_weights_is_refused(tmp_path, change, cause):
    path = tmp_path / "imu_forward.json"
    path.write_text(json.dumps(json.loads(imu_forward_file.SHIPPED.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        imu_forward_file.load_weights(path, CUE_NAMES)
