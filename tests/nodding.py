"""An IMU on a head that nods, turns and bobs, worked out from its rotation with SciPy."""

import numpy as np
from scipy.spatial.transform import Rotation

G = 9.80665


def orientation(time, nod):
    angles = [0.5 * np.sin(0.9 * time), nod * np.sin(1.7 * time), 0.3 * nod * np.sin(2.3 * time)]
    return Rotation.from_euler("ZYX", np.column_stack(angles))


def readings(time, nod=0.3):
    """The gyro's and the accelerometer's (N, 3) readings in SI units, as forward, left and up."""
    gyro = (orientation(time - 1e-4, nod).inv() * orientation(time + 1e-4, nod)).as_rotvec() / 2e-4
    force = np.outer(G + 1.5 * np.sin(12 * time), [0, 0, 1])
    return gyro, orientation(time, nod).inv().apply(force)


def samples(seconds=8, rate=100, nod=0.3):
    time = np.arange(round(seconds * rate)) / rate
    return time, *readings(time, nod)


def assert_is_nodding(track, start=0.0, to_head=None, tolerance=0.02):
    """`start` is the track's time at the motion's zero. `to_head` turns its axes to forward, left and up."""
    to_head = np.eye(3) if to_head is None else to_head
    gyro, accel = readings(track.time - start)
    np.testing.assert_allclose(track.gyro @ to_head.T, gyro, atol=tolerance)
    np.testing.assert_allclose(track.accel @ to_head.T, accel, atol=10 * tolerance)


def damaged(data, rng):
    """The bytes with some changed, a run of them cut out or repeated, or the end cut off."""
    data = bytearray(data)
    at, kind = int(rng.integers(len(data))), rng.integers(5)
    if kind == 0:
        return bytes(data[:at])
    if kind == 1:
        return bytes(data[:at] + data[int(rng.integers(len(data))) :])
    for place in rng.integers(len(data), size=rng.choice([1, 5, 40])):
        data[place] = rng.choice([rng.integers(256), *b"\0\xff\x7fe9-,\n"])
    return bytes(data)
