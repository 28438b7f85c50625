"""Bags as frame sources: every way of storing them, and what drivers and recorders do to them."""

import shutil
import sqlite3
from contextlib import closing

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from egopose_motion import InputError
from egopose_perception.camera import Camera
from egopose_perception.sources.bags import messages, writer
from egopose_perception.sources.bags.messages import BAG, SECOND
from egopose_perception.sources.open import open_source

START, STEP = 1_700_000_000 * SECOND + 1, 40_000_000
PICTURES = np.random.default_rng(0).integers(0, 256, (12, 6, 8, 3), dtype=np.uint8)
LENS = Camera(8, 6, 10.0, 11.0, 3.5, 2.5, "equidistant", (0.1, 0, 0, 0))
MCAP, SQLITE = rosbag2.StoragePlugin.MCAP, rosbag2.StoragePlugin.SQLITE3


def image(number, stamp=None, **fields):
    header = BAG.header(START + number * STEP if stamp is None else stamp, "camera")
    bgr = {"encoding": "bgr8", "width": 8, "height": 6, "step": 24, "data": PICTURES[number, ..., ::-1]}
    return BAG.new(messages.IMAGE, header=header, **(bgr | fields))


def png(number):
    _, data = cv2.imencode(".png", PICTURES[number, ..., ::-1])
    return BAG.new(messages.COMPRESSED_IMAGE, header=image(number).header, format="png", data=data)


def info(fx=10.0):
    k, p = [fx, 0, 3.5, 0, 11, 2.5, 0, 0, 1], [7, 0, 4, 0, 0, 7, 3, 0, 0, 0, 1, 0]
    return BAG.new(
        messages.CAMERA_INFO, width=8, height=6, distortion_model="equidistant", d=LENS.distortion, k=k, p=p
    )


def write(path, topics, plugin=MCAP, compression="NONE", first=0):
    """`topics` maps each name to its messages, which are recorded 50 ms apart."""
    bag = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    bag.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with bag:
        for topic, sent in topics.items():
            connection = bag.add_connection(topic, sent[0].__msgtype__, typestore=messages.typestore())
            for number, message in enumerate(sent, start=first):
                data = messages.typestore().serialize_cdr(message, message.__msgtype__)
                bag.write(connection, START + number * 50_000_000, data)
    return path


def camera(frames=range(12)):
    return {"/head/image_raw": [image(number) for number in frames], "/head/camera_info": [info()]}


def assert_whole(path):
    source = open_source(path, colour=True)
    frames = list(source)
    assert_array_equal([frame.image for frame in frames], PICTURES)
    assert [frame.time for frame in frames] == [number * STEP / SECOND for number in range(12)]
    assert (source.calibration(), source.start_stamp, source.frame_count) == (LENS, START, 12)
    assert (source.warning, source.truth()) == (None, None)


def times_and_warning(path):
    source = open_source(path)
    return [round(frame.time, 3) for frame in source], source.warning


@pytest.mark.parametrize(
    ("plugin", "compression"),
    [(MCAP, "STORAGE"), *((p, c) for p in (MCAP, SQLITE) for c in ("NONE", "FILE", "MESSAGE"))],
)
def test_every_storage_with_and_without_its_metadata(tmp_path, plugin, compression):
    bag = write(tmp_path / "walk", camera(), plugin, compression)
    assert_whole(bag)
    assert_whole(bag / "metadata.yaml")
    (bag / "metadata.yaml").write_text("{ not yaml")
    assert_whole(bag)
    (bag / "metadata.yaml").unlink()
    assert_whole(bag)
    (file,) = bag.iterdir()
    assert_whole(file.rename(tmp_path / f"é #1? 5%20{file.name.upper()}"))


def split(tmp_path):
    (tmp_path / "walk").mkdir()
    for number in range(12):
        part = write(tmp_path / f"walk_{number}", camera([number]), first=number)
        shutil.move(part / f"walk_{number}.mcap", tmp_path / "walk")
    return tmp_path / "walk"


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_named(tmp_path):
    bag = split(tmp_path)
    assert_whole(bag)
    names = [f"walk/walk_{number}.mcap" for number in range(12)]
    (bag / "metadata.yaml").write_text(f"rosbag2_bagfile_information: {{relative_file_paths: {names}}}")
    assert_whole(bag)
    (bag / "walk_1.mcap").unlink()
    times, warning = times_and_warning(bag)
    assert times[:3] == [0, 0.08, 0.12] and "lacks its file walk_1.mcap" in warning


