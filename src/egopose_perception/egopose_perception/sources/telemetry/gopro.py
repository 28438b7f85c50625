"""The IMU in GoPro's GPMF payloads, in the X, Y and Z that GoPro defines for every model."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from egopose_motion.inputs import imu_axes
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_checks import checked_apart
from egopose_motion.io.files import read_bytes
from egopose_perception.sources.telemetry import gopro_camera, gpmf
from egopose_perception.sources.telemetry.gopro_clock import Block, timed
from egopose_perception.sources.telemetry.packets import Packet, TelemetryError

_GYRO, _ACCEL = b"GYRO", b"ACCL"
_EXPOSURE = b"SHUT"  # One sample a frame, so its stamps are those of the frames.
_USUAL_ORDER = "ZXY"
# The order of the channels on models that do not state it. A HERO5 calls itself "Camera".
_MODEL_ORDERS = {r"hero ?5|^camera$": _USUAL_ORDER, r"hero ?6": "YxZ", r"fusion": "yXZ"}
_TWO_LENSES = r"fusion|max"
_USUAL_PAYLOAD_S = 1.001


@dataclass
class _Telemetry:
    """What the payloads hold."""

    blocks: dict[bytes, list[Block]] = field(default_factory=lambda: {_GYRO: [], _ACCEL: []})
    frame_offsets: list[float] = field(default_factory=list)
    """Seconds from each payload's start in the video to its first frame's stamp."""
    models: Counter[str] = field(default_factory=Counter)
    damaged: int = 0
    axes_known: bool = True


def read_gopro(packets: Iterable[Packet], name: str, model: str = "") -> ImuRecording | None:
    """None if the payloads are sound and hold no IMU. Its `axes` are those of the camera's body."""
    found = _Telemetry()
    for packet in packets:
        try:
            _add(found, packet, model)
        except gpmf.DamagedRecord:
            found.damaged += 1
    gyro_blocks, accel_blocks = found.blocks[_GYRO], found.blocks[_ACCEL]
    if not gyro_blocks or not accel_blocks:
        if found.damaged:
            raise TelemetryError(f"the GoPro telemetry of {name} is damaged. Copy it from the camera again")
        return None
    offsets = found.frame_offsets or [block.stamp - block.packet.start for block in gyro_blocks]
    camera_start = float(np.median([offset for offset in offsets if np.isfinite(offset)][:3] or [0.0]))
    (gyro, gyro_lost), (accel, accel_lost) = (
        timed(gyro_blocks, camera_start),
        timed(accel_blocks, camera_start),
    )
    if 2 * gyro_lost > len(gyro_blocks) or 2 * accel_lost > len(accel_blocks):
        raise TelemetryError(
            f"the GoPro telemetry of {name} does not keep time with its video: it is damaged, "
            "a time-lapse, or edited. Use the camera's own file, at normal speed"
        )
    track, warnings = checked_apart(gyro, accel, f"the telemetry of {name}")
    if lost := found.damaged + max(gyro_lost, accel_lost):
        warnings = (f"the telemetry of {name}: {lost} payloads are damaged, and were left out", *warnings)
    model = model or found.models.most_common(1)[0][0]
    one_picture = found.axes_known and not re.search(_TWO_LENSES, model.lower())
    origin = " ".join(["GoPro", *(w for w in model.split() if w not in ("GoPro", "Camera")), "telemetry"])
    return ImuRecording(track, origin, gopro_camera.BODY_AXES if one_picture else None, warnings=warnings)


