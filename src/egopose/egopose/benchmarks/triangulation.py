"""Joints in 3D from several calibrated cameras, as the truth for one of them alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from egopose_motion import InputError
from egopose_perception.camera import Camera

_SUBPIXELS = 64  # Qualisys states intrinsics in these parts of a pixel.
_MM = 1e-3
# Its cameras look along -z with y up. The rows are our forward, left and up in those axes.
_FROM_QUALISYS = np.array([[0, 0, -1], [-1, 0, 0], [0, 1, 0]])
_ROUNDS = 5
_STRAY_M = 0.03  # A ray that passes further from the point counts for less.


class View(NamedTuple):
    """One calibrated camera."""

    camera: Camera
    R_world_camera: np.ndarray
    place: np.ndarray
    """(3,) metres."""


def read_views(path: Path) -> dict[str, View]:
    """The cameras of a Qualisys calibration, by their serial numbers."""
    try:
        cameras = ElementTree.parse(path).iterfind("cameras/camera")
        return {camera.attrib["serial"]: _view(camera) for camera in cameras}
    except (OSError, ElementTree.ParseError, KeyError, ValueError, LookupError) as error:
        raise InputError(f"cannot read {path} as a Qualisys calibration ({error}). Check --data") from error


def _view(element: ElementTree.Element) -> View:
    stated = {
        key: float(value)
        for part in element
        if part.tag in ("fov_video", "transform", "intrinsic")
        for key, value in part.attrib.items()
    }
    fx, fy, cx, cy = (
        stated[f"{key}{axis}"] / _SUBPIXELS for key in ("focalLength", "centerPoint") for axis in "UV"
    )
    distortion = tuple(stated[f"{kind}Distortion{n}"] for kind in ("radial", "tangental") for n in (1, 2))
    camera = Camera(
        int(stated["right"]) + 1, int(stated["bottom"]) + 1, fx, fy, cx, cy, distortion=distortion
    )
    R_camera_world = _FROM_QUALISYS @ [[stated[f"r{row}{column}"] for column in "123"] for row in "123"]
    return View(camera, R_camera_world.T, _MM * np.array([stated[axis] for axis in "xyz"]))


def triangulate(views: Sequence[View], people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (views, frames, points, 3) pixels and confidences.

    Returns (frames, points, 3) places, NaN where under two views show a point, and each ray's miss in metres.
    """
    rays = np.array(
        [
            view.camera.rays(np.nan_to_num(each[..., :2])) @ view.R_world_camera.T
            for view, each in zip(views, people, strict=True)
        ]
    )
    across = np.eye(3) - rays[..., :, None] * rays[..., None, :]
    origins, confidences = np.array([view.place for view in views])[:, None, None], people[..., 2]
    weights = confidences
    for _ in range(_ROUNDS):
        weighted = weights[..., None, None] * across
        pulls = np.sum(weighted @ origins[..., None], axis=0)
        places = np.linalg.solve(weighted.sum(axis=0) + 1e-9 * np.eye(3), pulls)[..., 0]
        misses = np.linalg.norm((across @ (places - origins)[..., None])[..., 0], axis=-1)
        weights = confidences / (1 + (misses / _STRAY_M) ** 2)
    is_seen = np.count_nonzero(confidences, axis=0) >= 2
    return np.where(is_seen[..., None], places, np.nan), np.where(confidences > 0, misses, np.nan)
