"""sensor_msgs/Imu in bags: which topics are taken, their times, and the axes from TF."""

import numpy as np
import pytest
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from egopose_motion import InputError
from egopose_perception.sources.bags.imu import IMU, read_bag_imu
from egopose_perception.sources.bags.messages import BAG, IMAGE, typestore
from egopose_perception.sources.bags.reader import Bag
from egopose_perception.sources.bags.writer import writing
from egopose_perception.sources.open_imu import open_imu

from ..nodding import assert_is_nodding, readings

EPOCH = 1_700_000_000
IMAGES = "/camera/color/image_raw"
ABSENT = [-1.0, *[0.0] * 8]


def header(stamp, frame):
    time = BAG.new("builtin_interfaces/msg/Time", sec=stamp // 10**9, nanosec=stamp % 10**9)
    return BAG.new("std_msgs/msg/Header", stamp=time, frame_id=frame)


def vector(values):
    return BAG.new("geometry_msgs/msg/Vector3", **dict(zip("xyz", values, strict=True)))


def imu(topic, gyro=1, accel=1, rate=100, stamped=True, **fields):
    """(topic, nanosecond, message) for two seconds. `gyro` and `accel` scale the readings."""
    offsets = 123_456 + np.arange(2 * rate) * (10**9 // rate)
    for offset, rates, forces in zip(offsets.tolist(), *readings(offsets / 1e9), strict=True):
        stamp = EPOCH * 10**9 + offset
        parts = {"angular_velocity": vector(gyro * rates), "linear_acceleration": vector(accel * forces)}
        message = BAG.new(IMU, header=header(stamp if stamped else 0, "imu_link"), **parts, **fields)
        yield topic, stamp + (5_000_000 if stamped else 0), message


def bag_of(tmp_path, *streams):
    with writing(tmp_path / "walk") as bag:
        for stream in streams:
            for topic, stamp, message in stream:
                bag.write(topic, stamp, message)
    return Bag(tmp_path / "walk")


def camera(frame="color_optical_frame"):
    return [(IMAGES, EPOCH * 10**9, BAG.new(IMAGE, header=header(0, frame)))]


def test_times_are_the_stamps_to_a_microsecond(tmp_path):
    recording = read_bag_imu(bag_of(tmp_path, imu("/imu")))
    assert (recording.origin, recording.axes, recording.warnings) == ("/imu", None, ())
    np.testing.assert_allclose(recording.track.time - EPOCH, 123_456e-9 + np.arange(200) / 100, atol=3e-7)
    assert_is_nodding(recording.track, EPOCH)


def test_ros_1(tmp_path):
    store = get_typestore(Stores.ROS1_NOETIC)
    with rosbag1.Writer(tmp_path / "walk.bag") as bag:
        connection = bag.add_connection("/imu", IMU, typestore=store)
        for _, stamp, message in imu("/imu"):
            bag.write(
                connection, stamp, typestore().cdr_to_ros1(typestore().serialize_cdr(message, IMU), IMU)
            )
    assert_is_nodding(open_imu([tmp_path / "walk.bag"]).track, EPOCH)


def test_unstamped_messages_are_timed_by_their_recording(tmp_path):
    recording = read_bag_imu(bag_of(tmp_path, imu("/imu", stamped=False)))
    assert "no stamps" in recording.warnings[0]
    assert_is_nodding(recording.track, EPOCH)


@pytest.mark.parametrize("topics", [(), ("camera/accel/sample", "/camera/gyro/sample")])
@pytest.mark.parametrize("marked", [False, True])
def test_gyro_and_accelerometer_on_two_topics(tmp_path, topics, marked):
    no_accel = {"accel": 5, "linear_acceleration_covariance": ABSENT} if marked else {"accel": 0}
    no_gyro = {"gyro": 5, "angular_velocity_covariance": ABSENT} if marked else {"gyro": 0}
    parts = imu("/camera/gyro/sample", rate=200, **no_accel), imu("/camera/accel/sample", rate=63, **no_gyro)
    recording = read_bag_imu(bag_of(tmp_path, *parts, imu("/base/imu")), topics, near=IMAGES)
    assert (recording.origin, recording.warnings) == ("/camera/gyro/sample and /camera/accel/sample", ())
    assert_is_nodding(recording.track, EPOCH)


def test_several_imus(tmp_path):
    bag = bag_of(tmp_path, imu("/base/imu"), imu("/camera/imu"), imu("/camera/gyro/sample", accel=0))
    assert read_bag_imu(bag, near=IMAGES).origin == "/camera/imu"
    assert read_bag_imu(bag, ["/base/imu"], near=IMAGES).origin == "/base/imu"
    with pytest.raises(InputError, match=r"several IMUs.*/base/imu, /camera/imu"):
        read_bag_imu(bag, near="/image")
    with pytest.raises(InputError, match=r"no IMU on /imu\. Choose from /base/imu"):
        read_bag_imu(bag, ["/imu"])
    with pytest.raises(InputError, match="no accelerometer readings"):
        read_bag_imu(bag, ["/camera/gyro/sample"])


def test_a_bag_without_an_imu(tmp_path):
    assert read_bag_imu(bag_of(tmp_path, camera()), near=IMAGES) is None
    with pytest.raises(InputError, match="no sensor_msgs/Imu"):
        open_imu([tmp_path / "walk"])


def link(parent, child, *xyzw):
    rotation = BAG.new("geometry_msgs/msg/Quaternion", **dict(zip("xyzw", xyzw, strict=True)))
    transform = BAG.new("geometry_msgs/msg/Transform", rotation=rotation)
    kind = "geometry_msgs/msg/TransformStamped"
    return BAG.new(kind, header=header(0, parent), child_frame_id=child, transform=transform)


@pytest.mark.parametrize(
    ("parent", "xyzw", "frame", "axes"),
    [
        ("camera_link", (0, 0, 0, 1), "color_optical_frame", "flu"),
        ("camera_link", (0, 0, 0.7071, 0.7071), "color_optical_frame", "lbu"),
        ("color_optical_frame", (0, 0, 0, 1), "color_optical_frame", "rdf"),
        ("camera_link", (0, 0, 0.3827, 0.9239), "color_optical_frame", None),
        ("camera_link", (0, 0, 0, 1), "camera_link", None),
        ("imu_link", (0, 0, 0, 1), "color_optical_frame", None),
    ],
)
def test_axes_from_static_transforms(tmp_path, parent, xyzw, frame, axes):
    links = [
        link("camera_link", "color_optical_frame", -0.5, 0.5, -0.5, 0.5),
        link(parent, "imu_link", *xyzw),
    ]
    static = [("/tf_static", EPOCH * 10**9, BAG.new("tf2_msgs/msg/TFMessage", transforms=links))]
    assert read_bag_imu(bag_of(tmp_path, static, camera(frame), imu("/imu")), near=IMAGES).axes == axes