def test_only_the_last_part_may_be_unreadable(tmp_path):
    bag = split(tmp_path)
    (bag / "walk_11.mcap").write_bytes(b"")
    times, warning = times_and_warning(bag)
    assert len(times) == 11 and "walk_11.mcap" in warning
    (bag / "walk_3.mcap").write_bytes(b"")
    with pytest.raises(InputError, match=r"walk_3\.mcap is not a ROS bag"):
        open_source(bag)


def test_a_humble_bag_has_no_type_definitions(tmp_path):
    bag = write(tmp_path / "walk", camera(), SQLITE)
    with closing(sqlite3.connect(bag / "walk.db3")) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;")
    assert_whole(bag)


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1(tmp_path, compression):
    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), messages.typestore()
    bag = rosbag1.Writer(tmp_path / "walk.bag")
    if compression:
        bag.set_compression(bag.CompressionFormat[compression])
    with bag:
        for topic, sent in camera().items():
            kind = sent[0].__msgtype__
            connection = bag.add_connection(topic, kind, typestore=ros1)
            for number, message in enumerate(sent):
                data = ros2.cdr_to_ros1(ros2.serialize_cdr(message, kind), kind)
                bag.write(connection, START + number, data)
    assert_whole(tmp_path / "walk.bag")
    (tmp_path / "cut.bag").write_bytes((tmp_path / "walk.bag").read_bytes()[:5000])
    with pytest.raises(InputError, match="rosbag reindex"):
        open_source(tmp_path / "cut.bag")


