"""The predictor node, in the estimation graph and after another source of poses."""

import numpy as np
from egopose_msgs.msg import BodyState, Forecast
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from egopose import Predictor
from egopose_conversions.ros_factory import ROS
from egopose_conversions.stamps import to_nanoseconds, to_stamp
from egopose_motion.skeleton import STANDARD_JOINTS

from ..walking import JOINTS, as_motion

TOPICS = {"forecast": Forecast, "forecast_path": Path, "forecast_skeletons": MarkerArray}


def test_it_takes_the_forecasters_place(session, video):
    session.record(TOPICS)
    session.launch(source=video, hfov=90.0, loop="true", forecast="keypose", frame_prefix="one")
    session.wait_for(lambda: all(session.heard[topic] for topic in TOPICS))
    assert {"predictor", "forecaster"} & set(session.node_ids()) == {"predictor"}
    forecast = session.heard["forecast"][0]
    assert (forecast.header.frame_id, forecast.steps, forecast.confidence) == ("one/odom", 90, 0.9)
    assert len(forecast.futures[0].positions) == 90 * 3 * len(forecast.joint_names)
    assert (np.diff(forecast.radius) >= 0).all() and len(session.heard["forecast_path"][0].poses) == 90


def test_any_publishers_poses_give_the_offline_future(session):
    session.record(TOPICS)
    publisher = session.node.create_publisher(BodyState, "body_state", 200)
    session.start_node("egopose_analysis", "predictor", seconds=1.0)
    session.wait_for(
        lambda: publisher.get_subscription_count() > 1 and session.node.count_publishers("forecast")
    )
    session.listen(1.0)
    for frame in range(150):
        state = BodyState(index=frame, joint_names=STANDARD_JOINTS, positions=ROS.points(JOINTS[frame]))
        state.header.stamp, state.header.frame_id = to_stamp(10**18 + round(frame * 1e9 / 30)), "mocap"
        if frame == 120:
            publisher.publish(BodyState(header=state.header, joint_names=["pelvis"]))
        publisher.publish(state)
        session.listen(0.01)
    last = to_nanoseconds(state.header.stamp)
    session.wait_for(
        lambda: last in [to_nanoseconds(each.header.stamp) for each in session.heard["forecast"]]
    )
    offline = Predictor("tim").predict(as_motion(JOINTS[:150]), 1)[0].positions
    np.testing.assert_allclose(session.heard["forecast"][-1].futures[0].positions, offline.ravel(), atol=1e-4)
    assert "a body_state is skipped" in session.output
