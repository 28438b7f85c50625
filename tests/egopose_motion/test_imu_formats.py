"""IMU tables, as each device and each spreadsheet writes them."""

import gzip
import json

import numpy as np
import pytest

from egopose_motion import InputError, limits
from egopose_motion.inputs.imu_axes import matrix_of
from egopose_motion.inputs.imu_formats import load_imu

from ..nodding import G, assert_is_nodding, damaged, orientation, readings, samples

pytestmark = pytest.mark.filterwarnings("error")
TIME, GYRO, ACCEL = samples(seconds=5, rate=50)
EPOCH = 1_700_000_000
NANOSECONDS = np.round(TIME * 1e9).astype(int) + EPOCH * 10**9
PLAIN = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"


def table(header, *columns):
    """Each of `columns` is a constant, a column or an (N, 3) block."""
    blocks = [np.broadcast_to(np.transpose(c), (*np.shape(c)[1:], len(columns[0]))) for c in columns]
    cells = [column for block in blocks for column in np.atleast_2d(block)]
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*cells, strict=True))]) + "\n"


def load(tmp_path, content, name="imu.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_imu([tmp_path / name])


def plain():
    return table(PLAIN, TIME, GYRO.round(4), ACCEL.round(4))


def gcsv(orientation="YxZ", axes="rub"):
    counts = np.round(GYRO @ matrix_of(axes) / 0.001), np.round(ACCEL @ matrix_of(axes) / G / 0.0005)
    lines = f"GYROFLOW IMU LOG\nversion,1.3\nid,cam\norientation,{orientation}\n"
    scales = "tscale,0.001\ngscale,0.001\nascale,0.0005\n"
    return lines + scales + table("t,gx,gy,gz,ax,ay,az", np.round(TIME * 1000), *counts)


def tobii():
    lines = [{"type": "imu", "timestamp": 0.0, "data": {"magnetometer": [1, 2, 3]}}]
    for time, gyro, accel in zip(TIME, np.degrees(GYRO).tolist(), ACCEL.tolist(), strict=True):
        lines.append({"type": "imu", "timestamp": time, "data": {"accelerometer": accel, "gyroscope": gyro}})
    return "\n".join(map(json.dumps, lines)).encode()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: "# " + text.replace(",", "  "),
        lambda text: text.replace(",", ", ").upper(),
        lambda text: text.replace("-", "\u2212").replace("\n", ",,\n,,,\n"),
        lambda text: "Walk 3\n\n" + text + "# end\n" + PLAIN,
        lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.split()),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_the_plain_form_however_it_is_saved(tmp_path, save):
    recording = load(tmp_path, save(plain()))
    assert (recording.origin, recording.axes, recording.warnings) == ("imu.csv", None, ())
    assert np.array_equal(recording.track.time, TIME)
    assert_is_nodding(recording.track)


def test_names_decide_over_order(tmp_path):
    header = "accel_z,accel_y,accel_x,temperature,time,gyro_x,gyro_y,gyro_z"
    assert_is_nodding(load(tmp_path, table(header, ACCEL[:, ::-1], 20, TIME, GYRO)).track)


def test_units_after_the_names(tmp_path):
    header = "time_ms,gx_dps,gy_dps,gz_dps,ax_g,ay_g,az_g"
    recording = load(tmp_path, table(header, TIME * 1000, np.degrees(GYRO), ACCEL / G))
    assert recording.warnings == ()
    assert_is_nodding(recording.track)


def test_units_on_a_row_of_their_own(tmp_path):
    header = PLAIN + "\n[ms],[deg/s],[deg/s],[deg/s],[g],[g],[g]"
    recording = load(tmp_path, table(header, TIME * 1000, np.degrees(GYRO), ACCEL / G))
    assert recording.warnings == ()
    assert_is_nodding(recording.track)


def test_dates_as_times(tmp_path):
    dates = np.datetime_as_string(NANOSECONDS.astype("datetime64[ns]"), "ms")
    assert_is_nodding(load(tmp_path, table(PLAIN, dates, GYRO, ACCEL)).track, EPOCH)


def test_each_sensor_on_rows_of_its_own(tmp_path):
    gyro = table(PLAIN, TIME, GYRO, "", "", "").split()
    accel = table(PLAIN, TIME + 0.01, "", "", "", readings(TIME + 0.01)[1]).split()
    recording = load(tmp_path, "\n".join(line for pair in zip(gyro, accel, strict=True) for line in pair))
    assert recording.warnings == ()
    assert_is_nodding(recording.track)


