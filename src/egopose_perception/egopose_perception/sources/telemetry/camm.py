"""The IMU in a Camera Motion Metadata track, as phones and 360° cameras write it."""

import struct
from array import array
from collections.abc import Iterable

import numpy as np

from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_checks import checked_apart
from egopose_motion.inputs.imu_stamps import Samples
from egopose_perception.sources.telemetry.packets import Packet, TelemetryError

_KIND = struct.Struct("<HH")  # Zero, then the type.
_VECTOR = struct.Struct("<3f")
_GYRO, _ACCEL = 2, 3


def read_camm(packets: Iterable[Packet], name: str) -> ImuRecording | None:
    """None if the track is sound and holds no IMU. The format leaves the IMU's axes to each maker."""
    rows = {_GYRO: array("d"), _ACCEL: array("d")}
    damaged = 0
    for packet in packets:
        try:
            reserved, kind = _KIND.unpack_from(packet.data)
            if reserved:
                damaged += 1
            elif kind in rows:
                rows[kind].extend((packet.start, *_VECTOR.unpack_from(packet.data, _KIND.size)))
        except struct.error:
            damaged += 1
    if not all(rows.values()):
        if damaged:
            raise TelemetryError(f"the CAMM telemetry of {name} is damaged. Copy it from the camera again")
        return None
    gyro, accel = (np.array(rows[kind]).reshape(-1, 4) for kind in (_GYRO, _ACCEL))
    name = f"the telemetry of {name}"
    track, warnings = checked_apart(
        Samples(gyro[:, 0], gyro[:, 1:]), Samples(accel[:, 0], accel[:, 1:]), name
    )
    if damaged:
        warnings = (f"{name}: {damaged} packets are damaged, and were left out", *warnings)
    return ImuRecording(track, "CAMM telemetry", warnings=warnings)
