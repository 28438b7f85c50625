"""One sensor's stamps, as loggers write them, made into seconds that increase."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
LOWEST_RATE_HZ = 25.0
_LONGEST_PERIOD_S = 1.02 / LOWEST_RATE_HZ  # A sensor's clock may run 2% slow.
_SHORTEST_PERIOD_S = 2e-5
_SHORTEST_GUESSED_PERIOD_S = 2.4e-4  # Faster than 4 kHz is believed only in a stated unit.
_SMOOTH_PERIOD_S = 2e-3  # Sampled this often, a head's motion barely changes from one sample to the next.
_EPOCH_S = (1e9, 4e9)  # The years 2001 to 2096.
_BATCH_STEP_S = 2e-3  # Samples that arrive together are stamped closer than this.
_JUMP_S = 1.5
_STRAY_SAMPLES = 10  # This few between two jumps are not a part of the recording.
_LARGEST_NUMBER = 1e30  # Squares and sums stay finite.


@dataclass(frozen=True, eq=False)
class Samples:
    """The readings of one three-axis sensor, on its own stamps."""

    time: np.ndarray
    """(N,)"""
    values: np.ndarray
    """(N, 3)"""

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: np.ndarray | slice) -> "Samples":
        return Samples(self.time[index], self.values[index])


def longest_step(time: np.ndarray) -> float:
    """Seconds between two samples, beyond which there is a gap."""
    return max(0.1, 4 * float(np.median(np.diff(time))))


def in_order(samples: Samples, unit: str | None, name: str) -> tuple[Samples, list[str]]:
    """The sound samples, at increasing seconds, and what was done to them. `unit` is the stated one."""
    notes: list[str] = []
    sound = (np.abs(np.column_stack([samples.time, samples.values])) < _LARGEST_NUMBER).all(axis=1)
    if not sound.all():
        notes.append(f"{np.sum(~sound)} samples are blank or not numbers, and were left out")
    samples = _without_copies(samples[sound], notes)
    _check_count(samples, name)
    if np.mean(np.diff(samples.time) < 0) > 0.1:
        samples = _sorted(samples, notes)
    found = _time_unit(samples, unit or "s", name)
    if found != (unit or "s"):
        stated = f", not in {unit}" if unit else ""
        notes.append(f"the times were taken to be in {found}{stated}, from their spacing")
    samples = _across_jumps(Samples(samples.time * TIME_UNITS[found], samples.values), name, notes)
    samples = _spread_batches(_sorted(samples, notes), notes)
    later = np.diff(samples.time, prepend=-np.inf) > 0
    if not later.all():
        notes.append(f"{np.sum(~later)} samples repeat a stamp, and were left out")
    samples = samples[later]
    _check_count(samples, name)
    _check_rate(float(np.median(np.diff(samples.time))), name)
    return samples, notes


def _check_count(samples: Samples, name: str) -> None:
    if len(samples) < 2:
        raise InputError(f"{name} has fewer than two usable samples. Check that it is the right recording")


def _check_rate(period: float, name: str) -> None:
    if period > _LONGEST_PERIOD_S:
        raise InputError(
            f"{name} is sampled at {1 / period:.3g} Hz, which is too slow to show steps. "
            f"Record at {LOWEST_RATE_HZ:g} Hz or more"
        )


def _without_copies(samples: Samples, notes: list[str]) -> Samples:
    if np.all(np.diff(samples.time) > 0):
        return samples
    _, first = np.unique(np.column_stack([samples.time, samples.values]), axis=0, return_index=True)
    if len(first) < len(samples):
        notes.append(f"{len(samples) - len(first)} samples are copies of others, and were left out")
    return samples[np.sort(first)]


def _sorted(samples: Samples, notes: list[str]) -> Samples:
    backward = np.sum(np.diff(samples.time) < 0)
    if backward:
        notes.append(f"the stamps go backward {backward} times, and the samples were sorted by them")
    return samples[np.argsort(samples.time, kind="stable")]


def _period(time: np.ndarray) -> tuple[float, bool]:
    """The usual time between samples, and whether they are stamped in batches."""
    steps = np.sort(np.abs(np.diff(time)))
    # The few longest steps are gaps and stray stamps.
    kept = steps[: len(steps) - min(4 + len(steps) // 1000, int(np.count_nonzero(steps)) // 2)]
    batched = bool(np.percentile(steps, 30) < kept.mean() / 4)
    if not batched:
        return float(np.median(steps)), False
    ends = np.flatnonzero(np.abs(np.diff(time)) > kept.mean() / 2)
    if len(ends) < 3:
        return float(kept.mean()), True
    lengths = np.abs(np.diff(time[ends])) / np.diff(ends)
    return float(np.median(lengths)), True


def _time_unit(samples: Samples, stated: str, name: str) -> str:
    step, _ = _period(samples.time)
    if step < 1 / _LARGEST_NUMBER:
        raise InputError(
            f"the stamps of {name} do not advance. A spreadsheet may have rounded them: use the original"
        )
    if _SHORTEST_PERIOD_S <= step * TIME_UNITS[stated] <= _LONGEST_PERIOD_S:
        return stated
    if _BATCH_STEP_S < np.median(np.diff(samples.time)) * TIME_UNITS[stated] <= _LONGEST_PERIOD_S:
        return stated  # What looked like batches is many gaps.
    middle = float(np.median(samples.time))
    for unit, seconds in TIME_UNITS.items():
        if _EPOCH_S[0] < middle * seconds < _EPOCH_S[1] and _SHORTEST_PERIOD_S <= step * seconds <= 1:
            _check_rate(step * seconds, name)
            return unit
    # One sample a second and a thousand have the same stamps, in different units.
    smooth = np.diff(samples.values, axis=0).var(axis=0).sum() < samples.values.var(axis=0).sum()
    shortest = _SHORTEST_GUESSED_PERIOD_S if smooth else _SMOOTH_PERIOD_S
    for unit, seconds in TIME_UNITS.items():
        if shortest <= step * seconds <= _LONGEST_PERIOD_S:
            return unit
    for seconds in (TIME_UNITS[stated], *TIME_UNITS.values()):
        if step * seconds <= 10:
            _check_rate(step * seconds, name)
    raise InputError(f"the stamps of {name} are {step:.3g} apart, which fits no unit. Give them in seconds")


def _across_jumps(samples: Samples, name: str, notes: list[str]) -> Samples:
    """Leaves stray stamps out, and carries on where the clock starts again."""
    part = np.cumsum(np.abs(np.diff(samples.time, prepend=samples.time[0])) > _JUMP_S)
    sizes = np.bincount(part)
    stray = (sizes[part] <= _STRAY_SAMPLES) & (sizes[part] < sizes.max())
    if stray.any():
        notes.append(f"{stray.sum()} samples are stamped far from their neighbours, and were left out")
    samples = samples[~stray]
    _check_count(samples, name)
    steps = np.diff(samples.time, prepend=samples.time[0])
    if steps.max() > limits.GAP_SECONDS:
        raise InputError(
            f"the stamps of {name} jump by {steps.max():.4g} s, and the limit is {limits.GAP_SECONDS:g}. "
            "Split the recording there"
        )
    restarts = steps < -_JUMP_S
    if not restarts.any():
        return samples
    notes.append(f"the clock starts again {restarts.sum()} times, and the parts were joined end to end")
    shift = np.cumsum(np.where(restarts, _period(samples.time)[0] - steps, 0))
    return Samples(samples.time + shift, samples.values)


def _spread_batches(samples: Samples, notes: list[str]) -> Samples:
    """A batch is stamped as it arrives, so its stamp is that of its last sample."""
    period, batched = _period(samples.time)
    steps = np.diff(samples.time)
    if not batched or np.percentile(steps, 30) > _BATCH_STEP_S:
        return samples
    last = np.append(np.flatnonzero(steps > period / 2), len(samples) - 1)
    sizes = np.diff(last, prepend=-1)
    periods = np.diff(samples.time[last], prepend=-np.inf) / sizes
    periods[periods > 2 * period] = period  # After a gap.
    to_last = np.repeat(last, sizes) - np.arange(len(samples))
    time = np.repeat(samples.time[last], sizes) - to_last * np.repeat(periods, sizes)
    notes.append(
        f"the samples are stamped in batches of about {np.median(sizes):.0f}, and were spread evenly"
    )
    return Samples(time, samples.values)
