"""When each of a GPMF sensor's samples was taken. A payload holds about a second of them, unstamped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egopose_motion.inputs.imu_stamps import Samples
from egopose_perception.sources.telemetry.packets import Packet

_LATEST_S = 0.5  # A payload whose stamp or count puts it further from its place in the video is damaged.


@dataclass(frozen=True, eq=False)
class Block:
    """One sensor's samples in one payload."""

    packet: Packet
    values: np.ndarray
    """(N, 3)"""
    total: float
    """TSMP: the sensor's samples so far, with these. NaN if it is not stated."""
    stamp: float
    """STMP: the first sample's seconds on the camera's clock. NaN if it is not stated."""
    delay: float
    """TIMO: seconds by which the samples were stored late."""


def timed(blocks: Sequence[Block], camera_start: float) -> tuple[Samples, int]:
    """The samples on the packets' clock, and how many blocks were left out since they do not fit it.

    `camera_start` is the camera's own time at the packets' zero.
    """
    counts = np.array([len(block.values) for block in blocks])
    starts = np.array([block.packet.start for block in blocks])
    stamps = np.array([block.stamp for block in blocks]) - camera_start
    if np.isfinite(stamps).mean() > 0.5 and len(blocks) > 1:
        firsts, period = stamps, _median(np.diff(stamps) / counts[:-1])
    else:
        firsts, period = _by_counts(blocks, counts)
    fits = np.flatnonzero(np.abs(firsts - starts) < _LATEST_S).tolist()
    times = [firsts[n] - blocks[n].delay + period * np.arange(counts[n]) for n in fits]
    values = [blocks[n].values for n in fits]
    samples = Samples(np.concatenate([np.zeros(0), *times]), np.concatenate([np.zeros((0, 3)), *values]))
    return samples, len(blocks) - len(fits)


def _by_counts(blocks: Sequence[Block], counts: np.ndarray) -> tuple[np.ndarray, float]:
    """Each block's first time, and the period: a line through the count of samples at each payload's end.

    Payloads are written with jitter, and the sensor's rate is up to 1% off its nominal one.
    """
    totals = np.array([block.total for block in blocks])
    if not np.isfinite(totals).any():
        totals = np.cumsum(counts).astype(float)
    ends = np.array([block.packet.start + block.packet.duration for block in blocks])
    half = len(blocks) // 2
    if half == 0:
        return ends - blocks[0].packet.duration, blocks[0].packet.duration / counts[0]
    # Medians, since the last payload is cut short and any may be damaged.
    rate = _median((totals[half:] - totals[:-half]) / np.maximum(ends[half:] - ends[:-half], 1e-9))
    period = 1 / rate if rate > 0 else np.nan
    return _median(ends - totals * period) + (totals - counts) * period, period


def _median(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
