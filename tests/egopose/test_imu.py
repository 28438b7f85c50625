"""An IMU through the Python API and the commands: with video, with head poses, and alone."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import egopose
from egopose import cli, demo
from egopose_conversions.builders.factory import set_vector
from egopose_motion import body, metrics, rotations
from egopose_motion.inputs import imu_axes, imu_synthesis
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sources.bags.imu import IMU
from egopose_perception.sources.bags.messages import BAG, IMAGE, SECOND
from egopose_perception.sources.bags.reader import Bag
from egopose_perception.sources.bags.writer import START_STAMP, writing

from ..egopose_perception import test_telemetry as gopro
from ..walking import QPOS

RELEASED_MODELS = Path(__file__).parents[1] / "released" / "976defe" / "models"
HFOV = 90
AXES = "rfu"  # Of the IMU that `synthesize` writes.
KNOWN = egopose.ImuOptions(AXES, 0.0)
FRAMES = len(QPOS)
WALKED_M = metrics.distance_walked(body.to_motion(QPOS))
START_S = START_STAMP / SECOND
LOOK_AHEAD = 6


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imu")
    egopose.save_motion(body.to_motion(QPOS), folder / "walk.npz")
    options = ["-o", str(folder / "bag"), "--size", "160x120", "--hfov", str(HFOV)]
    assert cli.main(["synthesize", str(folder / "walk.npz"), *options]) == 0
    return folder / "bag"


@pytest.fixture(scope="module")
def frames(bag):
    return list(egopose.open_source(bag))


@pytest.fixture(scope="module")
def features(frames):
    stream = FeatureStream(hfov=HFOV)
    return [stream.push(frame.time, frame.image) for frame in frames]


@pytest.fixture(scope="module")
def video(bag, frames):
    demo.write_video(bag.with_name("walk.mp4"), [frame.image for frame in frames])
    return bag.with_name("walk.mp4")


@pytest.fixture(scope="module")
def track(bag):
    read = egopose.load_imu(bag).track
    return replace(read, time=read.time - START_S)


@pytest.fixture(scope="module")
def video_alone(features):
    return estimator().replay(features)


def estimator(**options):
    """Without physics, which these tests do not look at."""
    return egopose.Estimator(hfov=HFOV, mode="regressor", **options)


def part(track, keep):
    return egopose.ImuTrack(track.time[keep], track.gyro[keep], track.accel[keep])


def of_another_head():
    """An IMU that looks about while its wearer stands."""
    time = np.arange(FRAMES) / 30
    qpos = np.repeat(QPOS[:1], FRAMES, axis=0)
    poses = imu_synthesis.poses_on_head(np.random.default_rng(0), qpos)
    turning = np.column_stack([0.1 * np.sin(2.3 * time), 0.3 * np.sin(1.7 * time), np.sin(1.1 * time**1.2)])
    poses[:, 3:] = rotations.from_rotvec(turning)
    return imu_synthesis.realistic_track(np.random.default_rng(0), poses, 200)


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


def assert_same(a, b):
    assert a.extras.keys() == b.extras.keys()
    np.testing.assert_array_equal(a.positions, b.positions)


def assert_walks(motion):
    assert metrics.distance_walked(motion) == pytest.approx(WALKED_M, rel=0.4)
    assert np.linalg.norm(np.diff(motion.joint("pelvis"), axis=0), axis=1).max() < 0.12


def pushed(estimator, frames, track, imu_delay=0.0):
    """The bodies of frames and samples that are pushed as they would arrive, and how many `finish` gave."""
    events = [(frame.time, estimator.push, (frame.time, frame.image)) for frame in frames]
    samples = zip(track.time, track.gyro, track.accel, strict=True)
    events += [(sample[0] + imu_delay, estimator.push_imu, sample) for sample in samples]
    events.sort(key=lambda event: event[0])
    bodies = [each for _, push, arguments in events for each in push(*arguments)]
    last = estimator.finish()
    steps = np.diff([each.time for each in bodies + last])
    assert np.all((steps > 0.5 / 30) & (steps < 1.51 / 30))
    return bodies + last, len(last)


def test_a_track_is_calibrated_against_the_video(features, track):
    late = estimator(imu_track=replace(track, time=track.time + 0.2))
    motion = late.replay(features)
    assert late.imu_calibration.axes == AXES
    assert late.imu_calibration.offset == pytest.approx(-0.2, abs=0.04)
    assert len(motion) == FRAMES and motion.extras["imu_seen"].mean() > 0.98
    assert_walks(motion)


def test_pushing_frames_beside_a_track_gives_what_a_run_gives(frames, features, track):
    streaming = estimator(imu_track=track)
    bodies = [each for frame in frames for each in streaming.push(frame.time, frame.image)]
    motion = streaming.to_motion(bodies + streaming.finish())
    assert_same(motion, estimator(imu_track=track).replay(features))


def test_only_a_bounded_stretch_is_held_back(frames, track, monkeypatch):
    monkeypatch.setattr("egopose.estimation.track_ticks._MOST_HELD_TICKS", 60)
    streaming = estimator(imu_track=track, imu_options=KNOWN)
    counts = [len(streaming.push(frame.time, frame.image * 0)) for frame in frames[:62]]
    assert counts == [0] * 59 + [60 - LOOK_AHEAD, 1, 1]


def test_a_track_alone(track):
    motion = estimator(imu_track=track).run_without_video()
    assert abs(len(motion) - FRAMES) <= 1 and "video_lost" not in motion.extras
    assert_walks(motion)


def test_a_programs_track_is_checked_as_a_file_is(track):
    in_g = estimator(imu_track=replace(track, accel=track.accel / 9.80665))
    assert_walks(in_g.run_without_video())
    assert any("taken to be in g" in warning for warning in in_g.warnings)
    with pytest.raises(egopose.InputError, match="25 Hz"):
        estimator(imu_track=part(track, slice(None, None, 20)))


def test_either_sensor_goes_on_when_the_other_stops(features, track):
    short_video = estimator(imu_track=track, imu_options=KNOWN).replay(features[:150])
    assert abs(len(short_video) - FRAMES) <= 1 and short_video.extras["video_lost"][150:].all()
    gap = part(track, (track.time < 4) | (track.time > 6))
    broken_imu = estimator(imu_track=gap, imu_options=KNOWN).replay(features)
    assert not broken_imu.extras["imu_seen"][125:175].any() and broken_imu.extras["imu_seen"][185:-2].all()
    for motion in (short_video, broken_imu):
        assert not motion.extras["vision_lost"][:-2].any()
        assert_walks(motion)


def test_a_track_of_another_head_raises_or_is_left_out(features, track, video_alone):
    with pytest.raises(egopose.InputError, match="the IMU track"):
        estimator(imu_track=of_another_head()).replay(features)
    lenient = estimator(imu_track=of_another_head(), imu_required=False)
    assert_same(lenient.replay(features), video_alone)
    assert lenient.imu_calibration is None and len(lenient.warnings) == 1


def test_a_track_on_another_clock_is_matched_unless_a_wrong_offset_is_given(features, track):
    epoch = replace(track, time=track.time + 1.7e9)
    matched = estimator(imu_track=epoch)
    assert matched.replay(features).extras["imu_seen"].mean() > 0.98
    with pytest.raises(egopose.InputError, match="has no sample between"):
        estimator(imu_track=epoch, imu_options=KNOWN).replay(features)


def test_a_path_brings_its_imu_and_frames_do_not(bag, video_alone):
    assert estimator().run(bag, until=8).extras["imu_seen"].any()
    assert_same(estimator().run(bag, find_imu=False), video_alone)
    assert_same(estimator().run(egopose.open_source(bag)), video_alone)


def test_a_released_model_ignores_the_imu_or_says_why_it_cannot_run(features, track):
    beside = estimator(models=RELEASED_MODELS, imu_track=track)
    assert_same(beside.replay(features[:30]), estimator(models=RELEASED_MODELS).replay(features[:30]))
    assert len(beside.warnings) == 1 and "ignored" in beside.warnings[0]
    with pytest.raises(egopose.InputError, match="trained without an IMU"):
        estimator(models=RELEASED_MODELS, imu_track=track).run_without_video()
    with pytest.raises(egopose.InputError, match="trained without an IMU"):
        pushed(estimator(models=RELEASED_MODELS), [], track)


def test_a_stream_alone(track):
    streaming = estimator(imu_options=egopose.ImuOptions(AXES))
    bodies, waiting = pushed(streaming, [], track)
    assert abs(len(bodies) - FRAMES) <= 1 and waiting == LOOK_AHEAD
    assert_walks(streaming.to_motion(bodies))


@pytest.mark.parametrize("imu_delay", [-0.5, 0.0, 0.5])
def test_a_stream_may_lead_or_lag_the_frames(frames, track, imu_delay):
    streaming = estimator(imu_options=KNOWN)
    bodies, _ = pushed(streaming, frames, track, imu_delay)
    assert abs(len(bodies) - FRAMES) <= 1 and streaming.warnings == []
    assert all(each.imu_seen and not each.video_lost for each in bodies[60:-3])


@pytest.mark.parametrize("stopped", ["video", "imu"])
@pytest.mark.parametrize("until", [6.0, np.inf])
def test_a_stream_does_not_wait_for_one_that_has_stopped(frames, track, stopped, until):
    if stopped == "video":
        frames = [frame for frame in frames if not 3 < frame.time < until]
    else:
        track = part(track, (track.time < 3) | (track.time > until))
    streaming = estimator(imu_options=KNOWN)
    bodies, waiting = pushed(streaming, frames, track)
    assert abs(len(bodies) - FRAMES) <= 2 and waiting <= 32 + LOOK_AHEAD
    assert not any(each.vision_lost for each in bodies[2:-2])
    assert (bodies[-5].imu_seen and not bodies[-5].video_lost) == (until < np.inf)
    assert_walks(streaming.to_motion(bodies))


def test_frames_may_return_after_any_pause_that_the_imu_fills(frames, track, monkeypatch):
    monkeypatch.setattr("egopose_motion.limits.GAP_SECONDS", 3.0)
    returning = [frame for frame in frames if not 2 < frame.time < 7]
    bodies, _ = pushed(estimator(imu_options=KNOWN), returning, track)
    assert abs(len(bodies) - FRAMES) <= 2 and not bodies[-5].video_lost


def test_one_stray_stamp_does_not_shut_the_frames_out(frames, track):
    streaming, bodies = estimator(imu_options=KNOWN), []
    for index, frame in enumerate(frames[:120]):
        bodies += streaming.push(frame.time, frame.image)
        sample = np.searchsorted(track.time, frame.time)
        bodies += streaming.push_imu(
            frame.time + 100 * (index == 30), track.gyro[sample], track.accel[sample]
        )
    bodies += streaming.finish()
    assert len(bodies) == 120 and not any(each.video_lost for each in bodies) and bodies[-5].imu_seen


def test_bad_samples(frames, track):
    streaming = estimator()
    streaming.push(0.0, frames[0].image)
    assert streaming.push_imu(0.0, [np.nan, 0, 0], [0, 0, 9.8]) == []
    with pytest.raises(egopose.InputError, match="on one clock"):
        streaming.push_imu(1.7e9, [0, 0, 0], [0, 0, 9.8])
    with pytest.raises(egopose.InputError, match="three numbers"):
        streaming.push_imu(0.1, [0, 0], [0, 0, 9.8, 0])
    with pytest.raises(egopose.InputError, match="has an imu_track"):
        estimator(imu_track=track).push_imu(0.0, [0, 0, 0], [0, 0, 9.8])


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
