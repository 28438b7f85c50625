"""The `imudata` of Tobii Pro Glasses 3: a JSON object on each line."""

import json
from pathlib import Path

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.imu_stamps import Samples
from egopose_motion.inputs.imu_table import ACCEL, GYRO, Table

_KEYS = {GYRO: "gyroscope", ACCEL: "accelerometer"}


def read_tobii(text: str, path: Path) -> Table:
    rows: dict[str, list[list[float]]] = {sensor: [] for sensor in _KEYS}
    unreadable = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
            for sensor, key in _KEYS.items():
                if key in record["data"]:
                    x, y, z = map(float, record["data"][key])
                    rows[sensor].append([float(record["timestamp"]), x, y, z])
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            unreadable.append(number)
    if not all(rows.values()):
        raise InputError(
            f"{path} is JSON, but not the imudata of Tobii Pro Glasses 3. Name that file, or a CSV table"
        )
    arrays = {sensor: np.array(found) for sensor, found in rows.items()}
    warnings = [
        f"{path.name}: {len(unreadable)} lines could not be read, and were left out, first line {first}"
        for first in unreadable[:1]
    ]
    return Table(
        {sensor: Samples(found[:, 0], found[:, 1:]) for sensor, found in arrays.items()},
        {"time": "s", GYRO: "deg/s", ACCEL: "m/s²"},
        warnings=tuple(warnings),
    )
