"""A camera's calibration, as ROS, OpenCV, Kalibr and SLAM systems write it."""

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from egopose_motion import InputError, limits
from egopose_motion.io.files import parse_yaml, read_text

_NAMES = {
    "width": ("imagewidth", "width|w|cols"),
    "height": ("imageheight", "height|h|rows"),
    "size": ("resolution", "(image|img)?size|dim"),
    "matrix": ("cameramatrix", "k|mtx|intrinsics?matrix"),
    "model": ("distortionmodel", "lensmodel"),
    "kind": ("cameramodel", "modeltype|camtype|type|model"),
    "distortion": ("dist(ortion)?(coef|param).*", "distortions?|dist|d"),
}
"""What files call each part, in lower case and without underscores. The first pattern wins."""
_FISHEYE = re.compile("fisheye|kannala|equidistant")
_PINHOLE = re.compile(r"|pinhole|perspective|radial|opencv|rectified")
_PINHOLE_COEFFICIENTS = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
_OST_PART = re.compile(r"(?im)^\s*(width|height|camera matrix|distortion)\s*$((?:\s+[-+\d.][-+\d.eE]*)+)")
_NEEDS = (
    "it needs image_width, image_height and a camera_matrix of nine numbers. The files of ROS (YAML, ost.txt "
    "or an echoed message), OpenCV, Kalibr, ORB-SLAM and VINS are read"
)
_log = logging.getLogger(__name__)


class Calibration(NamedTuple):
    """The fields of `Camera`, not yet checked."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: str
    distortion: tuple[float, ...]


def read_calibration(path: Path) -> Calibration:
    text = read_text(path, limits.YAML_BYTES)
    try:
        if text.lstrip().startswith("<"):
            return _from_fields(path, _xml_fields(ElementTree.fromstring(text.lstrip())))
        if len(parts := _OST_PART.findall(text)) >= 3:  # A stereo pair lists its first camera first.
            return _from_fields(path, {name: numbers.split() for name, numbers in reversed(parts)})
        return _from_fields(path, _first_camera(path, parse_yaml(_plain_yaml(text), path)))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError, SyntaxError) as error:
        raise InputError(f"{path} is not a camera_info file: {_NEEDS}") from error


def _plain_yaml(text: str) -> str:
    """The first document, without the directive and the tags of OpenCV's dialect."""
    text = re.sub(r"(?m)^%YAML.*$|!!opencv-[\w-]+", "", text)
    return next((each for each in re.split(r"(?m)^---\s*$", text) if re.search(r"(?m)^[^#\n]*:", each)), text)


def _xml_fields(element: ElementTree.Element) -> Any:
    return {part.tag: _xml_fields(part) for part in element} or (element.text or "").split()


def _first_camera(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    """Kalibr lists the cameras of a rig."""
    if "cam1" in content:
        _log.warning("%s has several cameras, and cam0 is taken. For another, copy it there", path)
    return content.get("cam0", content)


def _from_fields(path: Path, content: dict[str, Any]) -> Calibration:
    given = _by_plain_name(content)
    fields = {
        part: given[name]
        for part, patterns in _NAMES.items()
        for pattern in reversed(patterns)
        for name in given
        if re.fullmatch(pattern, name)
    }
    if "width" not in fields and "size" not in fields and "matrix" in fields:
        raise InputError(f"{path} does not state the size of its images. Add image_width and image_height")
    width, height = _numbers(fields["size"] if "width" not in fields else [fields["width"], fields["height"]])
    kind = _word(fields.get("kind"))
    is_fisheye = bool(_FISHEYE.search(kind)) or any(_numbers(given.get("fisheyemodel", 0)))
    if not (is_fisheye or _PINHOLE.fullmatch(kind) or "matrix" in fields):
        raise InputError(f"{path}: the model {kind!r} is not read. Calibrate as pinhole-equi or a fisheye")
    # VINS gives each number a name, and groups them.
    for group in (given.get("projectionparameters"), fields.get("distortion")):
        if isinstance(group, dict):
            given |= _by_plain_name(group)
    model = _word(fields.get("model"))
    distortion = _distortion(given, fields.get("distortion"), is_fisheye or bool(_FISHEYE.search(model)))
    if model in ("", "none"):
        model = "equidistant" if is_fisheye else "rational_polynomial" if any(distortion[5:]) else "plumb_bob"
        if len(distortion) == 4 and any(distortion) and not (kind or "fisheyemodel" in given):
            _log.warning(
                "%s does not name its lens model, so plumb_bob is assumed. For a fisheye, add "
                "`distortion_model: equidistant`",
                path,
            )
    return Calibration(int(width), int(height), *_intrinsics(given, fields.get("matrix")), model, distortion)


def _intrinsics(given: dict[str, Any], matrix: Any) -> tuple[float, float, float, float]:
    if matrix is None:
        names = ("mu", "mv", "u0", "v0") if "mu" in given else ("fx", "fy", "cx", "cy")
        fx, fy, cx, cy = _numbers(given.get("intrinsics") or [given[name] for name in names])
        return fx, fy, cx, cy
    fx, _, cx, _, fy, cy, *last_row = np.reshape(_numbers(matrix), 9).tolist()
    if cx == cy == 0:  # MATLAB and Open3D write it by columns.
        cx, cy, _ = last_row
    return fx, fy, cx, cy


def _distortion(given: dict[str, Any], listed: Any, is_fisheye: bool) -> tuple[float, ...]:
    """From a list, or from coefficients that each have a name."""
    if listed and not (isinstance(listed, dict) and "k1" in given):
        return _numbers(listed)
    if is_fisheye:  # VINS counts them from k2.
        names: tuple[str, ...] = ("k2", "k3", "k4", "k5") if "mu" in given else ("k1", "k2", "k3", "k4")
    else:
        names = _PINHOLE_COEFFICIENTS[: 8 if "k4" in given else 5]
    return _numbers([given.get(name, 0) for name in names]) if given.keys() & names else ()


def _word(value: Any) -> str:
    return "".join(np.ravel(value or "").astype(str)).lower()


def _by_plain_name(content: dict[str, Any]) -> dict[str, Any]:
    """ORB-SLAM starts each name with `Camera.` or `Camera1.`."""
    return {re.sub(r"^camera1?\.|[\W_]", "", str(key).lower()): value for key, value in dict(content).items()}


def _numbers(matrix: Any) -> tuple[float, ...]:
    if isinstance(matrix, dict):
        matrix = _by_plain_name(matrix)["data"]
    return tuple(float(value) for value in np.ravel(matrix))
