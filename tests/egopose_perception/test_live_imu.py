import numpy as np
import pytest

from egopose_perception.sensors.imu import ImuOptions
from egopose_perception.sensors.live_imu import LiveImu, ReplayedImu
from egopose_perception.sensors.pairing import Pairing

OPTIONS = ImuOptions("flu", 0.0)


def gyro_at(time):
    return 0.3 * np.sin(np.array([3, 5, 7]) * time + 1)


def accel_at(time):
    return np.array([0.1 * time % 1, 0.2, 9.8])


def test_two_rates_are_paired_at_the_gyros_stamps():
    pairing = Pairing()
    readings = [(time, gyro_at(time), None) for time in np.arange(200) / 200]
    # The accelerometer is slower, comes 30 ms late, and has a gap.
    slow = [time for time in np.arange(64) / 63 if not 0.4 < time < 0.7]
    readings += [(time, None, accel_at(time)) for time in slow]
    readings.sort(key=lambda reading: reading[0] + (0.03 if reading[1] is None else 0))
    samples = [sample for reading in readings for sample in pairing.push(*reading)]

    assert [round(sample.time * 200) for sample in samples] == [*range(80), *range(143, 200)]
    for time, gyro, accel in samples:
        np.testing.assert_allclose([gyro, accel], [gyro_at(time), accel_at(time)], atol=1e-12)


def run(seconds, gyro=True, accel=True, clock=0.0, until=np.inf):
    imu = LiveImu(OPTIONS, with_video=True)
    for step in range(round(seconds * 90)):
        now = step / 90
        if now < until:
            imu.push(now + clock, gyro_at(now) if gyro else None, accel_at(now) if accel else None, now)
        if step % 3 == 0:
            imu.check(now, tick=now)
    return imu


def test_a_sound_imu_is_waited_for():
    imu = run(3)
    assert imu.problem is None and imu.newest == pytest.approx(3, abs=0.02)
    np.testing.assert_allclose(imu.reading_at(2.9)[3:], accel_at(2.9 - 1 / 60), atol=1e-3)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"until": 0}, "no samples"),
        ({"until": 5}, "no samples"),
        ({"accel": False}, "accel_topic"),
        ({"gyro": False}, "no gyro"),
        ({"clock": -100}, "100.0 s before the images'"),
        ({"clock": 3}, "3.0 s after the images'"),
        ({"clock": 100}, "100.0 s after the images'"),
    ],
)
def test_a_fault_is_named_and_holds_up_no_tick(fault, cause):
    imu = run(6, **fault)
    assert cause in imu.problem and imu.newest >= 6 and imu.reading_at(6) is None


def test_samples_go_on_at_once_when_the_images_stamps_jump_back():
    imu = run(3)
    assert not imu.push(0.0, gyro_at(0), accel_at(0), 3.0) and imu.dropped == 1
    imu.check(3.0, tick=0.0)
    assert imu.push(0.0, gyro_at(0), accel_at(0), 3.0) and imu.newest == 0


def test_a_replay_keeps_samples_until_their_tick_is_read():
    imu = ReplayedImu(OPTIONS, with_video=True)
    for time in np.arange(6000) / 100:
        imu.push(time, gyro_at(time), accel_at(time), 0.0)
    assert imu.newest == -np.inf
    np.testing.assert_allclose(imu.reading_at(1.0)[3:], accel_at(1 - 1 / 60), atol=1e-3)
