"""Message types without ROS: Jazzy's own, and egopose_msgs from its .msg files."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from egopose_motion import InputError

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CAMERA_INFO, BODY_STATE = "sensor_msgs/msg/CameraInfo", "egopose_msgs/msg/BodyState"
SECOND = 1_000_000_000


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
    store.register(types)
    return store


def new(kind: str, /, **fields: Any) -> Any:
    """A message such as `std_msgs/msg/Header`. Fields that are left out are zero or empty."""
    arrays, defaults = _layout(kind)
    numbers = {name: np.ravel(np.asarray(fields[name], arrays[name])) for name in arrays.keys() & fields}
    return typestore().types[kind](**(defaults | fields | numbers))


@cache
def _layout(kind: str) -> tuple[dict[str, str], dict[str, Any]]:
    """The number type of each array of numbers, and every field's default."""
    arrays: dict[str, str] = {}
    defaults: dict[str, Any] = {}
    fields: Any = typestore().fielddefs[kind][1]
    for name, (form, detail) in fields:
        if form == Nodetype.NAME:
            defaults[name] = new(detail, **({"w": 1.0} if detail.endswith("/Quaternion") else {}))
        elif form == Nodetype.BASE:
            defaults[name] = "" if detail[0] == "string" else 0
        elif detail[0][0] == Nodetype.NAME or detail[0][1][0] == "string":
            defaults[name] = []
        else:
            arrays[name] = detail[0][1][0]
            defaults[name] = np.zeros(detail[1] if form == Nodetype.ARRAY else 0, arrays[name])
    return arrays, defaults


def header(stamp: int, frame: str) -> Any:
    """`stamp` is in nanoseconds."""
    time = new("builtin_interfaces/msg/Time", sec=stamp // SECOND, nanosec=stamp % SECOND)
    return new("std_msgs/msg/Header", stamp=time, frame_id=frame)


def stamp_of(message: Any) -> int:
    return message.header.stamp.sec * SECOND + message.header.stamp.nanosec


def points(positions: np.ndarray, kind: str = "geometry_msgs/msg/Point") -> list[Any]:
    """From (N, 3). `kind` may also be Vector3."""
    point = typestore().types[kind]
    return [point(*row) for row in positions.tolist()]


def quaternion(wxyz: np.ndarray) -> Any:
    w, x, y, z = wxyz.tolist()
    return new("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)
