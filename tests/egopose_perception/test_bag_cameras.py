"""Video streams inside a bag's messages, and the bags of RealSense's SDK."""

import sqlite3
import struct
from contextlib import closing
from fractions import Fraction

import av
import numpy as np
import pytest
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from egopose_motion import InputError
from egopose_perception.sources.bags import messages
from egopose_perception.sources.bags.messages import BAG
from egopose_perception.sources.open import open_source
from egopose_perception.sources.trimmed import TrimmedSource

from ..filming import assert_shows, pictures
from .test_bags import LENS, SQLITE, START, STEP, image, info, write
from .test_device_videos import piped

CLIP = pictures(12)
OPTIONS = {
    "libx264": {"qp": "5", "g": "4", "bf": "2"},
    "libx265": {"x265-params": "qp=5:log-level=none:pools=none"},
    "libvpx-vp9": {"lossless": "1"},
}


def video(kind, stated, encoder="libx264"):
    codec = av.CodecContext.create(encoder, "w")
    codec.width, codec.height, codec.pix_fmt, codec.time_base = 64, 48, "yuv420p", Fraction(1, 25)
    codec.options = OPTIONS[encoder]
    frames = [av.VideoFrame.from_ndarray(each, format="gray") for each in CLIP]
    sent = []
    for packet in [packet for frame in [*frames, None] for packet in codec.encode(frame)]:
        header = BAG.header(START + packet.pts * STEP, "camera")
        fields = {
            messages.FFMPEG_PACKET: {"header": header, "encoding": stated},
            messages.FOXGLOVE_VIDEO: {"timestamp": header.stamp, "format": stated},
            messages.COMPRESSED_IMAGE: {"header": header, "format": stated},
        }
        sent.append(BAG.new(kind, data=np.frombuffer(bytes(packet), np.uint8), **fields[kind]))
    return sent


@pytest.mark.parametrize(
    "form",
    [
        (messages.FFMPEG_PACKET, "h264_nvenc"),
        (messages.FFMPEG_PACKET, "hevc;nv12;bgr8;bgr8", "libx265"),
        (messages.FOXGLOVE_VIDEO, "vp9", "libvpx-vp9"),
        (messages.COMPRESSED_IMAGE, "h264"),
    ],
)
def test_a_video_stream_gives_its_frames_with_the_calibration_beside_it(tmp_path, form):
    topics = {
        "/head/image_raw/ffmpeg": video(*form),
        "/head/camera_info": [info()],
        "/other/info": [info(9.0)],
    }
    source = open_source(write(tmp_path / "walk", topics))
    assert_shows(source, CLIP, 25)
    assert (source.warnings, source.calibration(), source.start_stamp) == ([], LENS, START)
    assert_shows(TrimmedSource(source, 0.2), CLIP[5:], 25)


def test_a_recording_without_definitions_that_starts_between_key_frames(tmp_path):
    bag = write(tmp_path / "walk", {"/video": video(messages.FOXGLOVE_VIDEO, "h264")[1:]}, SQLITE)
    with closing(sqlite3.connect(bag / "walk.db3")) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;")
    source = open_source(bag)
    assert_shows(source, CLIP[4:], 25)
    assert "3 images" in source.warning and source.start_stamp == START + 4 * STEP


def test_an_unknown_codec_is_named(tmp_path):
    with pytest.raises(InputError, match="'h999'"):
        open_source(write(tmp_path / "walk", {"/video": video(messages.FOXGLOVE_VIDEO, "h999")}))


def grey(number, pixels, encoding):
    step = 64 * pixels.itemsize
    return image(number, encoding=encoding, width=64, height=48, step=step, data=pixels.view(np.uint8))


def test_ten_bits_in_sixteen_a_given_rate_and_a_pipe(tmp_path):
    sent = [grey(n, each.astype(np.uint16) << 2, "mono16") for n, each in enumerate(CLIP)]
    file = write(tmp_path / "walk", {"/image": sent}) / "walk.mcap"
    assert_shows(open_source(piped(tmp_path / "pipe", file.read_bytes()), fps=10), CLIP, 10)


@pytest.mark.parametrize(
    ("stated", "model"),
    [("Inverse Brown Conrady", "plumb_bob"), ("None", "plumb_bob"), ("Kannala Brandt4", "equidistant")],
)
def test_a_realsense_bag_gives_its_colour_stream_and_that_streams_lens(tmp_path, stated, model):
    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), messages.typestore()
    with rosbag1.Writer(tmp_path / "walk.bag") as bag:
        for stream, fx in (
            ("sensor_0/Depth_0", 7.0),
            ("sensor_0/Infrared_1", 8.0),
            ("sensor_1/Color_0", 9.0),
        ):
            lens = info(fx)
            lens.distortion_model = stated
            images = [grey(n, each if fx == 9 else ~each, "8UC1") for n, each in enumerate(CLIP)]
            for name, sent in (("info/camera_info", [lens]), ("image/data", images)):
                kind = sent[0].__msgtype__
                connection = bag.add_connection(f"/device_0/{stream}/{name}", kind, typestore=ros1)
                further_field = struct.pack("<f", 0.001) if kind == messages.IMAGE else b""
                for number, message in enumerate(sent):
                    data = bytes(ros2.cdr_to_ros1(ros2.serialize_cdr(message, kind), kind))
                    bag.write(connection, 1 + number, data + further_field)
    source = open_source(tmp_path / "walk.bag")
    assert_shows(source, CLIP, 25)
    assert (source.calibration().fx, source.calibration().model) == (9, model)
    assert "Color_0/image/data was read. --topic" in source.warning
