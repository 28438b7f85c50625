from itertools import count

import numpy as np
import pytest

from egopose_motion.inputs.pacer import Pacer

TIMEOUT, MAX_GAP = 0.3, 1.0


def play(seconds, camera, imu, lag=0.05, imu_clock=0.0):
    """A 30 Hz camera whose ticks come `lag` late, and a 120 Hz IMU. Each is on while its function is true."""
    pacer, beats = Pacer(TIMEOUT, MAX_GAP), []
    for step in range(round(seconds * 120)):
        now = step / 120
        if step % 4 == 0 and camera(now):
            beats += [(now, beat) for beat in pacer.lead(now - lag, now)]
        if imu(now):
            beats += [(now, beat) for beat in pacer.follow(now + imu_clock, now)]
    return np.array([now for now, _ in beats]), [beat for _, beat in beats]


def always(_):
    return True


def is_one_stream(beats):
    return [beat.number for beat in beats] == list(range(len(beats)))


def steps(beats):
    """In ticks."""
    return np.diff([beat.time for beat in beats]) * 30


@pytest.mark.parametrize("lag", [0.0, 0.05, 0.6])
def test_a_steady_camera_keeps_its_ticks_however_late_they_come(lag):
    _, beats = play(3, always, always, lag)
    assert len(beats) == 90 and is_one_stream(beats) and all(beat.is_leaders for beat in beats)


def test_uneven_ticks_of_the_camera_pass_unchanged():
    pacer, times = Pacer(TIMEOUT, MAX_GAP), np.array([0, 0.51, 2.49, 2.52, 4]) / 30
    assert [beat.time for time in times for beat in pacer.lead(time, time)] == times.tolist()


@pytest.mark.parametrize("stall", [0.5, 5.0])
def test_the_imu_makes_the_ticks_while_the_camera_stalls(stall):
    sent, beats = play(8, lambda now: not 1 <= now < 1 + stall, always)
    assert is_one_stream(beats) and beats[-1].is_leaders
    np.testing.assert_allclose(steps(beats), 1, atol=0.5)
    assert np.diff(sent).max() <= TIMEOUT + 1 / 30
    assert sum(not beat.is_leaders for beat in beats) == pytest.approx(stall * 30, abs=3)


def test_a_camera_that_starts_late_joins_the_stream():
    _, beats = play(3, lambda now: now > 2, always)
    assert is_one_stream(beats) and not beats[0].is_leaders and beats[-1].is_leaders
    np.testing.assert_allclose(steps(beats), 1, atol=0.99)


def test_when_both_stop_no_more_than_the_longest_gap_is_made_up():
    def on(now):
        return not 1 <= now < 6

    _, beats = play(7, on, on)
    assert is_one_stream(beats) and len(beats) == 30 + 30 + 30 and (steps(beats) > 0.5).all()


def test_a_paused_bag_is_no_stall():
    pacer = Pacer(TIMEOUT, MAX_GAP)
    pacer.lead(0.0, now=0.0)
    assert pacer.follow(0.05, now=10.0) == []


@pytest.mark.parametrize("imu_clock", [-1e4, -5, 5, 1e4])
def test_an_imu_on_another_clock_does_not_disturb_a_short_stall(imu_clock):
    _, beats = play(3, lambda now: not 1 <= now < 1.6, always, imu_clock=imu_clock)
    assert is_one_stream(beats)
    np.testing.assert_allclose(steps(beats), 1, atol=1e-6)


@pytest.mark.parametrize("imu_clock", [-1e4, 50, 1e4])
def test_the_cameras_clock_wins_over_that_of_an_imu_which_started_first(imu_clock):
    _, beats = play(5, lambda now: now > 1, always, imu_clock=imu_clock)
    assert [beat.number for beat in beats].count(0) == 2
    assert beats[-1].is_leaders and beats[-1].time == pytest.approx(4.9, abs=0.05)


def test_alone_the_imu_restarts_only_when_its_clock_goes_back():
    pacer, now = Pacer(None, MAX_GAP), count()
    beats = [beat for time in (10, 10.1, 14) for beat in pacer.follow(time, next(now))]
    assert is_one_stream(beats) and len(beats) == 1 + 3 + 30 and beats[-1].time == pytest.approx(14)
    assert [beat.number for beat in pacer.follow(3, next(now))] == [0]


def test_the_end_of_a_recording_is_no_stall():
    pacer = Pacer(TIMEOUT, MAX_GAP)
    pacer.lead(0.0, now=0.0)
    pacer.end()
    assert pacer.follow(0.5, now=0.5) == []
    assert [beat.number for beat in pacer.lead(0.6, now=0.6)] == [0]