def test_euroc_by_its_folder(tmp_path):
    names = [f"{k}_RS_S_{a} [{unit}]" for k, unit in (("w", "rad s^-1"), ("a", "m s^-2")) for a in "xyz"]
    (tmp_path / "mav0/imu0").mkdir(parents=True)
    text = table(",".join(["#timestamp [ns]", *names]), NANOSECONDS, GYRO, ACCEL)
    (tmp_path / "mav0/imu0/data.csv").write_text(text)
    recording = load_imu([tmp_path])
    assert recording.warnings == ()
    np.testing.assert_allclose(recording.track.time - EPOCH, TIME, atol=1e-6)
    assert_is_nodding(recording.track, EPOCH)


@pytest.mark.parametrize(("order", "axes"), [("YxZ", "rub"), ("ZYx", "flu")])
def test_gcsv_is_scaled_and_states_its_axes(tmp_path, order, axes):
    recording = load(tmp_path, gcsv(order, axes), "clip.gcsv")
    assert (recording.axes, recording.warnings) == (axes, ())
    assert_is_nodding(recording.track, to_head=matrix_of(axes))


@pytest.mark.parametrize("order", ["XYZ", "YXZ", "up"])
def test_a_gcsv_orientation_that_cannot_be_right_is_not_passed_on(tmp_path, order):
    assert load(tmp_path, gcsv(order), "clip.gcsv").axes is None


@pytest.mark.parametrize(("yaw", "axes"), [("", "rdf"), (12.5, "rfu")])
def test_pupil_invisible_and_neon(tmp_path, yaw, axes):
    names = [f"{k} {a} [{unit}]" for k, unit in (("gyro", "deg/s"), ("acceleration", "g")) for a in "xyz"]
    header = ",".join(["timestamp [ns]", "recording id", *names, "roll [deg]", "pitch [deg]", "yaw [deg]"])
    gyro, accel = np.degrees(GYRO) @ matrix_of(axes), ACCEL / G @ matrix_of(axes)
    recording = load(tmp_path, table(header, NANOSECONDS, "a-1", gyro, accel, 1, 2, yaw))
    assert (recording.axes, recording.warnings) == (axes, ())
    assert_is_nodding(recording.track, EPOCH, matrix_of(axes))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_tobii(tmp_path, pack):
    (tmp_path / "gazedata.gz").write_bytes(b"")
    (tmp_path / "imudata.gz").write_bytes(pack(tobii()))
    recording = load_imu([tmp_path])
    assert recording.warnings == ()
    assert_is_nodding(recording.track)


@pytest.mark.parametrize("named", [[0], [1], [1, 0], []])
def test_metawear_as_a_pair_one_of_a_pair_or_a_folder(tmp_path, named):
    files = [
        tmp_path / f"Cap_E1_{part}Hz_1.5.0.csv" for part in ("Gyroscope_100.000", "Accelerometer_50.000")
    ]
    early = np.arange(-9, 500) / 100
    parts = [(early, np.degrees(readings(early)[0]), "deg/s"), (TIME, ACCEL / G, "g")]
    for file, (time, values, unit) in zip(files, parts, strict=True):
        header = "epoch (ms),time (-13:00),elapsed (s)," + ",".join(f"{a}-axis ({unit})" for a in "xyz")
        file.write_text(table(header, np.round((time + EPOCH) * 1000), "12:52", time - time[0], values))
    recording = load_imu([files[n] for n in named] or [tmp_path])
    assert recording.warnings == () and len(recording.track.time) == 499
    assert_is_nodding(recording.track, EPOCH)


def sensor_logger(folder, platform, standardised, *names):
    sign = -1 if platform == "ios" and standardised == "false" else 1
    gravity = orientation(TIME, 0.3).inv().apply([0, 0, G])
    sensors = {"Gyroscope": GYRO, "GyroscopeUncalibrated": GYRO + 1, "TotalAcceleration": ACCEL}
    sensors |= {"Accelerometer": sign * (ACCEL - gravity), "Gravity": sign * gravity}
    sensors["AccelerometerUncalibrated"] = ACCEL if sign == 1 else -ACCEL / G
    for name in ("Gyroscope", "GyroscopeUncalibrated", *names):
        text = table("time,seconds_elapsed,z,y,x", NANOSECONDS, TIME, sensors[name][:, ::-1])
        (folder / f"{name}.csv").write_text(text)
    if platform:
        (folder / "Metadata.csv").write_text(f"version,platform,standardisation\n3,{platform},{standardised}")


