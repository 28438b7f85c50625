"""Which of a header's columns hold the head's time, position and quaternion, and in what units."""

import re
from collections import defaultdict
from typing import NamedTuple

_POSITION = "p|t|pos|position|trans|translation|loc|location"
_ROTATION = "q|r|rot|rotation|quat|quaternion|ori|orientation"
_HEAD = "head|headset|hmd|cam|camera|device|center"
_LIMB = "left|right|hand|controller|wrist|gaze"
_EARTH = "ecef|geo|utm"  # Aria lists its pose on the globe too, which is zeros indoors.
_RATE = re.compile(r"v|vel.*|acc.*|cov.*|std.*|err.*|delta|dt")
_JOINED_AXIS = re.compile(rf"({_HEAD}|{_LIMB})?({_POSITION}|{_ROTATION})?([xyzw])")
_NUMBERED_AXIS = re.compile(r"(q|quat)_?([0-3])$")  # The scalar part has the number 0.
_TIME = re.compile(r"ts|time.*|.*stamp|.*time|secs?|seconds")
_NANOSECONDS = re.compile(r"nsecs?|nanosecs?|nanoseconds")
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
_TIME_UNITS = {"s": "s", "sec": "s", "secs": "s", "seconds": "s", "ms": "ms", "us": "us", "ns": "ns"}
_LONGEST_HEADER = 20_000  # Characters.

_Stem = tuple[str, ...]
"""The words that the columns of one vector share."""


class PoseHeader(NamedTuple):
    """What a header says of its columns."""

    width: int
    time: list[int]
    """No column, that of the times, or those of the seconds and their nanoseconds."""
    pose: list[int]
    """The columns of x, y, z, qx, qy, qz and qw."""
    time_unit: str | None
    metres: float | None
    """In a unit of the positions."""
    assumed: str | None
    """The name of the column of x, if several devices are listed and none is called the head."""


def read_header(line: str) -> PoseHeader | None:
    """None unless the line names a position and a quaternion."""
    text = re.sub(r"\s+(?=[\[(])", "_", re.sub(r'["#%]', "", line[:_LONGEST_HEADER])).strip()
    splits = re.split(r"\s*[,;\t|]\s*", text), re.split(r"\s*[,;]\s*|\s+", text)
    return next(filter(None, map(_from_names, splits)), None)


def names_angles(line: str) -> bool:
    return bool(re.search(r"yaw|euler|rot(ation)?[\W_]?[xyz]", line, re.IGNORECASE))


def _from_names(names: list[str]) -> PoseHeader | None:
    words = [_words(name) for name in names]
    vectors = _vectors(words)
    quaternions = [stem for stem, axes in vectors.items() if len(axes) == 4 and not _has(stem, _RATE)]
    if not quaternions:
        return None
    rotation = min(
        quaternions, key=lambda stem: (_has(stem, _LIMB), _has(stem, _EARTH), not _has(stem, _HEAD))
    )
    positions = [
        stem
        for stem, axes in vectors.items()
        if axes.keys() == set("xyz")
        and not _has(stem, _RATE)
        and (_has(stem, _POSITION) or set(stem) <= set(rotation))
    ]
    if not positions:
        return None
    position = max(positions, key=lambda stem: (not _has(stem, _LIMB), len(set(stem) & set(rotation))))
    pose = [*(vectors[position][axis] for axis in "xyz"), *(vectors[rotation][axis] for axis in "xyzw")]
    time = _time_columns(words)
    has_rivals = sum(not _has(stem, _LIMB) for stem in quaternions) != 1 and len(quaternions) > 1
    return PoseHeader(
        width=len(names),
        time=time,
        pose=pose,
        time_unit=_TIME_UNITS.get(words[time[0]][-1]) if time else None,
        metres=_METRES.get(words[pose[0]][-1]),
        assumed=names[pose[0]] if has_rivals and not _has(rotation, _HEAD) else None,
    )


def _words(name: str) -> list[str]:
    """In lower case. `HeadPosX`, `head_pos_x` and `headposx` give the same three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("µ", "u")).lower()
    spaced = _NUMBERED_AXIS.sub(lambda found: f"q {'wxyz'[int(found[2])]}", spaced)
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", spaced):
        parts = _JOINED_AXIS.fullmatch(word)
        words += filter(None, parts.groups()) if parts else [word]
    return words


def _vectors(words: list[list[str]]) -> dict[_Stem, dict[str, int]]:
    """The column of each axis, for each set of names that differ only in their axis and unit."""
    vectors: dict[_Stem, dict[str, int]] = defaultdict(dict)
    for column, own in enumerate(words):
        if places := [place for place, word in enumerate(own) if word in ("x", "y", "z", "w")]:
            after = [word for word in own[places[-1] + 1 :] if word not in _METRES]
            vectors[(*own[: places[-1]], *after)].setdefault(own[places[-1]], column)
    # A bare w may go with qx, qy and qz, and not with a bare x, y and z.
    lacking = [axes for stem, axes in vectors.items() if "w" not in axes and _has(stem, _ROTATION)]
    if lacking and "w" in vectors.get((), ()):
        lacking[0]["w"] = vectors[()].pop("w")
    return vectors


def _time_columns(words: list[list[str]]) -> list[int]:
    for column, own in enumerate(words):
        is_time = _has(own, _TIME) or (own[:1] == ["t"] and set(own[1:]) <= _TIME_UNITS.keys())
        if is_time and not _has(own, _RATE):
            following = words[column + 1] if column + 1 < len(words) else []
            is_pair = _TIME_UNITS.get(own[-1]) == "s" and _has(following, _NANOSECONDS)
            return [column, column + 1] if is_pair else [column]
    return []


def _has(words: list[str] | _Stem, pattern: str | re.Pattern[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)