def read_payloads(path: Path) -> ImuRecording:
    """A file of payloads end to end, as FFmpeg extracts them. It lacks the video's clock."""
    data = read_bytes(path)
    # Each payload starts on a multiple of four, so one that is damaged does not hide the next.
    starts = [m.start() for m in re.finditer(rb"(?s)DEVC\0...DVID", data) if m.start() % 4 == 0]
    payloads = [data[start:end] for start, end in zip(starts, [*starts[1:], len(data)], strict=False)]
    payloads = [payload for payload in payloads if _GYRO in payload or _ACCEL in payload]
    stated = _payload_seconds(payloads)
    seconds = stated or _USUAL_PAYLOAD_S
    recording = read_gopro((Packet(n * seconds, seconds, each) for n, each in enumerate(payloads)), path.name)
    if recording is None:
        raise TelemetryError(f"{path} is GoPro telemetry without a gyro and an accelerometer. Name another")
    assumed = () if stated else (f"{path.name}: it has no stamps, so each payload was taken as {seconds} s",)
    axes = recording.axes and gopro_camera.picture_axes(gpmf.Stream(), 0, recording.track.accel)
    return replace(recording, axes=axes, warnings=(*assumed, *recording.warnings))


def _payload_seconds(payloads: list[bytes]) -> float | None:
    stamps = []
    for payload in payloads:
        try:
            streams = {key: s for s in gpmf.streams(payload) for key in (_EXPOSURE, _GYRO) if key in s}
        except gpmf.DamagedRecord:
            streams = {}
        stamps.append(streams.get(_EXPOSURE, streams.get(_GYRO, gpmf.Stream())).number(b"STMP") * 1e-6)
    steps = [step for step in np.diff(stamps) if step > 0]
    return float(np.median(steps)) if steps else None


def _add(found: _Telemetry, packet: Packet, model: str) -> None:
    """Adds a whole payload, or nothing of one that is damaged."""
    streams = list(gpmf.streams(packet.data))
    model = model or next((stream.text(b"DVNM") for stream in streams if b"DVNM" in stream), "")
    # The camera comes before any device that is connected to it.
    first = {key: next((s for s in streams if key in s), None) for key in (_GYRO, _ACCEL, _EXPOSURE)}
    blocks = {}
    for key in (_GYRO, _ACCEL):
        if (stream := first[key]) is not None:
            to_xyz = _to_xyz(stream, model)
            found.axes_known &= to_xyz is not None
            blocks[key] = _block(stream, key, packet, np.eye(3) if to_xyz is None else to_xyz)
    for key, block in blocks.items():
        if len(block.values):
            found.blocks[key].append(block)
    if (exposure := first[_EXPOSURE]) is not None and np.isfinite(exposure.number(b"STMP")):
        found.frame_offsets.append(exposure.number(b"STMP") * 1e-6 - packet.start)
    found.models[model] += 1


def _block(stream: gpmf.Stream, key: bytes, packet: Packet, to_xyz: np.ndarray) -> Block:
    counts = stream.numbers(key)
    divisors = stream.numbers(b"SCAL") if b"SCAL" in stream else np.ones(1)
    if len(counts) % 3 or len(divisors) not in (1, 3) or not np.all(np.abs(divisors) > 1e-9):
        raise gpmf.DamagedRecord
    with np.errstate(all="ignore"):
        values = counts.reshape(-1, 3) / divisors @ to_xyz.T
    delay = float(np.nan_to_num(stream.number(b"TIMO")))
    return Block(packet, values, stream.number(b"TSMP"), stream.number(b"STMP") * 1e-6, delay)


def _to_xyz(stream: gpmf.Stream, model: str) -> np.ndarray | None:
    """(3, 3), from the stored channels to X, Y and Z. None for a model that is unknown and does not say.

    ORIN names the stored channels. MTRX turns them into the channels that ORIO names.
    """
    if b"ORIN" in stream:
        order, matrix = stream.text(b"ORIN"), np.eye(3).ravel()
    elif b"MTRX" in stream:
        order, matrix = stream.text(b"ORIO") or _USUAL_ORDER, stream.numbers(b"MTRX")
    else:
        known = (order for pattern, order in _MODEL_ORDERS.items() if re.search(pattern, model.lower()))
        order, matrix = next(known, ""), np.eye(3).ravel()
        if not order:
            return None
    from_xyz = imu_axes.signed_order(order)
    if from_xyz is None or len(matrix) != 9 or not np.all(np.abs(matrix) < 2):
        raise gpmf.DamagedRecord
    return from_xyz.T @ matrix.reshape(3, 3)
