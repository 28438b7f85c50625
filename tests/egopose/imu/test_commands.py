"""An IMU through the commands: with video, with head poses, and alone."""

import json

import numpy as np
import pytest

import egopose
from egopose import cli
from egopose_conversions.builders.factory import set_vector
from egopose_motion.inputs import imu_axes, imu_synthesis
from egopose_perception.sources.bags.imu import IMU
from egopose_perception.sources.bags.messages import BAG, IMAGE, SECOND
from egopose_perception.sources.bags.reader import Bag
from egopose_perception.sources.bags.writer import START_STAMP, writing

from ...egopose_perception import test_telemetry as gopro
from ...walking import QPOS
from .samples import (
    AXES,
    FRAMES,
    HFOV,
    START_S,
    assert_same,
    assert_walks,
    estimator,
    of_another_head,
)


def table(path, track, start=0.0):
    header = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
    rows = np.column_stack([track.time + start, track.gyro, track.accel])
    np.savetxt(path, rows, "%.6f", ",", header=header, comments="")
    return path


def copy_of(bag, path, keep):
    """`keep` takes a topic's last name and the seconds into the bag."""
    source = Bag(bag)
    with writing(path) as copy:
        for topic in source.topics():
            for stamp, message in source.read(topic):
                if keep(topic.name.rpartition("/")[2], stamp / SECOND - START_S):
                    copy.write(topic.name, stamp, message)
    return path


def estimate(out, *words):
    assert cli.main(["estimate", *map(str, words), "-o", str(out), "--no-report"]) == 0
    return egopose.load_motion(out / "motion.npz"), json.loads((out / "summary.json").read_text())


