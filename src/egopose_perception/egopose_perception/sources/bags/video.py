"""Messages that each hold one packet of a video stream, such as H.264."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import av

from egopose_motion import InputError, limits
from egopose_perception.sources.bags.messages import FFMPEG_PACKET, FOXGLOVE_VIDEO, IMAGE

_DECODERS = {
    "h264": r"[hx]\.?264|avc",
    "hevc": r"[hx]\.?265|hevc",
    "vp9": r"vp9",
    "vp8": r"vp8|libvpx",
    "libdav1d": r"av1",
}
"""By how a message spells its codec, or the encoder that made it."""


def decoder_name(kind: str, message: Any) -> str | None:
    """FFmpeg's, for a topic of this type. None if each message holds a whole image."""
    if kind == IMAGE:
        return None
    stated = message.encoding if kind == FFMPEG_PACKET else message.format
    if name := next((name for name, word in _DECODERS.items() if re.search(word, stated.lower())), None):
        return name
    if kind not in (FFMPEG_PACKET, FOXGLOVE_VIDEO):
        return None
    try:
        return av.Codec(av.Codec(re.split("[;,]", stated)[0], "w").canonical_name, "r").name
    except ValueError:
        raise InputError(
            f"cannot decode video in the format {stated!r}. Record H.264, H.265, VP9 or AV1"
        ) from None


def decoded(
    stamped: Iterable[tuple[int, Any]], decoder_name: str, on_loss: Callable[[int], None]
) -> Iterator[tuple[int, av.VideoFrame]]:
    """Each frame with its message's stamp. `on_loss` is told how many messages have given none so far."""
    decoder: Any = av.CodecContext.create(decoder_name, "r")
    sent = given = 0
    for stamp, message in stamped:
        packet = av.Packet(message.data.tobytes())
        packet.pts, sent = stamp, sent + 1
        for frame in _frames(decoder, packet) if packet.size else ():  # An empty one would end the stream.
            given += 1
            yield frame.pts, frame
    for frame in _frames(decoder, None):
        given += 1
        yield frame.pts, frame
    if given < sent:
        on_loss(sent - given)


def _frames(decoder: Any, packet: av.Packet | None) -> list[Any]:
    frames = []
    with suppress(av.FFmpegError):
        frames = [frame for frame in decoder.decode(packet) if frame.pts is not None]
    for frame in frames:
        limits.check_frame(frame.width, frame.height)
    return frames
