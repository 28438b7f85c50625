"""The graph on images that this process publishes, as a camera driver or a bag player would."""

import array

import cv2
import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from egopose_control.nodes import humanoid
from egopose_conversions.ros_factory import ROS
from egopose_conversions.stamps import SECOND, to_nanoseconds, to_stamp
from egopose_conversions.subscriptions import LATCHED
from egopose_perception.camera import Camera
from egopose_perception.camera_info import to_camera_info
from egopose_perception.egomotion.stream import FeatureStream

START = 1_500_000_000 * SECOND + 123_456_789
LOOK_AHEAD = 6


def stamp_of(frame):
    return START + round(frame * SECOND / 30)


class Driver:
    frame_id = "head_camera"

    def __init__(self, session, kind, reliability, name="image_raw", **arguments):
        self._session, self._kind = session, kind
        topic = f"{session.namespace}/head/{name}" + ("/compressed" if kind is CompressedImage else "")
        self.publisher = session.node.create_publisher(
            kind, topic, QoSProfile(depth=5, reliability=reliability)
        )
        session.launch(image_topic=topic, **arguments)
        session.wait_for(self.publisher.get_subscription_count)
        session.listen(1.0)

    def publish(self, picture, stamp):
        header = Header(stamp=to_stamp(stamp), frame_id=self.frame_id)
        if self._kind is CompressedImage:
            data = cv2.imencode(".jpg", picture)[1]
            message = CompressedImage(header=header, format="jpeg")
        else:
            data = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR)
            message = Image(header=header, height=240, width=320, encoding="bgr8", step=960)
        message.data = array.array("B", data.tobytes())
        self.publisher.publish(message)

    def play(self, pictures, first=0):
        """One image at a time, so that the features node drops none.

        That outruns the humanoid, which drops what its queue cannot hold. Wait for the poses between calls.
        """
        assert len(pictures) <= humanoid.Parameters.queue_depth
        ticks = self._session.heard["features"]
        for frame, picture in enumerate(pictures, start=first):
            before = len(ticks)
            self.publish(picture, stamp_of(frame))
            self._session.wait_for(lambda before=before: len(ticks) > before)


def pose_stamps(session):
    return [to_nanoseconds(state.header.stamp) for state in session.heard["body_state"]]


def test_reliable_images_wait_for_their_calibration(session, pictures):
    lens = Camera(640, 480, 300.0, 300.0, 319.5, 239.5, "equidistant", (0.02, 0.0, 0.0, 0.0))
    infos = session.node.create_publisher(CameraInfo, "head/camera_info", 1)
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE)
    session.wait_for(infos.get_subscription_count)

    driver.publish(pictures[0], stamp_of(0))
    session.listen(0.3)
    infos.publish(to_camera_info(ROS, lens))
    session.wait_for(lambda: session.heard["features"])
    driver.play(pictures[1:20], first=1)
    session.wait_for_poses(20 - LOOK_AHEAD)

    stream = FeatureStream(lens)
    expected = [tick.values for frame in range(20) for tick in stream.push(frame / 30, pictures[frame])]
    np.testing.assert_allclose([tick.values for tick in session.heard["features"]], expected, atol=1e-4)
    assert pose_stamps(session) == [stamp_of(frame) for frame in range(20 - LOOK_AHEAD)]
    assert "assuming" not in session.output


def test_rectified_images_get_the_ideal_lens_of_a_calibration_that_was_latched_before(session, pictures):
    info = to_camera_info(ROS, Camera(320, 240, 170.0, 170.0, 159.5, 119.5, "plumb_bob", (-0.2,)))
    info.p[[0, 5]] = 200.0
    session.node.create_publisher(CameraInfo, "head/camera_info", LATCHED).publish(info)
    Driver(session, Image, ReliabilityPolicy.RELIABLE, "image_rect", forecast="none").play(pictures[:8])

    stream = FeatureStream(Camera(320, 240, 200.0, 200.0, 159.5, 119.5))
    expected = [tick.values for frame in range(8) for tick in stream.push(frame / 30, pictures[frame])]
    np.testing.assert_allclose([tick.values for tick in session.heard["features"]], expected, atol=1e-4)


