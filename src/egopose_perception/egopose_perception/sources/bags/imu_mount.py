"""How an IMU is mounted on its camera, from a bag's static transforms."""

from contextlib import suppress

from egopose_motion.inputs import imu_axes
from egopose_perception.sensors.frame_tree import FrameTree
from egopose_perception.sources.bags.messages import PICTURES, frame_of
from egopose_perception.sources.bags.reader import Bag

_TRANSFORMS = "tf2_msgs/msg/TFMessage"


def mounted_axes(bag: Bag, imu_frame: str, image_topic: str) -> str | None:
    """Where the IMU's axes point in the picture. None unless it is fixed squarely to an optical frame."""
    images = (t for t in bag.topics(*PICTURES) if t.name.strip("/") == image_topic.strip("/"))
    camera_frame = next((frame_of(image) for topic in images for _, image in bag.read(topic)), "")
    static = [topic for topic in bag.topics(_TRANSFORMS) if topic.name.endswith("tf_static")]
    tree = FrameTree()
    with suppress(AttributeError):  # A damaged definition.
        tree.add(link for topic in static for _, tf in bag.read(topic) for link in tf.transforms)
    mount = tree.mount(imu_frame, camera_frame)
    return None if mount is None else imu_axes.letters_of(mount)
