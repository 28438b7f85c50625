"""Opens an IMU's tables, GPMF payloads, video or bag, by what the path is."""

from collections.abc import Sequence
from pathlib import Path

from egopose_motion import InputError
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_formats import load_imu
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.telemetry import gpmf
from egopose_perception.sources.telemetry.gopro import read_payloads

_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"wide")  # With which such a file starts.


def open_imu(
    paths: Sequence[str | Path], topics: Sequence[str] = (), near: str | None = None
) -> ImuRecording:
    """`paths` are one recording: a file, a folder, two sensors' tables, or a video's chapters in order.

    `topics` choose the IMU of a bag, and otherwise the one nearest to the image topic `near` is taken.
    """
    files = [Path(path).expanduser() for path in paths]
    if not files:
        raise InputError("no IMU file was named. Name a table, a video with telemetry, or a bag")
    try:
        if missing := [path for path in files if not path.exists()]:
            raise InputError(f"{missing[0]} does not exist. Name an IMU's table, a video or a bag")
        bags, starts = list(filter(is_bag, files)), list(map(_start, files))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}. Check the path") from error
    payloads = [path for path, start in zip(files, starts, strict=True) if start.startswith(gpmf.DEVICE)]
    if len(files) > 1 and (alone := bags + payloads):
        raise InputError(f"{alone[0]} holds a whole IMU. Name it alone")
    if bags:
        return _from_bag(bags[0], topics, near)
    if topics:
        raise InputError(f"{files[0]} is not a bag, and so has no topic {topics[0]}. Leave that out")
    if payloads:
        return read_payloads(payloads[0])
    if any(start[4:] in _MP4_BOXES for start in starts):
        return _from_videos(files)
    return load_imu(files)


def _start(path: Path) -> bytes:
    """Nothing of a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(8)


def _from_bag(path: Path, topics: Sequence[str], near: str | None) -> ImuRecording:
    from egopose_perception.sources.bags.imu import read_bag_imu
    from egopose_perception.sources.bags.reader import Bag

    recording = read_bag_imu(Bag(path), topics, near)
    if recording is None:
        raise InputError(f"{path} has no sensor_msgs/Imu on any topic. Record the IMU's topic too")
    return recording


def _from_videos(paths: list[Path]) -> ImuRecording:
    from egopose_perception.sources.telemetry.video_imu import read_chapters_imu

    recording = read_chapters_imu(paths)
    if recording is None:
        raise InputError(
            f"{paths[0]} holds no IMU as GoPro or CAMM telemetry. "
            "Editors and phone apps remove it: use the camera's own file"
        )
    return recording
