"""OpenPose's folders, and COCO's keypoint JSON."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion.detections.listing import Listing
from egopose_motion.errors import InputError
from egopose_motion.io.files import read_text

_DAMAGE = (AttributeError, KeyError, IndexError, TypeError, ValueError, OverflowError, RecursionError)
_POINT_KEYS = ("pose_keypoints_2d", "pose_keypoints", "keypoints")
_FRAME_KEYS = ("frame_id", "frame", "image_id")
_GROUP_KEYS = ("people", "instances", "annotations", "instance_info", "frames")


def read_folder(folder: Path) -> Listing:
    files = sorted(f for f in folder.iterdir() if f.suffix.lower() == ".json" and not f.name.startswith("."))
    if not files:
        inner = next((f.parent for f in sorted(folder.glob("*/*.json"))), None)
        cure = (
            f"Name one camera's folder, such as {inner}"
            if inner
            else "Name the folder of OpenPose's --write_json"
        )
        raise InputError(f"{folder} holds no .json files. {cure}")
    numbers = _numbers([file.stem for file in files])
    listing = Listing()
    for number, file in zip(numbers, files, strict=True):
        if number is None and len(files) > 1:
            listing.faults.append(f"{file} has no frame number in its name")
        elif (number := number or 0) in listing.people:
            raise InputError(
                f"{file} has the frame number of {listing.origins[number]}. Keep one video a folder"
            )
        else:
            listing.add(number, [], str(file))
            try:
                listing.add(number, _people(_parse(file)), str(file))
            except _DAMAGE:
                listing.faults.append(
                    f"{file} is not OpenPose's JSON, with people and their pose_keypoints_2d"
                )
    return listing


def read_file(path: Path) -> Listing:
    """A list of detections or of frames, by itself or in a COCO data set."""
    listing = Listing()
    try:
        content = _parse(path)
        entries = (
            content if isinstance(content, list) else [content] if "people" in content else _group(content)
        )
        numbers = _images(content, listing) if isinstance(content, dict) else {}
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is broken JSON: {error}. Write it again") from error
    except _DAMAGE as error:
        raise InputError(f"{path} is not COCO's keypoint JSON: a list of image_id and keypoints") from error
    for place, entry in enumerate(entries):
        origin = f"{path}, entry {place + 1}"
        try:
            name = next(
                (entry[key] for key in _FRAME_KEYS if isinstance(entry, dict) and key in entry), place
            )
            number = numbers[name] if name in numbers else int(_digits(Path(str(name)).stem)[-1])
            listing.add(number, [], origin)
            listing.add(number, _people(entry), origin)
        except _DAMAGE:
            listing.faults.append(f"{origin} lacks a frame number or sound keypoints")
    return listing


def _parse(path: Path) -> Any:
    return json.loads(
        read_text(path).replace("\xa0", " "),
        object_hook=lambda content: {key.lower(): value for key, value in content.items()},
    )


def _digits(name: str) -> list[str]:
    return re.findall(r"\d{1,15}", name)


def _numbers(names: list[str]) -> list[int | None]:
    """The last number in each name that is not the same in all, as the 2 of `_keypoints_2d` is."""
    digits = [_digits(name) for name in names]
    shortest = min((len(each) for each in digits if each), default=0)
    varying = [n for n in range(1, shortest + 1) if len({each[-n] for each in digits if each}) > 1]
    return [int(each[-min(varying, default=1)]) if each else None for each in digits]


def _images(content: dict[str, Any], listing: Listing) -> dict[Any, int]:
    """Notes what a data set says of its images and points, and returns each image's frame number."""
    images = content.get("images", [])
    numbers = _numbers([Path(str(image.get("file_name", ""))).stem for image in images])
    if None in numbers or len(set(numbers)) < len(numbers):
        numbers = _numbers([str(image["id"]) for image in images])
    frames = {image["id"]: n for image, n in zip(images, numbers, strict=True) if n is not None}
    for number in frames.values():
        listing.add(number, [], f"image {number}")
    if images and images[0].get("width") and images[0].get("height"):
        listing.image_size = int(images[0]["width"]), int(images[0]["height"])
    names: list[Any] = next(
        (kind["keypoints"] for kind in content.get("categories", []) if kind.get("keypoints")), []
    )
    if any(re.search("knee|shoulder", str(name), re.IGNORECASE) for name in names):
        listing.names = [str(name) for name in names]
    return frames


def _group(content: dict[str, Any]) -> list[Any]:
    return list(content[next((key for key in _GROUP_KEYS if key in content), "")])


def _people(content: Any) -> list[np.ndarray]:
    if isinstance(content, list):
        return [person for entry in content for person in _people(entry)]
    if (key := next((key for key in _POINT_KEYS if key in content), None)) is None:
        return _people(_group(content))
    points = np.array(content[key], float)
    if points.size == 0:
        return []
    if points.ndim == 1:
        points = points.reshape(-1, 3)
    if points.shape[1:] not in ((2,), (3,)):
        raise ValueError
    if points.shape[1] == 2 and "keypoint_scores" in content:
        points = np.column_stack([points, np.array(content["keypoint_scores"], float)])
    return [points]
