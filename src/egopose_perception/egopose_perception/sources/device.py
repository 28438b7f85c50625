"""A V4L2 camera in a mode of the user's choice."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import av

from egopose_motion import InputError
from egopose_perception.sources.video import VideoSource

_FFMPEG_FORMATS = {"mjpg": "mjpeg", "yuyv": "yuyv422", "yuy2": "yuyv422", "uyvy": "uyvy422", "grey": "gray"}
"""By the names that `v4l2-ctl` lists."""
_RATE_TOLERANCE = 0.02  # As a fraction: 29.97 fps serves as 30.
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DeviceMode:
    """What to ask a camera for. The device keeps its own setting for each part that is empty or 0."""

    size: str = ""
    """Such as 640x480."""
    fps: float = 0.0
    format: str = ""
    """As FFmpeg or `v4l2-ctl` names it."""

    def ffmpeg_options(self) -> dict[str, str]:
        size = re.fullmatch(r"\s*([1-9]\d*)\s*[x×]\s*([1-9]\d*)\s*", self.size.lower())
        if self.size and not size:
            raise InputError(f"camera_size must be a width and a height, such as 640x480, not {self.size!r}")
        options = {
            "video_size": "x".join(size.groups()) if size else "",
            "framerate": f"{self.fps:g}" if self.fps else "",
            "input_format": _FFMPEG_FORMATS.get(self.format.lower(), self.format.lower()),
        }
        return {name: value for name, value in options.items() if value}


class DeviceSource(VideoSource):
    """A camera that is opened in one mode, and again in that mode after it was unplugged."""

    live = True

    def __init__(self, path: Path, colour: bool, mode: DeviceMode, stream: str | None = None) -> None:
        self._options = mode.ffmpeg_options()
        if not path.is_char_device():
            raise InputError(
                f"{path} is no camera device, so its size, rate and format cannot be chosen. "
                "Name one such as /dev/video0, or leave those out"
            )
        self._mode = mode
        self._is_checked = False
        super().__init__(path, colour, stream=stream)

    def _open(self, file: Path) -> av.container.InputContainer:
        try:
            container = av.open(str(file), "r", format="v4l2", options=dict(self._options))
        except (av.FFmpegError, OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            mode = f" with {', '.join(self._options.values())}" if self._options else ""
            raise InputError(
                f"cannot open {self.path} as a camera{mode} ({reason}). {self._how_to_list_modes()}"
            ) from error
        if not self._is_checked and self._options:
            self._is_checked = True
            self._check_mode(container.streams.video[0])
        return container

    def _check_mode(self, stream: av.VideoStream) -> None:
        """A driver that lacks a size or a rate takes the nearest, and reports no error."""
        size = f"{stream.codec_context.width}x{stream.codec_context.height}"
        fps = float(stream.average_rate or self._mode.fps)
        has_rate = not self._mode.fps or abs(fps / self._mode.fps - 1) < _RATE_TOLERANCE
        if size != self._options.get("video_size", size) or not has_rate:
            _log.warning(
                "%s lacks that mode, and gives %s at %g fps. %s",
                self.path,
                size,
                fps,
                self._how_to_list_modes(),
            )

    def _how_to_list_modes(self) -> str:
        return f"`v4l2-ctl -d {self.path} --list-formats-ext` lists its modes"
