"""GPMF and CAMM inside videos that the tests write, and GoPro's own files."""

import io
import os
import struct
from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest

from egopose_motion import InputError
from egopose_motion.inputs.imu_axes import matrix_of
from egopose_perception.sources.open import open_source
from egopose_perception.sources.open_imu import open_imu
from egopose_perception.sources.telemetry.packets import TelemetryError
from egopose_perception.sources.telemetry.video_imu import read_video_imu

from ..nodding import assert_is_nodding, damaged, readings, samples

pytestmark = pytest.mark.filterwarnings("error")
SECONDS, RATE = 6, 198.5
GOPRO = {"X": [0, 1, 0], "Y": [-1, 0, 0], "Z": [0, 0, 1]}  # As forward, left and up, from GoPro's drawing.
MATRICES = {0: (1, 0, 0, 1), 90: (0, 1, -1, 0), 180: (-1, 0, 0, -1), 270: (0, -1, 1, 0)}


def record(key, value, kind="f", width=1):
    if isinstance(value, list):
        kind, size, data = "\0", 4, b"".join(value)
    elif isinstance(value, str):
        kind, size, data = "c", 1, value.encode()
    else:
        numbers = np.asarray(value, {"f": ">f4", "s": ">i2", "L": ">u4", "J": ">u8"}[kind])
        size, data = numbers.itemsize * width, numbers.tobytes()
    head = struct.pack(">4scBH", key.encode(), kind.encode(), size, len(data) // size)
    return head + data + bytes(-len(data) % 4)


def device(name, *streams):
    named = [record("DVID", 1, "L"), record("DVNM", name)]
    return record("DEVC", named + [record("STRM", stream) for stream in streams])


def payloads(model="HERO9 Black", order="ZXY", stated=None, stamped=True, sign=1, since=0):
    """(start, bytes) for each second. The IMU starts 20 ms after the first frame."""
    stated = [record("ORIN", order)] if stated is None else stated
    channels = np.array([np.multiply(GOPRO[c.upper()], 1 if c.isupper() else -1) for c in order])
    time = 0.02 + np.arange(round(SECONDS * RATE) - 4) / RATE
    gyro, accel = (values * [1, sign, sign] @ channels.T for values in readings(time + since))
    for second in range(SECONDS):
        rows = np.flatnonzero(np.floor(time + 0.5 / RATE) == second)
        streams = [[record("STMP", (50 + second) * 1e6, "J"), record("SHUT", [0.001] * 30 + np.zeros(30))]]
        for key, values, scale in (("ACCL", accel, 418), ("GYRO", gyro, 1878)):
            stamp = [record("STMP", (50 + time[rows[0]]) * 1e6, "J")] if stamped else []
            sticky = [*stamp, record("TSMP", rows[-1] + 1, "L"), *stated, record("SCAL", scale, "s")]
            streams.append([*sticky, record(key, np.round(values[rows] * scale), "s", 3)])
        yield second, device(model, *streams[0 if stamped else 1 :])


def box(name, data):
    return struct.pack(">I4s", len(data) + 8, name) + data


@cache
def movie(packets, first_frame=0):
    """An MP4 whose picture is bright at the top, with a data track if there are (seconds, bytes)."""
    file = io.BytesIO()
    with av.open(file, "w", format="mp4") as container:
        video = container.add_stream("mpeg4", rate=5, width=64, height=48)
        track = container.add_data_stream("bin_data") if packets else None
        picture = np.repeat([255, 0], 24).astype(np.uint8)[:, None].repeat(64, axis=1)
        for number in range(5 * SECONDS):
            frame = av.VideoFrame.from_ndarray(picture, "gray")
            frame.pts = number + 5 * first_frame
            container.mux(video.encode(frame))
        container.mux(video.encode())
        for (start, data), (end, _) in zip(packets, [*packets[1:], (SECONDS, b"")], strict=False):
            packet = av.Packet(data)
            packet.stream, packet.time_base = track, Fraction(1, 90000)
            packet.pts = packet.dts = round((start + first_frame) * 90000)
            packet.duration = round((end - start) * 90000)
            container.mux(packet)
    return file.getvalue()


def write(path, packets, codec=b"gpmd", degrees=0, first_frame=0, **settings):
    data = bytearray(movie(tuple(packets), first_frame).replace(b"gpmd", codec))
    moov = data.rindex(b"moov") - 4
    a, b, c, d = (65536 * each for each in MATRICES[degrees])
    struct.pack_into(">5i", data, data.index(b"tkhd", moov) + 44, a, b, 0, c, d)
    if settings:
        records = [record(key, value) for key, value in settings.items()]
        data += box(b"udta", box(b"GPMF", device("Global Settings", records) + bytes(64)))
        struct.pack_into(">I", data, moov, len(data) - moov)
    path.write_bytes(data)
    return path


@pytest.fixture
def video(tmp_path):
    return tmp_path / "GX010001.MP4"


def assert_is_on_the_head(recording, tolerance=0.002):
    assert_is_nodding(recording.track, to_head=matrix_of(recording.axes), tolerance=tolerance)


@pytest.mark.parametrize(
    ("model", "order", "stated"),
    [
        ("HERO11 Black", "ZXY", None),
        ("HERO8 Black", "zxY", None),
        (
            "Hero7 Black",
            "YxZ",
            [record("MTRX", np.array([0, 0, 1, 0, -1, 0, 1, 0, 0])), record("ORIO", "ZXY")],
        ),
        ("Hero6 Black", "YxZ", []),
        ("Camera", "ZXY", []),
    ],
)
def test_each_models_axes_and_scale(video, model, order, stated):
    recording = read_video_imu(write(video, payloads(model, order, stated)))
    assert recording.origin == f"GoPro {model} telemetry".replace(" Camera", "")
    assert (recording.hfov, recording.stabilised, recording.warnings) == (None, None, ())
    assert_is_on_the_head(recording)


@pytest.mark.parametrize("model", ["Fusion", "Drone"])
def test_no_axes_for_two_lenses_or_an_unknown_model(video, model):
    assert read_video_imu(write(video, payloads(model, stated=[]))).axes is None


@pytest.mark.parametrize("first_frame", [0, 2])
@pytest.mark.parametrize(("stamped", "error"), [(True, 1e-4), (False, 1 / RATE)])
def test_samples_are_timed_from_the_first_frame(video, stamped, error, first_frame):
    time = read_video_imu(write(video, payloads(stamped=stamped), first_frame=first_frame)).track.time
    np.testing.assert_allclose(time, 0.02 + np.arange(1187) / RATE, atol=error)


@pytest.mark.parametrize("degrees", MATRICES)
def test_axes_turn_with_the_displayed_picture(video, degrees):
    recording = read_video_imu(write(video, payloads(), degrees=degrees, OREN="U"))
    picture = next(iter(open_source(video))).image
    edges = {"u": picture[0], "d": picture[-1], "l": picture[:, 0], "r": picture[:, -1]}
    assert recording.axes[1:] == "b" + max(edges, key=lambda side: edges[side].mean())
    assert np.linalg.det(matrix_of(recording.axes)) > 0


@pytest.mark.parametrize("degrees", [0, 180])
def test_an_upside_down_camera_with_an_upright_picture(video, degrees):
    assert_is_on_the_head(read_video_imu(write(video, payloads(sign=-1), degrees=degrees, OREN="D")))


def test_no_axes_where_an_upside_down_camera_does_not_say_if_it_turned_its_picture(video):
    assert read_video_imu(write(video, payloads(sign=-1))).axes is None


@pytest.mark.parametrize(
    ("settings", "hfov"),
    [
        ({"ZFOV": 150.0, "VFOV": "W"}, 120.0),
        ({"ZFOV": 150.0, "VFOV": "W", "degrees": 90}, 90.0),
        ({"ZFOV": 90.0, "VFOV": "L"}, 2 * np.degrees(np.arctan(0.8))),
        ({"ZFOV": 150.0, "VFOV": "H", "ARUW": 1.0}, 150 / np.sqrt(2)),
        ({"ZFOV": np.degrees(2.5), "POLY": np.array([0, 2, 1]), "ZMPL": 0.5}, np.degrees(2 * (0.8 + 0.16))),
        ({"ZFOV": 0.0}, None),
    ],
)
def test_the_diagonal_field_of_view_becomes_horizontal(video, settings, hfov):
    assert read_video_imu(write(video, payloads(), **settings)).hfov == pytest.approx(hfov, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "stabilised"),
    [
        ({"EISE": "Y", "EISA": "HS Boost"}, True),
        ({"EISE": "Y", "EISA": "N/A"}, False),
        ({"EISE": "N"}, False),
    ],
)
def test_stabilisation(video, settings, stabilised):
    assert read_video_imu(write(video, payloads(), **settings)).stabilised is stabilised


