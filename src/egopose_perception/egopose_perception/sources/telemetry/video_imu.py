"""Finds the IMU inside a video file, without decoding its frames."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import av
import numpy as np

from egopose_motion import InputError, limits
from egopose_motion.inputs.imu import ImuRecording, ImuTrack
from egopose_perception.sources.telemetry import gopro_camera, mp4
from egopose_perception.sources.telemetry.camm import read_camm
from egopose_perception.sources.telemetry.gopro import read_gopro
from egopose_perception.sources.telemetry.packets import Packet, TelemetryError

# FFmpeg must not follow a reference out to the network.
_OPTIONS: dict[str, Any] = {"format": "mov", "options": {"protocol_whitelist": "file"}}
if int(av.__version__.partition(".")[0]) < 19:
    _OPTIONS["metadata_errors"] = "replace"  # Otherwise a title that is not UTF-8 stops the file opening.
_PACKET_COST_BYTES = 16  # Counted for each packet, so that empty ones also reach the limit.


def read_video_imu(path: Path, quarter_turns: int = 0) -> ImuRecording | None:
    """The video's own IMU, timed from its first frame, or None if it has none.

    Raises TelemetryError if there is one that cannot be used. A pipe or a camera is left unread.
    Its axes and field of view are for the displayed picture, after so many more `quarter_turns` clockwise.
    """
    return _read(path, quarter_turns)[0]


def read_chapters_imu(paths: Sequence[Path], quarter_turns: int = 0) -> ImuRecording | None:
    """As `read_video_imu`, for the files into which a camera has cut one recording, end to end."""
    chapters = [_read(path, quarter_turns) for path in paths]
    starts = np.cumsum([0.0, *(seconds for _, seconds in chapters)])
    found = [(each, start) for (each, _), start in zip(chapters, starts, strict=False) if each]
    if not found:
        return None
    if len(paths) == 1:
        return found[0][0]
    if len(found) < len(paths):
        lacking = next(path for path, (each, _) in zip(paths, chapters, strict=True) if each is None)
        raise TelemetryError(f"{lacking} has no telemetry, and other chapters have. Use the camera's files")
    time = np.concatenate([each.track.time + start for each, start in found])
    later = time > np.maximum.accumulate(np.append(-np.inf, time[:-1]))
    gyro = np.concatenate([each.track.gyro for each, _ in found])
    accel = np.concatenate([each.track.accel for each, _ in found])
    warnings = tuple(warning for each, _ in found for warning in each.warnings)
    return replace(found[0][0], track=ImuTrack(time[later], gyro[later], accel[later]), warnings=warnings)


def _read(path: Path, quarter_turns: int) -> tuple[ImuRecording | None, float]:
    """With the seconds of video, where it has telemetry."""
    if not path.is_file():
        return None, 0.0
    try:
        header = mp4.read_header(path)
        if not header.has_telemetry:
            return None, 0.0
        with av.open(f"file:{path}", "r", **_OPTIONS) as container:
            return _from_container(container, header, path.name, quarter_turns)
    except InputError as error:
        raise TelemetryError(str(error)) from error
    except (av.FFmpegError, OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TelemetryError(f"cannot read the telemetry of {path} ({reason}). Copy it again") from error


def _from_container(
    container: Any, header: mp4.Header, name: str, quarter_turns: int
) -> tuple[ImuRecording | None, float]:
    tracks = dict(zip(container.streams, header.tracks, strict=False))
    videos = (stream for stream in tracks if stream.type == "video")
    video = max(videos, key=lambda stream: stream.frames > 1, default=None)  # Not a cover.
    if video is None or not video.time_base:
        raise InputError(f"{name} has telemetry and no video to time it by. Use the camera's own file")
    first_frame = float((video.start_time or 0) * video.time_base)
    seconds = float((video.duration or 0) * video.time_base)
    data = {track.codec: stream for stream, track in tracks.items()}
    recording = None
    if mp4.GPMF in data:
        settings = gopro_camera.read_settings(header.settings)
        recording = read_gopro(_packets(container, data[mp4.GPMF], first_frame), name, settings.text(b"MINF"))
        if recording is not None:
            turns, picture = tracks[video].quarter_turns, video.codec_context
            turns = None if turns is None else (turns + quarter_turns) % 4
            aspect = picture.width / picture.height if picture and picture.height else 0
            recording = replace(
                recording,
                axes=recording.axes and gopro_camera.picture_axes(settings, turns, recording.track.accel),
                hfov=gopro_camera.horizontal_fov(settings, aspect, turns) if aspect else None,
                stabilised=gopro_camera.is_stabilised(settings),
            )
    elif mp4.CAMM in data:
        recording = read_camm(_packets(container, data[mp4.CAMM], first_frame), name)
    return recording, seconds


def _packets(container: Any, stream: Any, first_frame: float) -> Iterator[Packet]:
    # A discarded stream's bytes are not read from the disk. Older PyAV cannot discard.
    if hasattr(av.stream, "Discard"):
        for other in container.streams:
            if other is not stream:
                other.discard = av.stream.Discard.all
    tick, spent = float(stream.time_base or 0), 0
    for packet in container.demux(stream):
        spent += packet.size + _PACKET_COST_BYTES
        if spent > limits.TEXT_BYTES:
            raise InputError(f"the telemetry is over the limit of {limits.TEXT_BYTES // 10**6} MB. Split it")
        if packet.pts is not None and packet.size:
            yield Packet(packet.pts * tick - first_frame, (packet.duration or 0) * tick, bytes(packet))
