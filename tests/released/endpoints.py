"""The topics and services of running graphs, as ROS 2's own discovery reports them."""

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import NodeNameNonExistentError
from sensor_msgs.msg import CameraInfo, CompressedImage

from egopose import save_motion

from ..detecting import filmed, write_openpose
from ..walking import JOINTS, as_motion

SCENARIOS = ("file", "drivers", "evaluation", "lifting", "viewpoint", "coach")
_OF_EVERY_NODE = ("/rosout", "/parameter_events")


def start(session, scenario, video, folder):
    """Between them, the scenarios run every node. Each goes on until it is stopped."""
    motion = folder / "walk.npz"
    save_motion(as_motion(JOINTS[90:200]), motion)
    if scenario == "file":
        session.launch(source=video, hfov=90, loop=True, viewer="web", port=0)
    elif scenario == "drivers":
        for kind, topic in ((CompressedImage, "images"), (CameraInfo, "camera_info"), (Odometry, "poses")):
            session.node.create_publisher(kind, topic, 1)
        session.launch(image_topic="images", pose_topic="poses", forecast="none")
    elif scenario == "evaluation":
        session.launch("evaluation", source=video, hfov=90, truth=motion, loop=True)
    elif scenario == "lifting":
        keypoints = write_openpose(folder / "keypoints", filmed()[:, None])
        session.launch("lifting", source=keypoints, image_size="1920x1080", loop=True, forecast="tim")
    elif scenario == "viewpoint":
        session.node.create_subscription(PoseStamped, "goal", lambda _: None, 1)
        session.launch("viewpoint", source=motion, decisions=2000)
    else:
        session.launch("coach", source=motion, loop=True)


def visible(session):
    """Lines such as `humanoid publishes body_state egopose_msgs/msg/BodyState RELIABLE VOLATILE`."""
    node, found = session.node, set()

    def relative(name):
        return name.removeprefix(f"{session.namespace}/")

    def is_ours(name, namespace):
        return namespace == session.namespace and name != node.get_name()

    lookups = {"publishes": node.get_publishers_info_by_topic, "takes": node.get_subscriptions_info_by_topic}
    for topic, _ in node.get_topic_names_and_types():
        for verb, look_up in lookups.items():
            for end in look_up(topic):
                if is_ours(end.node_name, end.node_namespace) and topic not in _OF_EVERY_NODE:
                    qos = f"{end.qos_profile.reliability.name} {end.qos_profile.durability.name}"
                    found.add(f"{end.node_name} {verb} {relative(topic)} {end.topic_type} {qos}")
    for name, namespace in node.get_node_names_and_namespaces():
        try:
            services = node.get_service_names_and_types_by_node(name, namespace)
        except NodeNameNonExistentError:  # It has just ended.
            continue
        found |= {
            f"{name} serves {relative(service)} {kinds[0]}"
            for service, kinds in services
            if is_ours(name, namespace) and not relative(service).startswith(f"{name}/")
        }
    return found
