"""Folders and lists of images, as data sets and capture scripts write them."""

from contextlib import suppress

import cv2
import numpy as np
import pytest

from egopose_motion import InputError
from egopose_perception.sources.open import open_source

from ..filming import assert_shows, pictures

CLIP = pictures(8)
DEPTH = np.full(CLIP.shape, 3000, np.uint16)
START_MS = 1_700_000_000_000
MS = [START_MS + 40 * n for n in range(8)]


def save(folder, names, images=CLIP):
    folder.mkdir(parents=True, exist_ok=True)
    for name, image in zip(names, images, strict=True):
        cv2.imwrite(str(folder / name), image)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        lambda ms: f"{ms}",
        lambda ms: f"{ms}000",
        lambda ms: f"frame_{ms % 1000 // 40:04d}_{ms}",
        lambda ms: f"_Color_{ms}.00000000",
        lambda ms: f"{ms // 1000}_{ms % 1000:03d}000000",
        lambda ms: f"2023-11-14_22-13-20.{ms % 1000:03d}",
    ],
)
def test_names_that_are_dates_need_no_guess(tmp_path, name):
    source = open_source(save(tmp_path, [f"{name(ms)}.png" for ms in MS]))
    assert_shows(source, CLIP, 25)
    assert (source.start_stamp, source.warnings) == (START_MS * 10**6, [])


@pytest.mark.parametrize(
    ("step", "rate", "guess"),
    [
        (40, 25, "milliseconds"),
        (40_000, 25, "microseconds"),
        (4 * 10**7, 25, "nanoseconds"),
        (5, 30, "30 fps"),
    ],
)
def test_other_numbers_are_guessed_aloud(tmp_path, step, rate, guess):
    save(tmp_path, [f"{n * step}.png" for n in range(8)])
    source, told = open_source(tmp_path), open_source(tmp_path, fps=10)
    assert_shows(source, CLIP, rate)
    assert guess in source.warning and "--fps" in source.warning
    assert_shows(told, CLIP, 10)
    assert told.warnings == []


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_a_sensors_bits_fill_the_range(tmp_path, bits):
    source = open_source(save(tmp_path, [f"{ms}.png" for ms in MS], CLIP.astype(np.uint16) << (bits - 8)))
    assert_shows(source, CLIP, 25)
    assert source.warnings == [] if bits == 16 else f"{bits} bits" in source.warning


@pytest.mark.parametrize(
    ("colour", "depth", "images"),
    [
        ("frame-{n:06d}.color.png", "frame-{n:06d}.depth.png", DEPTH),
        ("rgb_{n}.png", "depth_{n}.png", CLIP[::-1]),
        ("{n}.bmp", "{n}.png", DEPTH),
        ("{n}.png", "1{n}.png", DEPTH),
        ("cam0_{n}.png", "cam1_{n}.png", CLIP[::-1]),
    ],
)
def test_depth_and_other_cameras_are_left_out(tmp_path, colour, depth, images):
    save(tmp_path, [colour.format(n=n) for n in range(8)])
    source = open_source(save(tmp_path, [depth.format(n=n) for n in range(8)], images), fps=30)
    assert_shows(source, CLIP)
    assert "--stream" in source.warning


@pytest.mark.parametrize(
    "name", ["cover.png", f"{START_MS - 40}.png", f"{START_MS + 260}.png", f"{START_MS + 320}.png"]
)
def test_a_thumbnail_among_the_frames_is_left_out(tmp_path, name):
    source = open_source(save(save(tmp_path, [f"{ms}.png" for ms in MS]), [name], CLIP[:1, :16, :16]))
    assert_shows(source, CLIP, 25)
    assert "left out" in source.warning and source.start_stamp == START_MS * 10**6


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# color images\n# timestamp filename", "{s:.6f} my rgb/{n}.png"),
        ("", "{s:.6f} my rgb/{n}.png {s:.3f} depth/{n}.png"),
        ("#timestamp [ns],filename", "{ms}000000,my rgb/{n}.png"),
        ("file;exposure;time (ms);", '"my rgb\\{n}.png";{n},5;{since};'),
        ("frame\tsec\tnsec\tpath", "{n}\t1700000000\t{since}000000\t/home/someone/my rgb/{n}.png"),
    ],
)
def test_a_list_gives_the_times_by_itself_or_from_its_folder(tmp_path, header, row):
    save(tmp_path / "my rgb", [f"{n}.png" for n in range(8)])
    save(tmp_path / "depth", [f"{n}.png" for n in range(8)], DEPTH)
    rows = [row.format(n=n, ms=ms, s=ms / 1000, since=40 * n) for n, ms in enumerate(MS)]
    (tmp_path / "rgb.txt").write_text("\r\n".join([header, *rows]))
    for path in (tmp_path, tmp_path / "rgb.txt"):
        assert_shows(open_source(path), CLIP, 25)