@pytest.mark.parametrize("stamped", [True, False])
def test_a_damaged_payload_leaves_a_gap_and_the_rest_on_time(video, stamped):
    packets = [(start, data[:-99] if start == 2 else data) for start, data in payloads(stamped=stamped)]
    recording = read_video_imu(write(video, packets))
    assert "1 payloads are damaged" in recording.warnings[0]
    assert "a gap of 1.01 s after 2.0 s" in recording.warnings[1]
    assert_is_on_the_head(recording, tolerance=0.01)


@pytest.mark.parametrize("codec", [b"gpmd", b"camm"])
def test_telemetry_that_is_all_damaged_has_its_own_error(video, codec):
    with pytest.raises(TelemetryError, match="damaged"):
        read_video_imu(write(video, [(second, b"not telemetry") for second in range(5)], codec))


def test_a_time_lapse_is_refused(video):
    with pytest.raises(TelemetryError, match="time-lapse"):
        read_video_imu(write(video, [(start / 5, data) for start, data in payloads()]))


def test_videos_without_an_imu(video, tmp_path):
    assert read_video_imu(write(video, [(0, device("HERO9", [record("GPS5", 1.0)]))])) is None
    assert read_video_imu(write(video, [])) is None
    with pytest.raises(InputError, match="holds no IMU"):
        open_imu([video])
    os.mkfifo(tmp_path / "pipe")
    assert read_video_imu(tmp_path / "pipe") is None