@pytest.mark.parametrize(
    "export",
    [
        ("android", "false", "Accelerometer", "TotalAcceleration"),
        ("android", "false", "Accelerometer", "Gravity"),
        ("ios", "false", "Accelerometer", "Gravity", "AccelerometerUncalibrated"),
        ("ios", "true", "Accelerometer", "Gravity"),
        ("ios", "false", "AccelerometerUncalibrated"),
    ],
)
def test_sensor_logger(tmp_path, export):
    sensor_logger(tmp_path, *export)
    for paths in ([tmp_path], [tmp_path / "Gyroscope.csv", tmp_path / f"{export[2]}.csv"]):
        recording = load_imu(paths)
        assert recording.warnings == ()
        assert_is_nodding(recording.track, EPOCH)


def test_sensor_logger_without_gravity_or_its_platform(tmp_path):
    sensor_logger(tmp_path, None, "false", "Accelerometer")
    with pytest.raises(InputError, match=r"Gravity\.csv"):
        load_imu([tmp_path])
    sensor_logger(tmp_path, None, "false", "Gravity")
    assert "Android's sign was assumed" in load_imu([tmp_path]).warnings[0]


def test_a_last_line_that_is_cut_off(tmp_path):
    recording = load(tmp_path, plain()[:-20])
    assert "line 251" in recording.warnings[0] and len(recording.track.time) == 249


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (PLAIN, "no samples"),
        (plain().partition("\n")[2], "Start it with the line time,gyro_x"),
        (plain().replace(".", ","), "line 2 has 14 cells"),
        (plain().replace(".", "x"), "line 2 has '0x0'"),
        (table("time,gyro_x,gyro_y,gyro_z", TIME, GYRO), "no accelerometer"),
        (table(PLAIN + ",gyro_x", TIME, GYRO, ACCEL, 0), "columns 2 and 8"),
        (plain().replace("gyro_x", "gyro_x (g)"), "gyro in g"),
        (gcsv().replace("gscale", "note"), "gscale"),
        (gzip.compress(tobii())[:-99], "cut-off gzip"),
        ('{"a": 1}', "not the imudata"),
        ("[" * 100_000, "not the imudata"),
        (table(PLAIN, TIME, GYRO, "", ACCEL[:, 1:]), "column 5 .* is blank"),
        (b"\x1aE\xdf\xa3\0\0", "not text"),
        (table(PLAIN, [f'"{20 * n:,}"' for n in range(250)], GYRO, ACCEL), "thousands separators"),
        (b"PK\x03\x04", "Unpack it"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, content)


def test_a_folder_of_none_or_several(tmp_path):
    with pytest.raises(InputError, match="no IMU table"):
        load_imu([tmp_path])
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(plain())
    with pytest.raises(InputError, match=r"a\.csv, b\.csv"):
        load_imu([tmp_path])
    with pytest.raises(InputError, match="both hold"):
        load_imu([tmp_path / "a.csv", tmp_path / "b.csv"])


def test_a_gzip_file_is_unpacked_only_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 10**6)
    with pytest.raises(InputError, match="over the limit"):
        load(tmp_path, gzip.compress(bytes(2 * 10**6)))


@pytest.mark.parametrize("content", [plain().encode(), gcsv().encode(), tobii()], ids=["csv", "gcsv", "json"])
def test_damage_gives_a_track_or_an_input_error(tmp_path, content):
    rng, tracks = np.random.default_rng(0), 0
    for _ in range(150):
        cut = rng.choice([150, 400, len(content)])
        try:
            track = load(tmp_path, damaged(content[:cut], rng) + content[cut:]).track
        except InputError as error:
            assert "\n" not in str(error)
            continue
        tracks += 1
        assert np.ptp(track.time) < 1000
    assert tracks > 20


@pytest.mark.parametrize(
    ("name", "rate", "seconds", "axes"),
    [
        ("glasses/user13_pick_up.csv", 100, 145.4, None),
        ("formats/metawear", 100, 14.9, None),
        ("formats/pupil_invisible_imu.csv", 202, 5.9, "rdf"),
        ("formats/tobii3_imudata.gz", 117, 63.9, None),
    ],
)
def test_real_tables(data, name, rate, seconds, axes):
    recording = load_imu([data / "imu" / name])
    track = recording.track
    assert (recording.axes, recording.warnings) == (axes, ())
    assert np.ptp(track.time) == pytest.approx(seconds, abs=0.1)
    assert len(track.time) / seconds == pytest.approx(rate, rel=0.02)
    assert 6 < np.linalg.norm(track.accel, axis=1).mean() < 11 and 0.5 < np.abs(track.gyro).max() < 8
