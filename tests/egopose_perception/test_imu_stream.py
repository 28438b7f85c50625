"""A live IMU, fed sample by sample beside its video."""

import numpy as np
import pytest

from egopose_motion import InputError
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_means import TickMeans
from egopose_perception.sensors.imu import ImuOptions, ImuStream
from egopose_perception.sensors.imu_buffer import KEPT_S, ImuBuffer

from ..wearing import MOUNT, degrees_off, imu_on, looking_around, standing, video_of, walk

WALK = walk()
AT_REST = ([0.0, 0.0, 0.0], [0.0, 0.0, 9.8])


def play(stream, track, video=(), offset=0.0):
    """The reading of each tick, which is asked for once the stream has reached it."""
    video, readings = list(video), []
    for time, gyro, accel in zip(track.time, track.gyro, track.accel, strict=True):
        assert stream.push(time, gyro, accel)
        while video and video[0].time <= time + offset:
            stream.observe_video(video.pop(0))
        while len(readings) / 30 <= min(time + offset - 0.01, stream.newest):
            readings.append(stream.reading_at(len(readings) / 30))
    return readings


def first_second(readings):
    return next(tick for tick, reading in enumerate(readings) if reading is not None) / 30


@pytest.mark.parametrize("rate", [25.0, 200.0, 1000.0])
def test_given_axes_hold_from_the_start_at_any_rate(rate):
    stream = ImuStream(ImuOptions("optical"), with_video=False)
    readings = play(stream, imu_on(WALK[:150], mount=ImuOptions("rdf").rotation, rate=rate))
    expected = TickMeans(imu_on(WALK[:150], mount=np.eye(3), rate=rate)).at(np.arange(len(readings)) / 30)
    np.testing.assert_allclose(readings, expected, atol=0.05)
    assert stream.problem is None


def test_a_stated_rotation_is_used_at_once_but_yields_to_given_axes():
    stream, given = ImuStream(ImuOptions(), with_video=True), ImuStream(ImuOptions("flu"), with_video=True)
    stream.set_rotation(MOUNT)
    given.set_rotation(MOUNT)
    assert first_second(play(stream, imu_on(WALK, offset=-0.1), video_of(WALK), -0.1)) < 0.2
    assert stream.calibration.rotation_from == "stated"
    assert stream.calibration.offset == pytest.approx(-0.1, abs=0.01)
    assert given.calibration.axes == "flu"
    with pytest.raises(InputError, match="right-handed"):
        stream.set_rotation(-MOUNT)


@pytest.mark.parametrize("offset", [0.15, -1.7e9])
def test_it_settles_beside_video(offset):
    stream = ImuStream(ImuOptions(), with_video=True)
    play(stream, imu_on(WALK[:180], offset=offset), video_of(WALK[:180]), offset)
    assert degrees_off(stream.calibration) < 4
    assert stream.calibration.offset == pytest.approx(offset, abs=0.01)


def test_it_settles_alone_within_the_first_steps_and_then_only_glides():
    stream, track = ImuStream(ImuOptions(), with_video=False), imu_on(WALK)
    readings = play(stream, track)
    assert first_second(readings) < 6.5
    assert degrees_off(stream.calibration) < 15
    assert stream.calibration.rotation_from == "motion"
    ticks = [tick for tick, reading in enumerate(readings) if reading is not None]
    assert ticks == list(range(ticks[0], len(readings)))
    raw = TickMeans(track).at(np.array(ticks) / 30)[:, 3:] @ MOUNT.T
    errors = np.array([readings[tick][3:] for tick in ticks]) - raw
    assert np.abs(np.diff(errors, axis=0)).max() < 0.5


def test_a_guess_for_someone_who_stands_is_replaced_when_they_walk():
    stream = ImuStream(ImuOptions(), with_video=False)
    play(stream, imu_on(standing(240)))
    assert "--imu-axes" in stream.calibration.warnings[0]
    play(stream, imu_on(WALK, offset=-8.5))
    assert degrees_off(stream.calibration) < 15
    assert not stream.calibration.warnings


def test_a_device_that_is_put_on_backwards_is_followed():
    stream, backwards = ImuStream(ImuOptions(), with_video=False), np.diag([-1, -1, 1]) @ MOUNT
    for lap, mount in enumerate([MOUNT, *[backwards] * 4]):
        play(stream, imu_on(WALK, mount=mount, offset=-15.5 * lap, rate=30.0))
    assert degrees_off(stream.calibration, backwards) < 15


@pytest.mark.parametrize(
    ("gyro", "accel", "rate", "cause"),
    [
        (1, 1 / 9.81, 100.0, "reads in g"),
        (180 / np.pi, 1, 100.0, "reads in deg/s"),
        (1, 0, 100.0, "no gravity"),
        (0, 1, 100.0, "never changes"),
        (1, 1, 10.0, "10 samples a second"),
    ],
)
def test_unusable_samples_give_a_problem_and_no_readings(gyro, accel, rate, cause):
    stream, track = ImuStream(ImuOptions("flu"), with_video=False), imu_on(WALK[:240], rate=rate)
    readings = play(stream, ImuTrack(track.time, track.gyro * gyro, track.accel * accel))
    assert cause in stream.problem
    assert all(reading is None for reading in readings[-30:])


def test_a_hard_landing_in_the_first_second_is_no_wrong_unit():
    stream, track = ImuStream(ImuOptions("flu"), with_video=False), imu_on(standing(150), mount=np.eye(3))
    landing = ImuTrack(track.time, track.gyro, track.accel * np.where(track.time < 0.6, 3, 1)[:, None])
    assert all(reading is not None for reading in play(stream, landing)[20:])


def test_another_devices_imu_gives_a_problem():
    stream = ImuStream(ImuOptions(), with_video=True)
    readings = play(stream, imu_on(looking_around(450)), video_of(WALK))
    assert "does not turn as the video does" in stream.problem
    assert readings[-1] is None


def test_bad_samples_are_refused_and_gaps_give_no_reading():
    stream = ImuStream(ImuOptions("flu"), with_video=False)
    for time in [*np.arange(0, 2, 0.01), *np.arange(50, 52, 0.01)]:
        assert stream.push(time, *AT_REST)
    assert not stream.push(51.5, *AT_REST)
    assert not stream.push(np.nan, *AT_REST)
    assert not stream.push(53.0, [np.nan, 0, 0], AT_REST[1])
    assert stream.reading_at(20.0) is None
    assert stream.reading_at(51.0) == pytest.approx(np.ravel(AT_REST))
    assert stream.problem is None
    stream.forget()
    assert stream.reading_at(51.0) is None
    assert stream.push(0.0, *AT_REST)


def test_one_stamp_from_the_future_does_not_shut_out_the_rest():
    stream = ImuStream(ImuOptions("flu"), with_video=False)
    for time in [*np.arange(0, 2, 0.01), 1e6, *np.arange(2, 4, 0.01)]:
        stream.push(time, *AT_REST)
    assert stream.reading_at(3.9) == pytest.approx(np.ravel(AT_REST))


def test_the_buffer_keeps_half_a_minute_of_any_number_of_samples():
    buffer = ImuBuffer()
    for time in np.arange(0, 200, 0.002):
        buffer.push(np.array([time, 0, 0, 0, 0, 0, time]))
    kept = buffer.track(-np.inf)
    assert KEPT_S <= np.ptp(kept.time) < 4 * KEPT_S
    np.testing.assert_allclose(kept.accel[:, 2], kept.time)
