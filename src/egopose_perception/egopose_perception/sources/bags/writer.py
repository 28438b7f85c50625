"""Writes a ROS 2 bag with the definitions of its types, whole or not at all."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from rosbags import interfaces, rosbag2

from egopose_motion import InputError
from egopose_motion.io.scratch import Scratch
from egopose_perception.sources.bags import storage
from egopose_perception.sources.bags.messages import typestore

FORMAT_VERSION = 1
"""Of egopose's topics and their meaning. It is in the bag's `custom_data`."""
NAMESPACE = "/egopose"
START_STAMP = 100_000_000_000
"""Nanoseconds, for a recording without stamps of its own. Not zero, which to tf2 means the latest."""

_ROSBAG2_VERSION: Final = 8  # The newest that Humble reads.
_UNSET = interfaces.QosTime(0, 0)
_LATCHED = interfaces.Qos(
    history=interfaces.QosHistory.KEEP_LAST,
    depth=1,
    reliability=interfaces.QosReliability.RELIABLE,
    durability=interfaces.QosDurability.TRANSIENT_LOCAL,
    deadline=_UNSET,
    lifespan=_UNSET,
    liveliness=interfaces.QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNSET,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """This writer stores the messages of `messages.BAG`, and adds each topic at its first message."""

    def __init__(self, writer: rosbag2.Writer) -> None:
        self._writer = writer
        self._connections: dict[tuple[str, str], interfaces.Connection] = {}

    def write(self, topic: str, stamp: int, message: Any, latched: bool = False) -> None:
        """A relative topic goes under `NAMESPACE`. `stamp` is in nanoseconds."""
        kind = message.__msgtype__
        self.write_serialised(topic, kind, stamp, typestore().serialize_cdr(message, kind), latched)

    def write_serialised(
        self, topic: str, kind: str, stamp: int, data: bytes | memoryview, latched: bool
    ) -> None:
        if (topic, kind) not in self._connections:
            self._connections[topic, kind] = self._writer.add_connection(
                topic if topic.startswith("/") else f"{NAMESPACE}/{topic}",
                kind,
                typestore=typestore(),
                offered_qos_profiles=[_LATCHED] if latched else [],
            )
        self._writer.write(self._connections[topic, kind], stamp, data)


def new_writer(folder: Path, sqlite: bool = False) -> rosbag2.Writer:
    """Not yet open."""
    plugin = rosbag2.StoragePlugin.SQLITE3 if sqlite else rosbag2.StoragePlugin.MCAP
    writer = rosbag2.Writer(folder, version=_ROSBAG2_VERSION, storage_plugin=plugin)
    if not sqlite:
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    writer.set_custom_data("egopose_format_version", str(FORMAT_VERSION))
    return writer


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        return list(path.iterdir())
    return [path] if os.path.lexists(path) else []


def check_target(path: Path, force: bool) -> None:
    """Refuses, before any work, a place that cannot be written. Even `force` replaces only a bag."""
    if path.name in ("", ".."):
        raise InputError(f"a bag needs a name of its own, unlike {path}. Choose a new folder")
    existing = next(parent for parent in path.absolute().parents if parent.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"cannot write {path}: {existing} is not a writable folder. Choose another place")
    files = _files_at(path)
    if not all(storage.is_storage(file) or file.name == storage.METADATA for file in files):
        raise InputError(f"{path} exists, and is not only a bag. Choose another name")
    if files and not force:
        raise InputError(f"{path} exists. Add --force to replace it")


@contextmanager
def writing(path: Path, force: bool = False) -> Iterator[BagWriter]:
    """A folder with metadata.yaml and an MCAP file, or a single file if `path` ends in .mcap or .db3."""
    check_target(path, force)
    suffix = path.suffix.lower()
    single = suffix in (".mcap", ".db3")
    path.parent.mkdir(parents=True, exist_ok=True)
    with Scratch(path.parent) as scratch:
        folder = Path(scratch, "new", "bag" if single else path.name.lstrip(".") or "bag")
        try:
            with new_writer(folder, sqlite=suffix == ".db3") as writer:
                yield BagWriter(writer)
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot write {path}: {cause}. Choose another place") from error
        check_target(path, force)
        if os.path.lexists(path):
            shutil.move(path, Path(scratch, "old"))
        (folder / f"bag{suffix}" if single else folder).replace(path)
