"""Raw IMU samples, from any reader or from a program, made into a sound track."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from egopose_motion import limits
from egopose_motion.errors import InputError
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_stamps import Samples, in_order, longest_step
from egopose_motion.inputs.imu_units import ACCEL_UNITS, GYRO_UNITS, accel_unit, gyro_unit

_GYRO_RANGE_RAD_S = 70.0  # 4,000 deg/s, the widest range of such sensors.
_ACCEL_RANGE_M_S2 = 2000.0  # 200 g.


@dataclass(frozen=True)
class Units:
    """What a source states, as keys of TIME_UNITS, GYRO_UNITS and ACCEL_UNITS. None is not stated."""

    time: str | None = "s"
    gyro: str | None = "rad/s"
    accel: str | None = "m/s²"


SI = Units()


def checked(
    time: ArrayLike, gyro: ArrayLike, accel: ArrayLike, name: str, units: Units = SI
) -> tuple[ImuTrack, tuple[str, ...]]:
    """The track of (N,) times and (N, 3) readings, with a warning for each thing mended or assumed.

    `name` is what the messages call the source. What cannot be mended raises InputError.
    """
    try:
        stamps, rates, forces = (np.asarray(values, dtype=float) for values in (time, gyro, accel))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the times and readings of {name} must be arrays of numbers") from error
    if stamps.ndim != 1 or not rates.shape == forces.shape == (len(stamps), 3):
        raise InputError(
            f"{name} must have N times and two arrays of shape (N, 3), "
            f"not {stamps.shape}, {rates.shape} and {forces.shape}"
        )
    return checked_apart(Samples(stamps, rates), Samples(stamps, forces), name, units)


def checked_apart(
    gyro: Samples, accel: Samples, name: str, units: Units = SI
) -> tuple[ImuTrack, tuple[str, ...]]:
    """As `checked`, for two sensors with their own stamps on one clock. The faster one's are kept."""
    together = np.array_equal(gyro.time, accel.time, equal_nan=True)
    gyro, gyro_notes = in_order(gyro, units.time, name if together else f"the gyro of {name}")
    accel, accel_notes = in_order(accel, units.time, name if together else f"the accelerometer of {name}")
    notes = [note if note in accel_notes else f"in the gyro, {note}" for note in gyro_notes]
    notes += [f"in the accelerometer, {note}" for note in accel_notes if note not in gyro_notes]
    time, rates, forces = _on_one_clock(gyro, accel, name, notes)
    _check_alive(rates, name, notes)

    unit = accel_unit(time, forces, name)
    if unit != (units.accel or "m/s²"):
        notes.append(
            f"the accelerometer was taken to be in {_instead(unit, units.accel)}, from gravity's size"
        )
    forces = forces * ACCEL_UNITS[unit]
    unit = gyro_unit(time, rates, forces, units.gyro or "rad/s", name)
    if unit != (units.gyro or "rad/s"):
        notes.append(f"the gyro was taken to be in {_instead(unit, units.gyro)}, from how fast it turns")
    elif units.gyro is None:
        notes.append("the gyro states no unit, and was taken to be in rad/s")
    rates = rates * GYRO_UNITS[unit]

    wild = (np.abs(rates) > _GYRO_RANGE_RAD_S).any(axis=1) | (np.abs(forces) > _ACCEL_RANGE_M_S2).any(axis=1)
    if wild.any():
        notes.append(f"{wild.sum()} samples are beyond any sensor's range, and were left out")
    track = ImuTrack(time[~wild], rates[~wild], forces[~wild])
    _check_gaps(track.time, name, notes)
    return track, tuple(f"{name}: {note}" for note in notes)


def _instead(found: str, stated: str | None) -> str:
    return f"{found}, not {stated}" if stated else found


def _on_one_clock(
    gyro: Samples, accel: Samples, name: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if np.array_equal(gyro.time, accel.time):
        return gyro.time, gyro.values, accel.values
    # At about the same rate the gyro's stamps win, since its readings are integrated.
    accel_is_faster = np.median(np.diff(accel.time)) < 0.9 * np.median(np.diff(gyro.time))
    fast, slow = (accel, gyro) if accel_is_faster else (gyro, accel)
    time = fast.time[(slow.time[0] <= fast.time) & (fast.time <= slow.time[-1])]
    before = slow.time[np.searchsorted(slow.time, time, side="right") - 1]
    after = slow.time[np.searchsorted(slow.time, time)]
    time = time[after - before <= longest_step(slow.time)]
    if len(time) < 2:
        raise InputError(
            f"the gyro and the accelerometer of {name} do not overlap in time. "
            "Give the two from one recording, on one clock"
        )
    alone = max(np.ptp(gyro.time), np.ptp(accel.time)) - np.ptp(time)
    if alone > 1:
        notes.append(f"{alone:.1f} s have only the gyro or only the accelerometer, and were left out")
    return time, _at(time, gyro), _at(time, accel)


def _at(time: np.ndarray, samples: Samples) -> np.ndarray:
    return np.column_stack([np.interp(time, samples.time, axis) for axis in samples.values.T])


def _check_alive(gyro: np.ndarray, name: str, notes: list[str]) -> None:
    """A working gyro is never quite still: it has noise."""
    constant = np.ptp(gyro, axis=0) == 0
    if constant.all():
        raise InputError(f"the gyro of {name} never changes. Check that it was switched on and recorded")
    if constant.sum() == 1:
        notes.append(f"the gyro's {'xyz'[constant.argmax()]} axis never changes, and may be dead")


def _check_gaps(time: np.ndarray, name: str, notes: list[str]) -> None:
    steps = np.diff(time)
    gaps = steps[steps > longest_step(time)]
    if gaps.sum() > max(limits.GAP_SECONDS, 0.9 * steps.sum()):
        raise InputError(
            f"{name} is nearly all gaps: {gaps.sum():.0f} s of {steps.sum():.0f} s. "
            "Check its stamps, or split the recording"
        )
    if len(gaps):
        start = time[steps.argmax()] - time[0]
        how_many = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps, the longest"
        notes.append(f"the samples have {how_many} of {gaps.max():.2f} s after {start:.1f} s")