def test_chapters_follow_each_other(video, tmp_path):
    chapters = [write(video, payloads()), write(tmp_path / "GX020001.MP4", payloads(since=SECONDS))]
    recording = open_imu(chapters)
    assert recording.track.time[-1] == pytest.approx(2 * SECONDS, abs=0.02)
    assert_is_on_the_head(recording)


def camm_packets():
    for time, gyro, accel in zip(*samples(seconds=SECONDS, rate=50), strict=True):
        yield time, struct.pack("<HH3f", 0, 2, *gyro)
        yield time + 2e-5, struct.pack("<HH3f", 0, 3, *accel)
        yield time + 0.01, struct.pack("<HH3d", 0, 5, 48.0, 2.0, 30.0)


def test_camm(video):
    recording = open_imu([write(video, camm_packets(), b"camm", first_frame=2)])
    assert (recording.origin, recording.axes, recording.warnings) == ("CAMM telemetry", None, ())
    assert len(recording.track.time) == 299
    assert_is_nodding(recording.track)


@pytest.mark.parametrize("stamped", [True, False])
def test_bare_payloads(tmp_path, stamped):
    (tmp_path / "gpmf.bin").write_bytes(b"".join(data for _, data in payloads(stamped=stamped)))
    recording = open_imu([tmp_path / "gpmf.bin"])
    assert ["no stamps" in warning for warning in recording.warnings] == ([] if stamped else [True])
    assert_is_on_the_head(recording, tolerance=0.02)


def test_the_front_door_refuses(video, tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        open_imu([video])
    with pytest.raises(InputError, match="not a bag"):
        open_imu([write(video, payloads())], topics=["/imu"])
    with pytest.raises(InputError, match="no IMU file"):
        open_imu([])


@pytest.mark.parametrize("stamped", [True, False])
def test_damaged_payloads_give_a_track_or_an_input_error(tmp_path, stamped):
    rng, tracks = np.random.default_rng(0), 0
    sound = [data for _, data in payloads(stamped=stamped)]
    for _ in range(200):
        parts = [damaged(data[:250], rng) + data[250:] if rng.random() < 0.3 else data for data in sound]
        (tmp_path / "gpmf.bin").write_bytes(b"".join(parts))
        try:
            tracks += np.ptp(open_imu([tmp_path / "gpmf.bin"]).track.time) < 10
        except InputError as error:
            assert "\n" not in str(error)
    assert tracks > 50


@pytest.mark.parametrize("codec", [b"gpmd", b"camm"])
def test_a_damaged_video_gives_a_track_nothing_or_a_telemetry_error(video, codec):
    packets = payloads() if codec == b"gpmd" else camm_packets()
    settings = {"ZFOV": 150.0, "POLY": np.array([0, 2, 1]), "ZMPL": 0.5, "OREN": "U"}
    sound = write(video, packets, codec, **settings).read_bytes()
    rng, tracks = np.random.default_rng(0), 0
    for _ in range(120):
        cut = rng.choice([0, sound.rindex(b"moov"), len(sound) - 250])
        video.write_bytes(sound[:cut] + damaged(sound[cut:], rng))
        try:
            tracks += read_video_imu(video) is not None
        except TelemetryError as error:
            assert "\n" not in str(error)
    assert tracks > 30


def test_a_real_hero7_walk(data):
    recording = read_video_imu(data / "video/path_walk/video.mp4")
    track = recording.track
    assert (recording.origin, recording.stabilised) == ("GoPro HERO7 Black telemetry", True)
    assert recording.warnings == () and 0 <= track.time[0] < 0.1 and 10.9 < track.time[-1] < 11.1
    up = track.accel @ matrix_of(recording.axes)[2]
    assert up.mean() == pytest.approx(9.8, abs=0.4)
    rates = np.fft.rfftfreq(20 * len(up), np.diff(track.time).mean())
    assert rates[np.abs(np.fft.rfft(up - up.mean(), 20 * len(up))).argmax()] == pytest.approx(2.04, abs=0.05)


@pytest.mark.parametrize(
    ("name", "origin", "seconds"),
    [
        ("gpmf_hero7.raw", "GoPro Hero7 Black telemetry", 17.0),
        ("gpmf_hero11.raw", "GoPro HERO11 Black telemetry", 11.0),
        ("ros1_robot_imu.bag", "/imu/data", 395.3),
        ("metawear", "Gyroscope.csv and Accelerometer.csv", 14.9),
    ],
)
def test_the_front_door_opens_real_files(data, name, origin, seconds):
    recording = open_imu([data / "imu/formats" / name])
    assert recording.origin == origin
    assert np.ptp(recording.track.time) == pytest.approx(seconds, abs=0.1)
    assert np.median(np.linalg.norm(recording.track.accel, axis=1)) == pytest.approx(9.8, abs=1.5)
