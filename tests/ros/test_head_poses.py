"""The graph on head poses that this process publishes, as a headset's or an odometry's driver would."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage

from egopose import Estimator, HeadOptions, HeadTrack
from egopose.demo import demo_walk
from egopose_conversions.stamps import to_stamp
from egopose_motion import body, rotations

from .test_other_drivers import LOOK_AHEAD, Driver, pose_stamps, stamp_of

QPOS = demo_walk.walk()[:90]
HEAD = body.to_motion(QPOS).joint("head") + np.array([3, 4, 0])
Q_Y_UP = rotations.about("x", -np.pi / 2)
POSES = np.hstack(
    [
        rotations.rotate(Q_Y_UP, HEAD + np.array([0, 0, 2])),
        rotations.multiply(Q_Y_UP, body.head_rotation(QPOS)),
    ]
)


def message_of(kind, frame):
    message = kind()
    message.header.stamp, message.header.frame_id = to_stamp(stamp_of(frame)), "map"
    pose = message.pose.pose if kind is Odometry else message.pose
    p, q = pose.position, pose.orientation
    p.x, p.y, p.z, q.w, q.x, q.y, q.z = POSES[frame].tolist()
    return message


def heads(session):
    points = [state.positions[state.joint_names.index("head")] for state in session.heard["body_state"]]
    return np.array([[point.x, point.y, point.z] for point in points])


def test_odometry_alone_gives_the_offline_body_and_links_the_worlds(session):
    publisher = session.node.create_publisher(Odometry, "vio", 100)
    session.record({"/tf": TFMessage})
    session.launch(pose_topic="vio", pose_up="y", floor=2.0, forecast="none")
    session.wait_for(publisher.get_subscription_count)
    session.listen(1.0)
    publisher.publish(Odometry(header=message_of(Odometry, 0).header, pose=_broken().pose))
    for frame in range(60):
        publisher.publish(message_of(Odometry, frame))
        session.wait_for(lambda frame=frame: len(session.heard["features"]) > frame)
    session.wait_for_poses(60 - LOOK_AHEAD)

    assert pose_stamps(session) == [stamp_of(frame) for frame in range(60 - LOOK_AHEAD)]
    track = HeadTrack(np.arange(60) / 30, POSES[:60])
    offline = Estimator(
        height=1.72, head_track=track, head_options=HeadOptions("y", "ros", 2.0)
    ).run_without_video()
    # Live, the upright head's height comes from the first pose alone.
    np.testing.assert_allclose(heads(session), offline.joint("head")[: 60 - LOOK_AHEAD], atol=0.03)
    link = next(t for tf in session.heard["/tf"] for t in tf.transforms if t.header.frame_id == "map")
    shift, turn = link.transform.translation, link.transform.rotation
    in_map = rotations.rotate(np.array([turn.w, turn.x, turn.y, turn.z]), heads(session)[-1])
    assert link.child_frame_id == "odom"
    np.testing.assert_allclose(
        in_map + np.array([shift.x, shift.y, shift.z]), POSES[59 - LOOK_AHEAD, :3], atol=0.08
    )


def _broken():
    message = message_of(Odometry, 0)
    message.pose.pose.position.x = float("nan")
    return message


def test_slow_best_effort_poses_join_the_video_which_goes_on_without_them(session, pictures):
    publisher = session.node.create_publisher(
        PoseStamped, "headset", QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    )
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE, hfov=90, pose_topic="headset", pose_up="y")
    session.wait_for(publisher.get_subscription_count)
    session.listen(1.0)
    for frame in range(0, 31, 3):
        publisher.publish(message_of(PoseStamped, frame))
    session.listen(0.5)
    driver.play(pictures[:40])
    session.wait_for_poses(40 - LOOK_AHEAD)

    ticks = session.heard["features"]
    assert [len(tick.head) for tick in ticks] == [7] * 31 + [0] * 9 and all(tick.values for tick in ticks)
    assert np.linalg.norm(heads(session)[:30] - HEAD[:30], axis=1).max() == pytest.approx(0, abs=0.15)