def test_a_list_without_times_keeps_its_order_and_names_what_is_missing(tmp_path):
    names = [f"{letter}.png" for letter in "hgfedcba"]
    (tmp_path / "list.txt").write_text("\n".join(names))
    with pytest.raises(InputError, match=r"do not exist, such as .*h\.png"):
        open_source(tmp_path / "list.txt")
    assert_shows(open_source(save(tmp_path, names) / "list.txt"), CLIP)


def test_a_euroc_root_gives_its_first_camera_with_its_lens_and_imu(tmp_path):
    for camera, images in (("cam0", CLIP), ("cam1", CLIP[::-1])):
        folder = save(tmp_path / "mav0" / camera / "data", [f"{ms}000000.png" for ms in MS], images).parent
        rows = [f"{ms}000000,{ms}000000.png" for ms in MS]
        (folder / "data.csv").write_text("\n".join(["#timestamp [ns],filename", *rows]))
        (folder / "sensor.yaml").write_text(
            "resolution: [64, 48]\ncamera_model: pinhole\nintrinsics: [50, 51, 31, 23]\n"
            "distortion_model: radial-tangential\ndistortion_coefficients: [-0.2, 0.07, 0, 0]"
        )
    names = [
        f"{kind}_RS_S_{axis} [{unit}]"
        for kind, unit in (("w", "rad s^-1"), ("a", "m s^-2"))
        for axis in "xyz"
    ]
    readings = np.random.default_rng(0).normal([0, 0, 0, 9.8, 0, 0], 0.05, (400, 6))
    rows = [",".join([f"{START_MS + 5 * n}000000", *map(str, each)]) for n, each in enumerate(readings)]
    (tmp_path / "mav0/imu0").mkdir()
    (tmp_path / "mav0/imu0/data.csv").write_text("\n".join([",".join(["#timestamp [ns]", *names]), *rows]))
    for path in (tmp_path, tmp_path / "mav0", tmp_path / "mav0/cam0", tmp_path / "mav0/cam0/data"):
        source = open_source(path)
        assert_shows(source, CLIP, 25)
        assert (source.calibration().fy, source.imu().track.time[0]) == (51, START_MS / 1000)
    assert "--stream" in open_source(tmp_path).warning
    assert_shows(open_source(tmp_path, stream="cam1"), CLIP[::-1], 25)


@pytest.mark.parametrize("row", ["{ms}.5 {n}.png", "{ms},{n}.png"])
def test_a_damaged_list_is_read_or_refused(tmp_path, row):
    save(tmp_path, [f"{n}.png" for n in range(8)])
    text = "\n".join(["time_ms,file", *(row.format(n=n, ms=ms) for n, ms in enumerate(MS))])
    junk = ["", "nan", "-", "1e999", "9" * 400, *"\"',;\n\0é/\\ ", ".png"]
    rng, counts = np.random.default_rng(0), []
    for _ in range(200):
        damaged = text
        for place in rng.integers(len(text), size=3):
            damaged = damaged[:place] + junk[rng.integers(len(junk))] + damaged[place + rng.integers(4) :]
        (tmp_path / "list.txt").write_text(damaged)
        with suppress(InputError):
            times = [frame.time for frame in open_source(tmp_path / "list.txt")]
            assert times == sorted(times) and times[-1] < 1000
            counts.append(len(times))
    assert np.median(counts) >= 5
