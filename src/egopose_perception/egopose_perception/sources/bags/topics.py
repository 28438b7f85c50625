"""Which of a bag's topics are the wearer's camera."""

from pathlib import PurePosixPath

from egopose_motion import InputError
from egopose_perception.sources.bags.messages import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE
from egopose_perception.sources.bags.reader import Bag, Topic

_MOST_LISTED = 12


def image_topic(bag: Bag, name: str | None) -> Topic:
    """The one named, or else the only camera. Depth images and compressed copies are not cameras."""
    topics = bag.topics(IMAGE, COMPRESSED_IMAGE)
    if not topics:
        has = f"only {_list(bag.topics())}" if bag.topics() else "nor any other message"
        cure = bag.fault or "Record the camera's image topic"
        raise InputError(f"{bag.path} has no images, {has}. {cure}")
    if name:
        return _named(bag, topics, name, "images")
    names = {topic.name for topic in topics}
    originals = [topic for topic in topics if str(PurePosixPath(topic.name).parent) not in names]
    cameras = [topic for topic in originals if "depth" not in topic.name.lower()] or originals
    if len(cameras) > 1:
        raise InputError(f"{bag.path} has several image topics. Choose one with --topic: {_list(cameras)}")
    return cameras[0]


def info_topic(bag: Bag, images: Topic, name: str | None) -> Topic | None:
    """The one named, or the one beside the images, or the only one in a bag of one camera."""
    topics = bag.topics(CAMERA_INFO)
    if name:
        return _named(bag, topics, name, "camera_info")
    beside = [topic for topic in topics if _namespace(topic) == _namespace(images)]
    # One that lies beside other images belongs to those.
    others = {_namespace(topic) for topic in bag.topics(IMAGE, COMPRESSED_IMAGE)} - {_namespace(images)}
    free = beside or [topic for topic in topics if _namespace(topic) not in others]
    if len(free) > 1:
        raise InputError(
            f"{bag.path} has several calibrations that may be for {images.name}. "
            f"Give --hfov, or choose one with --info-topic: {_list(free)}"
        )
    return free[0] if free else None


def _namespace(topic: Topic) -> PurePosixPath:
    return PurePosixPath(topic.name.removesuffix("/compressed")).parent


def _named(bag: Bag, topics: list[Topic], name: str, what: str) -> Topic:
    for spelling in (name.strip("/"), f"{name.strip('/')}/compressed"):
        for topic in topics:
            if topic.name.strip("/") == spelling:
                return topic
    cure = f"Choose from {_list(topics)}" if topics else "It has none on any topic"
    raise InputError(f"{bag.path} has no {what} on {name}. {cure}")


def _list(topics: list[Topic]) -> str:
    more = f" and {len(topics) - _MOST_LISTED} more" if len(topics) > _MOST_LISTED else ""
    return ", ".join(topic.name for topic in topics[:_MOST_LISTED]) + more
