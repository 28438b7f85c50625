"""The topics and messages of a bag, whichever way it is stored."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from egopose_motion import InputError
from egopose_motion.io.scratch import Scratch
from egopose_perception.sources.bags import messages, storage, unpacking

_BEFORE_IMAGE_SEQUENCES = (12, 8, 5)  # Bytes of plain fields before frame_id, encoding and data.


@dataclass(frozen=True)
class Topic:
    """One topic of a bag, with the number of its messages."""

    name: str
    kind: str
    """As ROS 2 spells it: `sensor_msgs/msg/Image`."""
    count: int


class Bag:
    """Each call of `read` has its own file handles, so that several may run side by side."""

    def __init__(self, path: Path) -> None:
        self.path = path
        files, missing = storage.find_parts(path)
        self.fault = f"{path} lacks its file {missing[0]}" if missing else None
        """What is wrong with a bag that can still be read, as far as is known yet."""
        self._scratch = Scratch()
        self._parts: list[Path] = []
        counts: dict[tuple[str, str], int] = {}
        for number, file in enumerate(files):
            try:
                with _opening(file):
                    part, cut_off = unpacking.prepare(file, self._scratch.path / str(number))
                    with _reader(part) as reader:
                        found = [(each.topic, each.msgtype, each.msgcount) for each in reader.connections]
            except InputError as error:
                # A recorder that dies spoils only its last file.
                if not self._parts or file != files[-1]:
                    raise
                self.fault = str(error)
                break
            self._parts.append(part)
            if cut_off:
                self.fault = f"{file} is cut off: its recording was not closed"
            for name, kind, count in found:
                counts[name, kind] = counts.get((name, kind), 0) + count
        self._topics = [Topic(name, kind, count) for (name, kind), count in sorted(counts.items()) if count]

    def topics(self, *kinds: str) -> list[Topic]:
        """Those that hold a message of one of these types, or of any type if none is given."""
        return [topic for topic in self._topics if topic.kind in kinds or not kinds]

    def read(self, topic: Topic) -> Iterator[tuple[int, Any]]:
        """Each message with the nanosecond of its recording. Damage ends a file, and sets `fault`."""
        for part in self._parts:
            try:
                yield from self._read_part(part, topic)
            except Exception as error:  # Damage raises unrelated errors in rosbags, sqlite and the codecs.
                self.fault = f"{self.path} is damaged: not all of {topic.name} could be read ({_why(error)})"

    def _read_part(self, part: Path, topic: Topic) -> Iterator[tuple[int, Any]]:
        with _reader(part) as reader:
            wanted = [c for c in reader.connections if (c.topic, c.msgtype) == (topic.name, topic.kind)]
            if not wanted:
                return
            decode = _decoder(wanted[0], ros1=part.suffix == ".bag")
            with closing(reader.messages(wanted)) as records:
                for _, recorded, data in records:
                    yield recorded, decode(data)


def _reader(part: Path) -> rosbag1.Reader | rosbag2.Reader:
    return rosbag1.Reader(part) if part.suffix == ".bag" else rosbag2.Reader(part)


@contextmanager
def _opening(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or error}. Check the file") from error
    except Exception as error:
        if "profile is not ros2" in str(error).lower():
            raise InputError(f"{file} is an MCAP file, but not from ROS 2. Name a ROS bag") from error
        cure = "Repair it with `rosbag reindex`" if ".bag" in file.suffixes else "Copy or record it again"
        raise InputError(f"{file} is damaged or cut off ({_why(error)}). {cure}") from error


def _why(error: Exception) -> str:
    return " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__


def _decoder(connection: Connection, ros1: bool) -> Callable[[bytes], Any]:
    """Images and calibrations are the same in every release. Humble and earlier store no definitions."""
    kind, definition = connection.msgtype, connection.msgdef
    standard = kind in (messages.IMAGE, messages.COMPRESSED_IMAGE, messages.CAMERA_INFO)
    if not standard and definition.format == MessageDefinitionFormat.MSG and definition.data:
        store = _store_of(definition.data, kind)
    else:
        store = _ros1_store() if ros1 else messages.typestore()
    if ros1 and kind == messages.IMAGE:
        return lambda data: store.deserialize_ros1(_without_further_fields(data), kind)
    if ros1:
        return partial(store.deserialize_ros1, typename=kind)
    return lambda data: store.deserialize_cdr(unpacking.unpacked(data), kind)


def _without_further_fields(image: bytes) -> bytes:
    """A serialised ROS 1 image up to the end of its pixels, after which RealSense's SDK adds a number."""
    end = 0
    for fixed_bytes in _BEFORE_IMAGE_SEQUENCES:
        end += fixed_bytes + 4
        end += int.from_bytes(image[end - 4 : end], "little")
    return image if end == len(image) else image[:end]


@cache
def _ros1_store() -> Typestore:
    return get_typestore(Stores.ROS1_NOETIC)


@cache
def _store_of(definition: str, kind: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, kind))
    return store
