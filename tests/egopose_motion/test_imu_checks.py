"""Raw IMU samples: each fault gets the right track and a warning, or one line that names it."""

import numpy as np
import pytest

from egopose_motion import InputError
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_checks import Units, checked, checked_apart
from egopose_motion.inputs.imu_stamps import Samples

from ..nodding import G, assert_is_nodding, readings, samples

pytestmark = pytest.mark.filterwarnings("error")
TIME, GYRO, ACCEL = samples()


def mended(time=TIME, gyro=GYRO, accel=ACCEL, *, says, **units):
    track, warnings = checked(time, gyro, accel, "imu.csv", Units(**units))
    assert len(warnings) == 1 and says in warnings[0] and warnings[0].startswith("imu.csv: ")
    return track


def test_a_track_takes_lists():
    track = ImuTrack([0, 1], [[1, 2, 3]] * 2, [[0, 0, 9]] * 2)
    assert track.gyro.shape == (2, 3) and track.time.dtype == float


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((TIME[::-1], GYRO, ACCEL), "must increase"),
        ((TIME, GYRO.T, ACCEL), "shape"),
        ((TIME[:1], GYRO[:1], ACCEL[:1]), "two or more"),
        ((TIME, GYRO, ACCEL * np.nan), "NaN"),
        ((TIME, "gyro", ACCEL), "numbers"),
    ],
)
def test_a_track_refuses(fields, cause):
    with pytest.raises(InputError, match=cause):
        ImuTrack(*fields)


@pytest.mark.parametrize("rate", [25, 100, 3200])
def test_sound_samples_pass_unchanged(rate):
    time, gyro, accel = samples(rate=rate)
    track, warnings = checked(time + 1.7e9, gyro, accel, "imu")
    assert warnings == ()
    assert np.array_equal(track.time, time + 1.7e9)
    assert np.array_equal(track.gyro, gyro) and np.array_equal(track.accel, accel)


def test_stated_units_are_converted_without_a_warning():
    track, warnings = checked(TIME * 1e3, np.degrees(GYRO), ACCEL / G, "imu", Units("ms", "deg/s", "g"))
    assert warnings == ()
    assert_is_nodding(track)


@pytest.mark.parametrize("start", [0, 1.7e9])
@pytest.mark.parametrize("rate", [30, 1000])
@pytest.mark.parametrize(("unit", "factor"), [("ms", 1e3), ("µs", 1e6), ("ns", 1e9)])
def test_the_unit_of_time_is_found(unit, factor, rate, start):
    time, gyro, accel = samples(rate=rate)
    assert_is_nodding(mended((time + start) * factor, gyro, accel, says=f"in {unit}, not in s"), start)


def test_seconds_that_are_called_milliseconds():
    track, warnings = checked(TIME, GYRO, ACCEL, "imu", Units(time="ms"))
    assert "in s, not in ms" in warnings[0]
    assert_is_nodding(track)


@pytest.mark.parametrize(("factor", "unit"), [(1 / G, "g"), (1000 / G, "mg")])
def test_the_accelerometers_unit_is_found(factor, unit):
    assert_is_nodding(mended(accel=ACCEL * factor, says=f"in {unit}, not m/s²"))


def test_degrees_are_found_by_their_size():
    assert_is_nodding(mended(TIME[:150], np.degrees(GYRO[:150]), ACCEL[:150], says="deg/s, not rad/s"))


def test_degrees_that_could_be_radians_are_found_since_gravity_does_not_turn():
    time = np.arange(800) / 100
    tilt = np.radians(1) * np.column_stack([np.sin(time), np.sin(1.3 * time)])
    gyro = np.radians(1) * np.column_stack([np.cos(time), 1.3 * np.cos(1.3 * time), 0.1 * np.sin(time)])
    accel = G * np.column_stack([-tilt[:, 1], tilt[:, 0], np.ones(800)])
    np.testing.assert_allclose(mended(time, np.degrees(gyro), accel, says="deg/s").gyro, gyro)


def test_radians_that_are_called_degrees_are_found_since_gravity_turns():
    track, warnings = checked(TIME, GYRO, ACCEL, "imu", Units(gyro="deg/s"))
    assert "in rad/s, not deg/s" in warnings[0]
    assert_is_nodding(track)


def test_an_unstated_gyro_unit_is_never_assumed_silently():
    assert "states no unit" in checked(TIME, GYRO, ACCEL, "imu", Units(gyro=None))[1][0]


def test_a_resting_gyro_with_a_bias_keeps_its_unit():
    noise = np.random.default_rng(0).normal(size=(2, 800, 3))
    assert checked(TIME, 0.1 + 0.01 * noise[0], [0, 0, G] + 0.02 * noise[1], "imu")[1] == ()


