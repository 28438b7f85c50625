"""Which of a bag's topics are the wearer's camera."""

import re
from pathlib import PurePosixPath

from egopose_motion import InputError
from egopose_perception.sources.bags.messages import CAMERA_INFO, PICTURES
from egopose_perception.sources.bags.reader import Bag, Topic

_MOST_LISTED = 12
_TRANSPORTS = ("compressed", "ffmpeg", "foxglove")  # image_transport puts each under the image's topic.
_REALSENSE_ENDINGS = (
    "/image/data",
    "/info/camera_info",
)  # Its SDK gives each stream a namespace above these.
_INFRARED = re.compile(r"infra|/ir\d?(/|_|$)", re.IGNORECASE)


def image_topic(bag: Bag, name: str | None) -> tuple[Topic, list[str]]:
    """The one named, or else the only camera, with what was assumed.

    Depth images and compressed copies are not cameras, and an infrared one gives way to any other.
    """
    topics = bag.topics(*PICTURES)
    if not topics:
        has = f"only {_list(bag.topics())}" if bag.topics() else "nor any other message"
        cure = bag.fault or "Record the camera's image topic"
        raise InputError(f"{bag.path} has no images, {has}. {cure}")
    if name:
        return _named(bag, topics, name, "images"), []
    originals: dict[str, Topic] = {}
    for topic in topics:
        if str(PurePosixPath(topic.name).parent) not in {each.name for each in topics}:
            originals.setdefault(_without_transport(topic.name), topic)
    cameras = [each for each in originals.values() if "depth" not in each.name.lower()] or [
        *originals.values()
    ]
    visible = [topic for topic in cameras if not _INFRARED.search(topic.name)] or cameras
    if len(visible) > 1:
        raise InputError(f"{bag.path} has several image topics. Choose one with --topic: {_list(cameras)}")
    assumed = f"{bag.path} has the cameras {_list(cameras)}, and {visible[0].name} was read. --topic sets it"
    return visible[0], [assumed] if len(cameras) > 1 else []


def info_topic(bag: Bag, images: Topic, name: str | None) -> Topic | None:
    """The one named, or the one beside the images, or the only one in a bag of one camera."""
    topics = bag.topics(CAMERA_INFO)
    if name:
        return _named(bag, topics, name, "camera_info")
    beside = [topic for topic in topics if _namespace(topic) == _namespace(images)]
    # One that lies beside other images belongs to those.
    others = {_namespace(topic) for topic in bag.topics(*PICTURES)} - {_namespace(images)}
    free = beside or [topic for topic in topics if _namespace(topic) not in others]
    if len(free) > 1:
        raise InputError(
            f"{bag.path} has several calibrations that may be for {images.name}. "
            f"Give --hfov, or choose one with --info-topic: {_list(free)}"
        )
    return free[0] if free else None


def _namespace(topic: Topic) -> PurePosixPath:
    path = PurePosixPath(_without_transport(topic.name))
    return path.parent.parent if topic.name.endswith(_REALSENSE_ENDINGS) else path.parent


def _without_transport(name: str) -> str:
    image, _, ending = name.rpartition("/")
    return image if ending in _TRANSPORTS else name


def _named(bag: Bag, topics: list[Topic], name: str, what: str) -> Topic:
    for spelling in (name.strip("/"), *(f"{name.strip('/')}/{transport}" for transport in _TRANSPORTS)):
        for topic in topics:
            if topic.name.strip("/") == spelling:
                return topic
    cure = f"Choose from {_list(topics)}" if topics else "It has none on any topic"
    raise InputError(f"{bag.path} has no {what} on {name}. {cure}")


def _list(topics: list[Topic]) -> str:
    more = f" and {len(topics) - _MOST_LISTED} more" if len(topics) > _MOST_LISTED else ""
    return ", ".join(topic.name for topic in topics[:_MOST_LISTED]) + more