def test_best_effort_jpeg_on_simulated_time_through_a_loop(session, pictures):
    clock = session.node.create_publisher(Clock, "/clock", 1)
    driver = Driver(session, CompressedImage, ReliabilityPolicy.BEST_EFFORT, use_sim_time="true")

    def humanoid_has_the_time():
        clock.publish(Clock(clock=to_stamp(stamp_of(30))))
        session.listen(0.1)
        return any(
            report.status[0].name.endswith("humanoid") and to_nanoseconds(report.header.stamp) == stamp_of(30)
            for report in session.heard["/diagnostics"]
        )

    session.wait_for(humanoid_has_the_time)
    count = 45 - LOOK_AHEAD
    for laps in (1, 2):
        driver.play(pictures[:45])
        session.wait_for_poses(laps * count)

    assert pose_stamps(session) == 2 * [stamp_of(frame) for frame in range(count)]
    states = session.heard["body_state"]
    np.testing.assert_allclose(states[count].qpos, states[0].qpos, atol=1e-9)
    assert states[count].index == 0
    assert "assuming a horizontal field of view" in session.output
    # On the wall clock, these stamps would be years old.
    session.wait_for(lambda: any("latency_p95_ms" in status for status in session.statuses("humanoid")))
    assert all(status.get("latency_p95_ms", 0) <= 1000 for status in session.statuses("humanoid"))


def test_bad_images_are_counted_and_the_reset_service_resets(session, pictures):
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE, hfov=90)
    driver.play(pictures[:15])
    driver.publish(pictures[14], stamp_of(14))
    driver.publish(pictures[12], stamp_of(12))
    driver.publish(pictures[15][:100], stamp_of(15))
    session.wait_for(lambda: session.statuses("features")[-1]["dropped_frames"] == 3)
    session.wait_for(lambda: "no images on" in session.statuses("features")[-1]["message"])
    session.wait_for_poses(15 - LOOK_AHEAD)

    client = session.node.create_client(Trigger, "reset")
    session.wait_for(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    session.wait_for(answer.done)
    driver.play(pictures[15:17], first=15)
    session.wait_for_poses(17 - LOOK_AHEAD)

    assert answer.result().success
    assert session.heard["body_state"][15 - LOOK_AHEAD].reset
    assert pose_stamps(session) == [stamp_of(frame) for frame in range(17 - LOOK_AHEAD)]


def test_a_small_jump_back_in_time_restarts_without_losing_an_image(session, pictures):
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE, hfov=90, forecast="none")
    driver.play(pictures[:12])
    for frame in range(3):
        driver.publish(pictures[frame], stamp_of(frame))
    session.wait_for(lambda: len(session.heard["features"]) == 15)
    driver.play(pictures[3:12], first=3)
    count = 12 - LOOK_AHEAD
    session.wait_for_poses(2 * count)

    states = session.heard["body_state"]
    assert pose_stamps(session) == 2 * [stamp_of(frame) for frame in range(count)]
    np.testing.assert_allclose(states[-1].qpos, states[count - 1].qpos, atol=1e-9)
    assert "jumped by -0.4 s" in session.output


def test_images_without_stamps_are_timed_on_arrival(session, pictures):
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE, hfov=90)
    began = session.node.get_clock().now().nanoseconds
    for picture in pictures[:30]:
        driver.publish(picture, 0)
        session.listen(1 / 30)
    session.wait_for_poses(1)
    assert began < pose_stamps(session)[0] < session.node.get_clock().now().nanoseconds


def test_a_topic_of_another_type_is_refused(session):
    session.node.create_publisher(Header, "not_images", 1)
    session.launch(image_topic="not_images")
    assert session.exit_code() != 0
    (line,) = session.output.splitlines()
    assert "carries std_msgs/msg/Header" in line
