"""IMUs in unknown axes and on unknown clocks, made from a known path, with that path's own flow."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from egopose_motion import InputError, rotations
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_means import TickMeans
from egopose_perception.egomotion.stream import without_video
from egopose_perception.sensors.imu import ImuCalibration, ImuMismatch, ImuOptions, RecordedImu, calibrate

from ..wearing import (
    MOUNT,
    bending,
    degrees_off,
    imu_on,
    looking_around,
    stabilised,
    standing,
    steady_walk,
    video_of,
    walk,
)

OPEN = ImuOptions()
WALK = walk()
VIDEO = video_of(WALK)


@pytest.mark.parametrize("offset", [0.0, -0.12, 0.015, 2.7, -1.7e9])
def test_the_video_gives_the_offset_and_the_axes(offset):
    found = calibrate(imu_on(WALK, offset=offset), OPEN, video=VIDEO)
    assert found.offset == pytest.approx(offset, abs=0.008)
    assert degrees_off(found) < 2
    assert (found.rotation_from, found.offset_from) == ("video", "video")
    assert not found.stabilised
    assert not found.warnings


@pytest.mark.parametrize(
    ("filmed", "sensed"), [(slice(900, 1200), slice(None)), (slice(None), slice(900, 1300))]
)
def test_either_recording_may_begin_long_before_the_other(filmed, sensed):
    poses = looking_around(frames=1500)
    found = calibrate(imu_on(poses[sensed]), OPEN, video=video_of(poses[filmed]))
    assert found.offset == pytest.approx(((sensed.start or 0) - (filmed.start or 0)) / 30, abs=0.008)


@pytest.mark.parametrize("steps", [[3], [1, 2, 4, 1], [6]])
def test_slow_and_uneven_frames_do_not_shift_the_offset(steps):
    found = calibrate(imu_on(WALK, offset=0.1), OPEN, video=video_of(WALK, steps))
    assert found.offset == pytest.approx(0.1, abs=0.012)
    assert degrees_off(found) < 3
    assert not found.stabilised


def test_lost_frames_and_gaps_are_left_out():
    video = [without_video(each.time) if 2 < each.time < 4 else each for each in VIDEO]
    track = imu_on(WALK, offset=0.3)
    kept = (track.time < 6) | (track.time > 7.5)
    found = calibrate(ImuTrack(track.time[kept], track.gyro[kept], track.accel[kept]), OPEN, video=video)
    assert found.offset == pytest.approx(0.3, abs=0.008)
    assert degrees_off(found) < 2


def test_a_walk_that_repeats_itself_keeps_the_stated_clock_and_says_so():
    poses = steady_walk()
    found = calibrate(imu_on(poses, offset=0.08), OPEN, video=video_of(poses[:240]))
    assert found.offset == pytest.approx(0.08, abs=0.01)
    assert "repeats itself" in found.warnings[0]


def test_a_stabilised_picture_is_matched_by_its_turns_and_its_bounce():
    found = calibrate(imu_on(WALK, offset=0.2), OPEN, video=video_of(stabilised(WALK)))
    assert found.stabilised
    assert found.offset == pytest.approx(0.2, abs=0.02)
    assert degrees_off(found) < 8
    assert "stabilised" in found.describe()


def delayed(video):
    """As by a stabiliser that cannot look ahead."""
    values = np.array([each.values for each in video])
    values[:, :3] = lfilter([0.1], [1, -0.9], values[:, :3], axis=0)
    return [replace(each, values=row) for each, row in zip(video, values, strict=True)]


def test_a_stabilisers_delay_is_not_taken_for_an_offset():
    found = calibrate(imu_on(WALK, offset=-0.05), OPEN, video=delayed(VIDEO))
    assert found.offset == pytest.approx(-0.05, abs=0.015)
    poses = looking_around(frames=400)
    found = calibrate(imu_on(poses), OPEN, video=delayed(video_of(poses)))
    assert (found.offset, found.offset_from) == (0, "assumed")
    assert "stabiliser" in found.warnings[0]


def test_stated_axes_hold_unless_the_video_contradicts_them():
    track = imu_on(WALK, mount=ImuOptions("lbu").rotation)
    found = calibrate(track, OPEN, "lbu", video_of(stabilised(WALK)))
    assert (found.rotation_from, found.warnings) == ("stated", ())
    np.testing.assert_array_equal(found.rotation, ImuOptions("lbu").rotation)
    found = calibrate(track, OPEN, "flu", VIDEO)
    assert found.axes == "lbu"
    assert "stated flu" in found.warnings[0]


def test_turning_about_the_vertical_alone_is_called_a_guess_unless_axes_are_stated():
    poses = looking_around(frames=300, axes=(0, 0, 1))
    track, video = imu_on(poses, mount=ImuOptions("rdf").rotation), video_of(poses)
    found = calibrate(track, OPEN, video=video)
    assert found.rotation[2] == pytest.approx([0, -1, 0], abs=0.03)
    assert "--imu-axes" in found.warnings[0]
    assert calibrate(track, OPEN, "rdf", video).warnings == ()


def test_nodding_alone_is_completed_by_gravity():
    poses = looking_around(frames=300, axes=(0, 0.4, 0))
    assert degrees_off(calibrate(imu_on(poses), OPEN, video=video_of(poses))) < 12


@pytest.mark.parametrize("video", [video_of(standing()), [without_video(0.0)], video_of(standing())[:3]])
def test_a_video_that_shows_nothing_falls_back_on_what_is_stated(video):
    found = calibrate(imu_on(standing(), mount=np.eye(3)), OPEN, "flu", video)
    assert (found.offset, found.offset_from, found.rotation_from) == (0, "assumed", "stated")
    assert "--imu-offset" in found.warnings[0]


@pytest.mark.parametrize(
    ("gyro", "accel", "cause"),
    [
        ([1, 1, -1], [1, 1, -1], "left-handed"),
        (-1, 1, "opposite way to the video"),
        (1, -1, "accelerometer negated"),
        (np.pi / 180, 1, "times as fast"),
    ],
)
def test_wrong_readings_are_named(gyro, accel, cause):
    track = imu_on(WALK)
    with pytest.raises(ImuMismatch, match=cause):
        calibrate(ImuTrack(track.time, track.gyro * gyro, track.accel * accel), OPEN, video=VIDEO)


def scaled(video, factors):
    return [replace(each, values=np.append(each.values[:6] * factors, each.values[6:])) for each in video]


def test_a_mirrored_video_is_named():
    with pytest.raises(ImuMismatch, match="mirrored"):
        calibrate(imu_on(WALK), OPEN, video=scaled(VIDEO, [-1, 1, -1, 1, -1, 1]))


def test_a_wrong_lens_is_named_and_the_imu_is_still_used():
    found = calibrate(imu_on(WALK), OPEN, video=scaled(VIDEO, [1, 1.7, 1.7, 1, 1, 1]))
    assert degrees_off(found) < 8
    assert "--hfov" in found.warnings[0]


@pytest.mark.parametrize("poses", [looking_around(frames=400), standing(), bending()])
def test_another_recording_is_refused_unless_nothing_is_left_open(poses):
    track = imu_on(poses, mount=np.eye(3))
    with pytest.raises(ImuMismatch, match="does not turn as the video does"):
        calibrate(track, OPEN, video=VIDEO)
    assert "used as given" in calibrate(track, ImuOptions("flu", 0.0), video=VIDEO).warnings[0]


def test_given_options_are_honoured_and_checked():
    track = imu_on(WALK, mount=np.eye(3), offset=0.4)
    assert calibrate(track, ImuOptions("ros", 0.4), video=VIDEO).warnings == ()
    found = calibrate(track, ImuOptions("bru", 0.0), "flu", VIDEO)
    assert (found.axes, found.offset) == ("bru", 0.0)
    assert "near flu" in found.warnings[0]
    assert "+0.40" in found.warnings[1] or "+0.39" in found.warnings[1]


@pytest.mark.parametrize("poses", [WALK, bending()], ids=["walk", "bends"])
@pytest.mark.parametrize("seed", range(4))
def test_the_motion_alone_gives_up_and_forward(poses, seed):
    mount = rotations.to_matrix(rotations.unit(np.random.default_rng(seed).normal(size=4)))
    found = calibrate(imu_on(poses, mount=mount), OPEN)
    assert degrees_off(found, mount) < 15
    assert (found.rotation_from, found.offset_from, found.warnings) == ("motion", None, ())


def test_up_is_that_of_the_upright_posture_though_most_is_bent():
    found = calibrate(imu_on(bending(bent_s=4.0, upright_s=1.5)), OPEN)
    assert found.rotation[2] @ MOUNT[2] > np.cos(np.radians(10))


def test_someone_who_only_stands_gets_a_level_guess_and_a_warning():
    found = calibrate(imu_on(standing()), OPEN)
    assert found.rotation[2] == pytest.approx(MOUNT[2], abs=0.02)
    assert found.rotation_from == "assumed"
    assert "--imu-axes" in found.warnings[0]


def test_axes_that_put_the_head_upside_down_are_reported():
    track = imu_on(WALK, mount=np.eye(3))
    assert calibrate(track, OPEN, "frd").axes == "flu"
    given = calibrate(track, ImuOptions("frd"))
    assert given.axes == "frd"
    assert "Check --imu-axes" in given.warnings[0]


def test_a_bias_is_found_at_rest():
    bias = np.array([0.02, -0.03, 0.01])
    found = calibrate(imu_on(standing(), bias=bias), OPEN)
    assert found.gyro_bias == pytest.approx(bias, abs=0.001)
    assert found.gyro_bias_from == "rest"


def test_a_large_bias_is_found_from_gravity_and_the_picture():
    bias = np.array([0.03, -0.04, 0.05]) @ MOUNT
    found = calibrate(imu_on(WALK, bias=bias), OPEN, video=VIDEO)
    assert np.linalg.norm(found.gyro_bias - bias) < 0.015


def test_a_drifting_picture_does_not_spoil_a_good_gyro():
    drift = np.zeros(len(VIDEO[0].values), np.float32)
    drift[2] = np.radians(0.5)
    found = calibrate(imu_on(WALK), OPEN, video=[replace(each, values=each.values + drift) for each in VIDEO])
    assert abs(found.gyro_bias @ MOUNT[2]) < np.radians(0.08)


def test_a_recording_is_read_in_the_heads_axes_on_the_frames_clock():
    bias = np.array([0.02, 0.0, -0.01])
    imu = RecordedImu(imu_on(WALK, offset=5.0, bias=bias), ImuCalibration(MOUNT, 5.0, bias))
    ticks = np.arange(0, 8, 0.037)
    expected = TickMeans(imu_on(WALK, mount=np.eye(3))).at(ticks)
    np.testing.assert_allclose([imu.reading_at(time) for time in ticks], expected, atol=1e-8)
    assert imu.reading_at(-1.0) is None
    assert imu.reading_at(100.0) is None


@pytest.mark.parametrize("options", [{"axes": "fru"}, {"axes": "xyz"}, {"axes": ""}, {"offset": np.nan}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="the IMU's"):
        ImuOptions(**options)


def test_a_track_of_gaps_is_refused():
    with pytest.raises(InputError, match="without a gap"):
        calibrate(ImuTrack(np.arange(5), np.zeros((5, 3)), np.tile([0, 0, 9.8], (5, 1))), OPEN)


def test_what_was_found_is_put_into_words_and_json():
    found = ImuCalibration(ImuOptions("optical").rotation, -0.12, rotation_from="stated", offset_from="video")
    assert found.describe() == (
        "The IMU was read with rdf axes (as its source states) "
        "and a time offset of -0.120 s (from the video)."
    )
    assert json.loads(json.dumps(found.as_dict()))["offset_s"] == -0.12


def test_calibration_needs_none_of_scipys_slow_modules():
    slow = "{'scipy.signal', 'scipy.ndimage', 'scipy.optimize'}"
    code = f"import sys, egopose_perception.sensors.imu; assert not {slow} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
