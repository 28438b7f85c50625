"""Message types without ROS: Jazzy's own, and egopose_msgs from its .msg files."""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from egopose_conversions.builders.factory import SECOND, Message, MessageFactory
from egopose_motion import InputError

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
FFMPEG_PACKET = "ffmpeg_image_transport_msgs/msg/FFMPEGPacket"
FOXGLOVE_IMAGE = "foxglove_msgs/msg/CompressedImage"
FOXGLOVE_VIDEO = "foxglove_msgs/msg/CompressedVideo"
PICTURES = (IMAGE, COMPRESSED_IMAGE, FFMPEG_PACKET, FOXGLOVE_IMAGE, FOXGLOVE_VIDEO)
"""The types in which a camera is recorded."""
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
BODY_STATE = "egopose_msgs/msg/BodyState"
_QUATERNION = "geometry_msgs/msg/Quaternion"
_FOXGLOVE_FIELDS = "builtin_interfaces/Time timestamp\nstring frame_id\nuint8[] data\nstring format"
_FOREIGN_FIELDS = {
    FFMPEG_PACKET: "std_msgs/Header header\nint32 width\nint32 height\nstring encoding\n"
    "uint64 pts\nuint8 flags\nbool is_bigendian\nuint8[] data",
    FOXGLOVE_IMAGE: _FOXGLOVE_FIELDS,
    FOXGLOVE_VIDEO: _FOXGLOVE_FIELDS,
}
"""For the bags of Humble and earlier, which store no definitions."""


def definitions_folder() -> Path:
    """The .msg files, in a checkout or wherever pip or colcon installed them."""
    here = Path(__file__).resolve()
    prefixes = [*here.parents, *map(Path, filter(None, os.getenv("AMENT_PREFIX_PATH", "").split(os.pathsep)))]
    for folder in (
        here.parents[4] / "egopose_msgs",
        *[prefix / "share" / name for prefix in prefixes for name in ("egopose", "egopose_msgs")],
    ):
        if (folder / "msg" / "BodyState.msg").is_file():
            return folder / "msg"
    raise InputError("share/egopose/msg is missing from this installation. Install egopose again")


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for file in sorted(definitions_folder().glob("*.msg")):
        types |= get_types_from_msg(file.read_text(encoding="utf-8"), f"egopose_msgs/msg/{file.stem}")
    for kind, fields in _FOREIGN_FIELDS.items():
        types |= get_types_from_msg(fields, kind)
    store.register(types)
    return store


class BagFactory(MessageFactory):
    """This factory makes the messages of rosbags, which can be written to a bag without ROS."""

    def message_class(self, kind: str) -> type:
        return typestore().types[kind]

    def new(self, kind: str, /, **fields: Any) -> Message:
        for name, field in _fields_of(kind).items():
            if name not in fields:
                fields[name] = field.make_default()
            elif field.dtype is not None:
                fields[name] = np.ravel(np.asarray(fields[name], field.dtype))
        return self.message_class(kind)(**fields)

    def numbers(self, values: np.ndarray, dtype: type[np.number]) -> np.ndarray:
        return np.array(values, dtype).ravel()


BAG = BagFactory()


class _Field(NamedTuple):
    make_default: Callable[[], Any]
    dtype: str | None = None
    """The number type, if the field is an array of numbers."""


@cache
def _fields_of(kind: str) -> dict[str, _Field]:
    _constants, definitions = typestore().fielddefs[kind]
    fields = {name: _parse_field(*definition) for name, definition in definitions}
    if kind == _QUATERNION:
        fields["w"] = _Field(lambda: 1.0)  # rosbags does not keep the defaults of a .msg file.
    return fields


def _parse_field(form: Nodetype, detail: Any) -> _Field:
    if form == Nodetype.NAME:
        return _Field(partial(BAG.new, detail))
    if form == Nodetype.BASE:
        return _Field(str if detail[0] == "string" else int)
    (element_form, element), length = detail
    if element_form == Nodetype.NAME or element[0] == "string":
        return _Field(list)
    dtype = element[0]
    return _Field(partial(np.zeros, length if form == Nodetype.ARRAY else 0, dtype), dtype)


def stamp_of(message: Message) -> int:
    """The stamp of a message's header, in nanoseconds. Foxglove's messages have its fields as their own."""
    stamp = message.header.stamp if hasattr(message, "header") else message.timestamp
    return stamp.sec * SECOND + stamp.nanosec


def frame_of(message: Message) -> str:
    return message.header.frame_id if hasattr(message, "header") else message.frame_id
