"""The demo walk from its head poses, which lie far from the origin in a world with y up."""

import json

import numpy as np
import pytest

from egopose import Estimator, HeadOptions, HeadTrack, cli, demo, load_motion
from egopose.demo import demo_walk
from egopose.estimation.head_input import open_head_poses
from egopose_motion import body, metrics, rotations
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.sources.open import open_source

QPOS = demo_walk.walk()
QPOS[:, :3] = rotations.rotate_z(QPOS[:, :3], 2.5) + np.array([40, -7, 0])
QPOS[:, 3:7] = rotations.multiply(rotations.about("z", 2.5), QPOS[:, 3:7])
TRUTH = body.to_motion(QPOS)
POSES = np.hstack([TRUTH.joint("head"), body.head_rotation(QPOS)])


def write_tum(path, start=1.7e9, rows=slice(None)):
    """With y up, optical axes, and the floor at y = -1.5."""
    q_theirs_ours, q_head_optical = rotations.about("x", -np.pi / 2), np.array([0.5, -0.5, 0.5, -0.5])
    position = rotations.rotate(q_theirs_ours, POSES[:, :3]) - [0, 1.5, 0]
    q = rotations.multiply(rotations.multiply(q_theirs_ours, POSES[:, 3:]), q_head_optical)
    np.savetxt(path, np.column_stack([start + TRUTH.time, position, q[:, [1, 2, 3, 0]]])[rows], "%.6f")
    return str(path)


def world_error(motion, frames=slice(None)):
    count = min(len(motion), len(TRUTH))
    miss = motion.joints(LIMB_JOINTS)[:count] - TRUTH.joints(LIMB_JOINTS)[:count]
    return np.linalg.norm(miss, axis=-1)[frames].mean()


@pytest.mark.parametrize(("video", "every"), [(False, 1), (False, 6), (True, 1)])
def test_the_body_walks_in_the_given_world(tmp_path, video, every):
    source = [str(demo.demo_clip()), "--hfov", "90"] if video else []
    poses = write_tum(tmp_path / "head.tum", rows=slice(None, None, every))
    assert cli.main(["estimate", *source, "--head-poses", poses, "-o", str(tmp_path / "out")]) == 0

    motion, summary = (
        load_motion(tmp_path / "out/motion.npz"),
        json.loads((tmp_path / "out/summary.json").read_text()),
    )
    assert world_error(motion) < 0.1
    assert summary["peak_head_distance_m"] < 0.15 and summary["resets"] == 0 and summary["warnings"] == []
    given = np.loadtxt(poses)[:, 1:4]
    transform = motion.extras["T_world_poses"]
    head = motion.joint("head")[::every]
    assert np.abs(given[: len(head)] @ transform[:3, :3].T + transform[:3, 3] - head).max() < 0.15
    assert summary["head_poses"]["T_world_poses"] == transform.tolist()
    assert (tmp_path / "out/report.html").exists()


def test_the_forecast_leads_on_along_the_track():
    motion = Estimator(head_track=HeadTrack(TRUTH.time[:150], POSES[:150]), forecast=True).run_without_video()
    frame = round(30 * motion.extras["forecast_time"][-1])
    pelvis = motion.extras["forecast_positions"][-1, 29, 0]
    assert np.linalg.norm(pelvis - TRUTH.joint("pelvis")[frame + 30]) < 0.5


def test_video_bridges_a_gap_and_without_it_the_body_catches_up(demo_frames):
    kept = np.r_[:120, 190:360]
    track = HeadTrack(TRUTH.time[kept], POSES[kept])
    seeing, blind = (
        Estimator(hfov=90, head_track=track).run(demo_frames),
        Estimator(head_track=track).run_without_video(),
    )
    assert not seeing.extras["vision_lost"].any() and blind.extras["vision_lost"][121:189].all()
    assert world_error(seeing, slice(170, 190)) < 0.6 * world_error(blind, slice(170, 190))
    assert max(world_error(motion, slice(230, None)) for motion in (seeing, blind)) < 0.12


def test_a_tracker_that_finds_itself_elsewhere_takes_the_body_along():
    poses = POSES.copy()
    poses[:150, :3] = rotations.rotate_z(poses[:150, :3], 2.0)
    poses[:150, 3:] = rotations.multiply(rotations.about("z", 2.0), poses[:150, 3:])
    motion = Estimator(
        head_track=HeadTrack(TRUTH.time, poses), head_options=HeadOptions("z", "ros")
    ).run_without_video()
    assert np.flatnonzero(motion.extras["reset"])[0] == 150
    assert world_error(motion, slice(180, None)) < 0.12
    assert abs(rotations.wrap(metrics.heading(motion)[-1] - metrics.heading(TRUTH)[-1])) < 0.3


@pytest.mark.parametrize(
    ("first", "stamp", "start", "expected"),
    [(1.7e9, None, None, 0), (1.7e9 + 2, 1.7e9, None, 2), (0.4, None, None, 0.4), (1.7e9, 1.7e9, -1.5, -1.5)],
)
def test_the_poses_find_their_place_on_the_videos_clock(tmp_path, first, stamp, start, expected):
    source = open_source(demo.demo_clip())
    source.start_stamp = stamp and int(stamp * 1e9)
    write_tum(tmp_path / "head.tum", first)
    assert open_head_poses(tmp_path / "head.tum", source, start=start).track.time[0] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--floor", "0"], "need --head-poses"),
        (["--head-poses", "absent.tum"], "cannot read"),
        (["--head-poses", "POSES", "--pose-start", "1"], "needs a video"),
        (
            ["VIDEO", "--seconds", "1", "--head-poses", "POSES", "--pose-start", "99"],
            "falls within the video",
        ),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, words, cause):
    files = {"POSES": write_tum(tmp_path / "head.tum"), "VIDEO": str(demo.demo_clip())}
    assert (
        cli.main(["estimate", *(files.get(word, word) for word in words), "-o", str(tmp_path / "out")]) == 1
    )
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()
