"""What the readers of the two telemetry formats share."""

from dataclasses import dataclass

from egopose_motion import InputError


class TelemetryError(InputError):
    """A video's telemetry cannot be used. Its picture may well be sound."""


@dataclass(frozen=True)
class Packet:
    """One sample of an MP4's data track."""

    start: float
    """Seconds after the video's first frame."""
    duration: float
    data: bytes