def without_gravity(size):
    return size * np.column_stack([np.sin(6 * TIME), np.cos(6 * TIME), np.sin(12 * TIME)])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((TIME, GYRO, without_gravity(1)), "no gravity"),
        ((TIME, GYRO, without_gravity(8)), "no gravity"),
        ((TIME, GYRO, 0.05 + without_gravity(0.01)), "no gravity"),
        ((TIME, GYRO, 0 * ACCEL), "no gravity"),
        ((TIME, ACCEL, GYRO), "accelerometer"),
        ((TIME, GYRO, ACCEL * 1670), "fits no unit"),
        ((TIME, GYRO * 7500, ACCEL), "Scale it to rad/s"),
        ((TIME, GYRO * 6, ACCEL), "for each rad/s"),
        ((TIME, 0 * GYRO, ACCEL), "never changes"),
        ((TIME, 0 * GYRO + 0.1, ACCEL), "never changes"),
        ((TIME, GYRO * [1, -1, 1], ACCEL * [1, -1, 1]), "right-handed"),
        (samples(rate=10), "10 Hz"),
        ((TIME[::5] * 1e3, GYRO[::5], ACCEL[::5]), "20 Hz"),
        (((TIME[::10] + 1.7e9) * 1e9, GYRO[::10], ACCEL[::10]), "10 Hz"),
        (samples(seconds=2000, rate=1), "1 Hz"),
        ((0 * TIME + 1.7e18, GYRO, ACCEL), "do not advance"),
        ((TIME + 1e5 * (TIME > 4), GYRO, ACCEL), "Split the recording"),
        ((TIME + 500 * (TIME // 0.5), GYRO, ACCEL), "nearly all gaps"),
        ((TIME, GYRO * np.nan, ACCEL), "fewer than two"),
        (([], np.zeros((0, 3)), np.zeros((0, 3))), "fewer than two"),
        ((TIME, GYRO[:, :2], ACCEL), "shape"),
        ((TIME, None, "x"), "numbers"),
    ],
)
def test_what_cannot_be_mended_is_named(fields, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        checked(*fields, "imu.csv")
    assert "imu.csv" in str(refusal.value) and "\n" not in str(refusal.value)


def test_one_dead_axis_is_named():
    mended(gyro=GYRO * [1, 1, 0], says="z axis never changes")


def test_a_gap_stays_a_gap():
    kept = (TIME < 3) | (TIME >= 5)
    track = mended(TIME[kept], GYRO[kept], ACCEL[kept], says="2.01 s after 3.0 s")
    assert np.array_equal(track.time, TIME[kept])


@pytest.mark.parametrize(
    ("order", "says"),
    [
        (np.repeat(np.arange(800), 2), "copies"),
        (np.r_[:500, 300:800], "copies"),
        (np.r_[:100, 101, 100, 102:800], "backward"),
        (np.arange(800)[::-1], "backward"),
        (np.random.default_rng(0).permutation(800), "backward"),
    ],
)
def test_rows_that_are_repeated_or_out_of_order(order, says):
    track = mended(TIME[order], GYRO[order], ACCEL[order], says=says)
    assert np.array_equal(track.time, TIME) and np.array_equal(track.gyro, GYRO)


def test_a_repeated_stamp():
    assert_is_nodding(mended(np.where(np.arange(800) == 51, TIME[50], TIME), says="repeat a stamp"))


@pytest.mark.parametrize("size", [2, 5, 50])
@pytest.mark.parametrize("apart", [0, 2e-5])
def test_batches_are_spread(size, apart):
    to_last = size - 1 - np.arange(800) % size
    track = mended(np.round(TIME + to_last * (0.01 - apart), 6), says=f"batches of about {size}")
    np.testing.assert_allclose(track.time, TIME, atol=1e-6)


@pytest.mark.parametrize("row", [0, 400, 799])
@pytest.mark.parametrize("stamp", [0, 1.7e9 + 60, 4e9])
def test_one_wild_stamp_is_left_out(row, stamp):
    track = mended(np.where(np.arange(800) == row, stamp, TIME + 1.7e9), says="far from their neighbours")
    assert len(track.time) == 799
    assert_is_nodding(track, 1.7e9)


def test_a_clock_that_starts_again_is_carried_on():
    assert_is_nodding(mended(TIME - 5 * (np.arange(800) >= 500), says="starts again"))


@pytest.mark.parametrize(("value", "says"), [(np.nan, "blank"), (np.inf, "blank"), (1e6, "range")])
@pytest.mark.parametrize("sensor", ["gyro", "accel"])
def test_a_bad_reading_does_not_reach_the_track(sensor, value, says):
    values = {"gyro": GYRO.copy(), "accel": ACCEL.copy()}
    values[sensor][100, 1] = value
    assert_is_nodding(mended(**values, says=says))


def test_two_sensors_meet_on_the_faster_ones_stamps_and_keep_the_others_gap():
    slow = 0.503 + np.r_[0:150, 200:350] / 50
    track, warnings = checked_apart(Samples(TIME, GYRO), Samples(slow, readings(slow)[1]), "imu")
    assert track.time[0] == 0.51 and set(track.time) < set(TIME)
    assert not np.any((track.time > 3.49) & (track.time < 4.5))
    assert "a gap of 1.03 s" in warnings[-1]
    assert_is_nodding(track)


def test_two_sensors_that_do_not_overlap():
    with pytest.raises(InputError, match="do not overlap"):
        checked_apart(Samples(TIME, GYRO), Samples(TIME + 100, ACCEL), "imu")


def test_any_numbers_give_a_track_or_an_input_error():
    rng, tracks = np.random.default_rng(0), 0
    for _ in range(400):
        rows = np.column_stack([TIME, GYRO, ACCEL])[: rng.choice([2, 3, 12, 600])]
        for _ in range(rng.integers(1, 4)):
            where = rng.random(len(rows)) < rng.choice([0.01, 0.5, 1])
            value = rng.choice([0, 1e-300, -1, 7, 1e9, 1e25, 1e300, np.nan])
            column = rng.choice([0, 0, 0, 1, 6])
            with np.errstate(all="ignore"):
                rows[where, column] = value * (rows[where, column] if rng.integers(2) else 1)
        try:
            track, _ = checked(rows[:, 0], rows[:, 1:4], rows[:, 4:], "imu")
        except InputError:
            continue
        tracks += 1
        assert np.ptp(track.time) < 1000
    assert tracks > 20
