"""Which of a file's video streams is the recording, and at what rate it was filmed."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import av

from egopose_motion import InputError
from egopose_motion.motion import RATE

_COVERS = av.stream.Disposition.attached_pic | av.stream.Disposition.timed_thumbnails
_COUNTED_PACKETS = 200  # A stream with a single one among so many is a cover.
_CAPTURE_RATE_TAG = "com.android.capture.fps"
_LEAST_RETIMING = 1.9  # Between the rates of capture and playback. Dim light alone changes them less.
_FASTEST_PLAIN_FPS = 61  # Up to this, a phone may have filmed slower than its tag says.
_EVEN_TOLERANCE = 0.02  # Fraction by which the mean rate of an even stream differs from its nominal one.


def choose_stream(
    container: av.container.InputContainer, path: Path, wanted: str | None
) -> tuple[av.VideoStream, list[str]]:
    """The `wanted` one, or else the default among those that move. With what was assumed."""
    streams = [stream for stream in container.streams.video if stream.codec_context is not None]
    if not streams:
        raise InputError(
            f"{path} holds no video stream that can be decoded. Name a video file or a folder of images"
        )
    if wanted is not None:
        if chosen := next((stream for stream in streams if str(stream.index) == wanted), None):
            return chosen, []
        raise InputError(f"{path} has no video stream {wanted}. Give --stream one of {_listed(streams)}")
    moving = _moving(container, streams) if len(streams) > 1 else streams
    chosen = max(moving, key=lambda stream: bool(stream.disposition & av.stream.Disposition.default))
    if len(moving) == 1:
        return chosen, []
    return chosen, [
        f"{path} has the video streams {_listed(moving)}, and {chosen.index} was read. --stream sets it"
    ]


def has_stamps(container: av.container.InputContainer) -> bool:
    """False for a bare stream, to which FFmpeg gives 25 fps."""
    is_bare = has_flag(container, av.format.Flags.no_timestamps)
    return not (is_bare or container.format.name.endswith(("_pipe", "image2pipe")))


def has_flag(container: av.container.InputContainer, flag: Any) -> bool:
    """`flag` is one of `av.format.Flags`."""
    return bool(container.format.flags & flag.value)


def bare_rate(container: av.container.InputContainer, stream: av.VideoStream) -> float | None:
    """The rate inside a bare stream, if its encoder wrote one. A new decoder knows of no default."""
    with suppress(av.FFmpegError, ValueError):
        decoder: Any = av.VideoCodecContext.create(stream.codec_context.name, "r")
        for packet in islice(container.demux(stream), _COUNTED_PACKETS):
            with suppress(av.FFmpegError):
                if decoder.decode(packet):
                    break
        return float(decoder.framerate or 0) or None
    return None


def playback_rate(stream: av.VideoStream) -> float:
    return float(stream.average_rate or stream.guessed_rate or RATE)


def capture_rate(container: av.container.InputContainer, stream: av.VideoStream) -> float | None:
    """The rate at which a phone's slow motion or time-lapse was filmed. None for any other video."""
    tags = {key.lower(): text for key, text in (container.metadata | stream.metadata).items()}
    try:
        captured, played = float(tags[_CAPTURE_RATE_TAG]), playback_rate(stream)
    except (KeyError, ValueError):
        return None
    is_even = abs(played / float(stream.base_rate or played) - 1) < _EVEN_TOLERANCE
    is_slowed = _LEAST_RETIMING * played <= captured < 1e4 and (is_even or captured > _FASTEST_PLAIN_FPS)
    return captured if is_slowed or 0 < captured <= played / _LEAST_RETIMING else None


def _moving(container: av.container.InputContainer, streams: list[av.VideoStream]) -> list[av.VideoStream]:
    """Only some containers mark a cover, or count its frames."""
    packets: Counter[int] = Counter()
    with suppress(av.FFmpegError):
        for packet in islice(container.demux(*streams), _COUNTED_PACKETS):
            packets[packet.stream.index] += bool(packet.size)
    plain = [stream for stream in streams if not stream.disposition & _COVERS] or streams
    return [stream for stream in plain if max(stream.frames, packets[stream.index]) > 1] or plain


def _listed(streams: list[av.VideoStream]) -> str:
    return ", ".join(
        f"{each.index} ({each.codec_context.width}x{each.codec_context.height})" for each in streams
    )