def test_an_mcap_whose_recorder_died_gives_its_whole_chunks(tmp_path):
    size = {"encoding": "mono8", "width": 1100, "height": 1000, "step": 1100}  # A chunk is a megabyte.
    large = [image(number, **size, data=np.zeros(1_100_000)) for number in range(4)]
    whole = (write(tmp_path / "walk", {"/image": large}) / "walk.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(whole[:4_000_000])
    times, warning = times_and_warning(tmp_path / "cut.mcap")
    assert times == [0, 0.04, 0.08] and "cut off" in warning


def test_compressed_images_and_grey_frames(tmp_path):
    topics = {"/head/image_raw/compressed": [png(n) for n in range(12)], "/head/camera_info": [info()]}
    assert_whole(write(tmp_path / "walk", topics))
    frame = next(iter(open_source(tmp_path / "walk", topic="head/image_raw")))
    assert_allclose(frame.image, PICTURES[0] @ [0.299, 0.587, 0.114], atol=0.51)


def test_the_camera_is_found_among_its_depth_and_compressed_topics(tmp_path):
    others = {
        "/head/image_raw/compressed": [png(0)],
        "/head/depth/image_raw": [image(0, encoding="16UC1")],
        "/head/depth/camera_info": [info(99.0)],
    }
    assert_whole(write(tmp_path / "walk", camera() | others))


def test_several_cameras_are_listed_and_each_has_its_own_calibration(tmp_path):
    others = {"/rear/image": [image(0)], "/side/image_rect": [image(0)], "/side/camera_info": [info(99.0)]}
    bag = write(tmp_path / "walk", camera() | others)
    for topic in (None, "/absent"):
        with pytest.raises(InputError, match="/head/image_raw, /rear/image, /side/image_rect"):
            open_source(bag, topic=topic)
    assert open_source(bag, topic="/head/image_raw").calibration() == LENS
    assert open_source(bag, topic="/rear/image").calibration() is None
    assert open_source(bag, topic="/rear/image", info_topic="/side/camera_info").calibration().fx == 99
    assert open_source(bag, topic="/side/image_rect").calibration() == Camera(8, 6, 7, 7, 4, 3)


def test_a_calibration_elsewhere_is_taken_only_if_it_is_the_only_one(tmp_path):
    topics = {"/head/image_raw": camera()["/head/image_raw"], "/a/info": [info(0.0), info()]}
    assert_whole(write(tmp_path / "one", topics))
    with pytest.raises(InputError, match="--info-topic: /a/info, /b/info"):
        open_source(write(tmp_path / "two", topics | {"/b/info": [info()]})).calibration()


@pytest.mark.parametrize(
    ("milliseconds", "times", "cause"),
    [
        ([0, 0, 0], [0, 0.05, 0.1], "no stamps"),
        ([0, 40, 40, 20, 80], [0, 0.04, 0.08], "2 images"),
        ([5000, 5040, 0, 40], [0, 0.04, 0.073, 0.113], "jump"),
        ([0, 40, 1_700_000_000_000], [0, 0.04, 0.073], "jump"),
    ],
)
def test_odd_stamps_give_growing_times_and_a_warning(tmp_path, milliseconds, times, cause):
    bag = write(tmp_path / "walk", {"/image": [image(0, stamp * 1_000_000) for stamp in milliseconds]})
    read, warning = times_and_warning(bag)
    assert read == times and cause in warning


def test_the_clock_starts_at_the_first_sound_image(tmp_path):
    bag = write(tmp_path / "walk", {"/image": [image(0, data=[1, 2]), image(1), image(2)]})
    times, warning = times_and_warning(bag)
    assert times == [0, 0.04] and "2 bytes" in warning
    assert open_source(bag).start_stamp == START + STEP


def test_what_is_not_a_video_bag_is_refused(tmp_path):
    with pytest.raises(InputError, match="no images, only /info"):
        open_source(write(tmp_path / "bags" / "lens", {"/info": [info()]}))
    for name in ("monday.mcap", "tuesday.mcap"):
        (tmp_path / name).write_text("text")
    with pytest.raises(InputError, match=r"several bags\. Name one of monday\.mcap, tuesday\.mcap"):
        open_source(tmp_path)
    with pytest.raises(InputError, match="not a bag"):
        open_source(tmp_path / "bags", topic="/image")


@pytest.mark.parametrize(
    ("name", "topic", "cause"),
    [
        ("not_ros2_profile.mcap", None, "not from ROS 2"),
        ("ros1_raspicam_jpg.bag", None, "fewer than two"),
        ("ros1_spot_compressed.bag", None, "--topic: /spot/camera/frontleft/image/compressed, "),
        ("ros1_spot_compressed.bag", "/spot/camera/hand_color/image", "fewer than two"),
        ("ros1_spot_compressedDepth.bag", None, "compressedDepth'. Use JPEG"),
        ("ros1_spot_raw.bag", "/spot/camera/hand_mono/image", "fewer than two"),
        ("ros1_spot_raw.bag", "/spot/depth/frontleft/image", "encoded as '16UC1'"),
        ("test_bag_mcap", "/test/sensor_msgs/image", "30 bytes in rows of 1920"),
        ("test_bag_sqlite3", "/test/sensor_msgs/compressed_image", "10 bytes do not make a jpeg"),
    ],
)
def test_other_peoples_bags_that_hold_no_video(data, name, topic, cause):
    with pytest.raises(InputError, match=cause) as caught:
        list(open_source(data / "bags" / name, topic=topic))
    assert "\n" not in str(caught.value)


def test_other_peoples_frames_and_calibration(data):
    assert times_and_warning(data / "bags" / "images.bag") == ([0, 1, 2], None)
    lens = open_source(data / "bags" / "ros1_raspicam_jpg.bag").calibration()
    assert (lens.width, lens.fx, lens.distortion[0]) == pytest.approx((1280, 1014.343, 0.157), abs=1e-3)


@pytest.mark.parametrize("name", ["walk", "walk.v2", "walk.mcap", "walk.db3"])
def test_a_bag_is_written_whole_or_not_at_all_and_replaced_only_by_force(tmp_path, name):
    def record(frames, force=False):
        with writer.writing(tmp_path / name, force) as bag:
            for topic, sent in camera(frames).items():
                for number, message in enumerate(sent):
                    bag.write(topic, START + number, message)

    with pytest.raises(IndexError):
        record([0, 99])
    assert list(tmp_path.iterdir()) == []
    record([0, 1])
    with pytest.raises(InputError, match="--force"):
        record(range(12))
    record(range(12), force=True)
    assert_whole(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_even_force_replaces_nothing_but_a_bag(tmp_path):
    (write(tmp_path / "walk", camera()) / "notes.txt").write_text("mine")
    for path in (tmp_path / "walk", tmp_path / "walk" / "notes.txt"):
        with pytest.raises(InputError, match="not only a bag"):
            writer.check_target(path, force=True)


def test_bags_that_differ_only_in_their_dates_are_not_joined(tmp_path):
    for name in ("2024-05-01-10-00-00.bag", "2024-05-02-10-00-00.bag"):
        (tmp_path / name).write_text("text")
    with pytest.raises(InputError, match="several bags"):
        open_source(tmp_path)