def refusal(capsys, out, *words):
    assert cli.main(["estimate", *map(str, words), "-o", str(out)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert not out.exists()
    return line


def test_a_bags_imu_is_used_without_a_flag(bag, tmp_path, capsys):
    _, summary = estimate(tmp_path / "with", bag)
    assert (summary["imu"]["source"], summary["imu"]["axes"]) == ("/egopose/imu", AXES)
    assert summary["imu"]["time_origin_s"] == START_S and summary["warnings"] == []
    assert summary["imu"]["description"] in capsys.readouterr().out
    motion, without = estimate(tmp_path / "without", bag, "--imu", "none", "--seconds", 1)
    assert set(summary) - set(without) == {"imu", "imu_share", "video_lost_share"}
    assert "imu_seen" not in motion.extras


@pytest.mark.parametrize("start", [0.0, 1.7e9])
def test_a_table_beside_a_video(video, track, tmp_path, start):
    path = table(tmp_path / "imu.csv", track, start)
    motion, summary = estimate(tmp_path / "out", video, "--hfov", HFOV, "--imu", path, "--seconds", 8)
    assert summary["imu"]["time_origin_s"] == pytest.approx(start, abs=0.05)
    assert abs(summary["imu"]["offset_s"]) < 0.06 and len(motion) == 241


def test_two_tables_alone_with_the_other_flags(track, tmp_path):
    files = []
    for name, values in (("gyro", track.gyro), ("accel", track.accel)):
        files += ["--imu", tmp_path / f"{name}.csv"]
        header = f"time,{name}_x,{name}_y,{name}_z"
        np.savetxt(
            files[-1], np.column_stack([track.time + 50, values]), "%.6f", ",", header=header, comments=""
        )
    flags = ["--seconds", 3, "--height", 1.9, "--forecast", "--forecast-interval", 2, "--imu-axes", AXES]
    words = [*files, *flags, "--bag", tmp_path / "result", "-o", tmp_path / "out"]
    assert cli.main(["estimate", *map(str, words)]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["source"], summary["frames"], summary["forecasts"]) == ("gyro.csv", 91, 2)
    assert "hfov_deg" not in summary and summary["imu"]["axes_from"] == "given"
    assert "The IMU was read with" in (tmp_path / "out" / "report.html").read_text()
    assert Bag(tmp_path / "result").topics()


def test_a_table_beside_head_poses_meets_their_clock(track, tmp_path):
    poses = imu_synthesis.poses_on_head(np.random.default_rng(0), QPOS)[60:300]
    np.savetxt(
        tmp_path / "head.tum", np.column_stack([502 + np.arange(240) / 30, poses[:, [0, 1, 2, 4, 5, 6, 3]]])
    )
    words = ["--head-poses", tmp_path / "head.tum", "--imu", table(tmp_path / "imu.csv", track, 500)]
    motion, summary = estimate(tmp_path / "out", *words)
    assert summary["imu"]["time_origin_s"] == summary["head_poses"]["time_origin_s"] == 502
    assert abs(len(motion) - (FRAMES - 60)) <= 2


def test_without_video_a_track_is_calibrated_against_the_head_poses():
    poses = imu_synthesis.poses_on_head(np.random.default_rng(0), QPOS)
    head = {"head_track": egopose.HeadTrack(np.arange(FRAMES) / 30, poses)}
    exact = imu_synthesis.exact_track(poses, 100)
    turned = imu_axes.matrix_of("lbu")
    late = estimator(
        imu_track=egopose.ImuTrack(exact.time + 0.4, exact.gyro @ turned, exact.accel @ turned), **head
    )
    late.run_without_video()
    found = late.imu_calibration
    assert (found.axes, found.rotation_from, found.offset_from) == ("lbu", "poses", "poses")
    assert found.offset == pytest.approx(-0.4, abs=0.02)
    with pytest.raises(egopose.InputError, match="as the head track does"):
        estimator(imu_track=of_another_head(), **head).run_without_video()


def test_a_bag_with_only_an_imu_is_estimated_and_evaluated(bag, tmp_path, capsys):
    lone = copy_of(bag, tmp_path / "lone", lambda topic, _: topic in ("imu", "true_body_state"))
    assert_walks(estimate(tmp_path / "out", lone)[0])
    capsys.readouterr()
    assert cli.main(["evaluate", str(lone), "--no-forecast", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mpjpe_mm"] < 120
    assert "has no images" in refusal(capsys, tmp_path / "none", lone, "--imu", "none")


def test_evaluate_reads_a_bags_imu_unless_told_not_to(bag, tmp_path, capsys):
    short = copy_of(bag, tmp_path / "short", lambda _, time: time < 6)
    errors = []
    for flags in ([], ["--imu", "/egopose/imu"], ["--imu", "none"]):
        assert cli.main(["evaluate", str(short), "--no-forecast", "--json", *flags]) == 0
        errors.append(json.loads(capsys.readouterr().out)["mpjpe_mm"])
    assert errors[0] == errors[1] != errors[2]


def test_a_bags_camera_may_pause_for_longer_than_a_clock_may_jump(bag, tmp_path, monkeypatch):
    monkeypatch.setattr("egopose_perception.sources.base.FrameSource.longest_gap_s", 1.0)
    paused = copy_of(bag, tmp_path / "paused", lambda topic, time: topic != "image_raw" or not 5 < time < 7)
    motion, summary = estimate(tmp_path / "out", paused)
    assert len(motion) == FRAMES and summary["vision_lost_share"] == 0
    assert [each[:21] for each in summary["warnings"]] == ["the video was lost in"]
    assert "it has no frames there" in summary["warnings"][0]
    # Frames that a program has opened itself are joined, and then no longer match the IMU.
    joined = estimator(imu_track=egopose.load_imu(paused), imu_options=egopose.ImuOptions(AXES, -START_S))
    assert not joined.run(egopose.open_source(paused)).extras["imu_seen"][153:].any()
    assert "clock jumps" in joined.warnings[0]


def with_other_imus(bag, path, topics):
    """The bag's camera, and for each topic a track with the factors for its gyro and its accelerometer."""
    source = Bag(bag)
    with writing(path) as copy:
        for topic in source.topics(IMAGE):
            for stamp, message in source.read(topic):
                copy.write(topic.name, stamp, message)
        for name, (track, gyro, accel) in topics.items():
            for time, rates, forces in zip(track.time, track.gyro, track.accel, strict=True):
                stamp = START_STAMP + round(time * SECOND)
                message = BAG.new(IMU, header=BAG.header(stamp, "imu"))
                set_vector(message.angular_velocity, gyro * rates)
                set_vector(message.linear_acceleration, accel * forces)
                copy.write(name, stamp, message)
    return path


def test_a_found_imu_that_does_not_match_is_left_out_and_two_topics_can_be_named(bag, track, tmp_path):
    topics = {"imu": (of_another_head(), 1, 1), "/b/gyro": (track, 1, 0), "/b/accel": (track, 0, 1)}
    words = [with_other_imus(bag, tmp_path / "bag", topics), "--hfov", HFOV, "--seconds", 8]
    motion, summary = estimate(tmp_path / "found", *words)
    (warning,) = summary["warnings"]
    assert warning.startswith("/egopose/imu was left out") and "imu" not in summary
    assert_same(motion, estimate(tmp_path / "off", *words, "--imu", "none")[0])
    _, summary = estimate(tmp_path / "named", *words, "--imu", "/b/gyro", "--imu", "/b/accel")
    assert (summary["imu"]["source"], summary["imu"]["axes"]) == ("/b/gyro and /b/accel", AXES)


def test_damaged_telemetry_gives_a_warning_and_the_videos_own_result(tmp_path, capsys):
    damaged = gopro.write(
        tmp_path / "GX.MP4", [(start, b"DEVC" + data[:3:-1]) for start, data in gopro.payloads()]
    )
    motion, summary = estimate(tmp_path / "found", damaged, "--hfov", HFOV)
    assert sum("IMU was left out" in each for each in summary["warnings"]) == 1
    assert_same(motion, estimate(tmp_path / "off", damaged, "--hfov", HFOV, "--imu", "none")[0])
    capsys.readouterr()
    assert "telemetry" in refusal(capsys, tmp_path / "named", damaged, "--imu", damaged)


def test_the_field_of_view_that_telemetry_states_is_used_unless_one_is_given(tmp_path):
    path = gopro.write(tmp_path / "GX.MP4", gopro.payloads(), ZFOV=120.0, VFOV="L")
    for flags, hfov in (([], egopose.load_imu(path).hfov), (["--hfov", 70], 70)):
        _, summary = estimate(tmp_path / "out", path, "--seconds", 1, *flags)
        assert summary["hfov_deg"] == pytest.approx(hfov, abs=0.1) and not summary["hfov_assumed"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("VIDEO --imu-axes flu", "need an IMU"),
        ("VIDEO --imu none --imu-offset 1", "need an IMU"),
        ("VIDEO --imu none --imu TABLE", "one or the other"),
        ("VIDEO --imu /camera/imu", "does not exist"),
        ("VIDEO --imu VIDEO", "holds no IMU"),
        ("VIDEO --hfov 90 --imu OTHER", "other.csv"),
        ("BAG --imu /camera/imu", "Choose from /egopose/imu"),
        ("--imu TABLE --hfov 90", "--hfov is for video"),
        ("--imu TABLE --imu-offset 1", "needs a video or head poses"),
        ("--imu TABLE --imu-axes fru", "right-handed"),
        ("TABLE", "give it as --imu"),
    ],
)
def test_refusals(bag, video, track, tmp_path, capsys, words, cause):
    paths = {"BAG": bag, "VIDEO": video, "TABLE": table(tmp_path / "imu.csv", track)}
    paths["OTHER"] = table(tmp_path / "other.csv", of_another_head())
    assert cause in refusal(capsys, tmp_path / "out", *(paths.get(word, word) for word in words.split()))


def test_a_real_gopro_file_brings_its_own_imu(data, tmp_path):
    _, summary = estimate(tmp_path, data / "video" / "path_walk" / "video.mp4", "--hfov", 100)
    assert summary["imu"]["source"].startswith("GoPro")
    assert summary["imu_share"] == pytest.approx(11.0 / 11.7, abs=0.01)  # Its telemetry ends early.
    assert summary["imu"]["axes"] == "lbu" and summary["mean_speed_m_s"] > 0.8


def test_real_glasses_alone_show_the_pick_ups(data, tmp_path):
    motion, _ = estimate(tmp_path, "--imu", data / "imu" / "glasses" / "user13_pick_up.csv", "--seconds", 30)
    head = motion.joint("head")[:, 2]
    assert np.percentile(head, 90) - head.min() > 0.35
