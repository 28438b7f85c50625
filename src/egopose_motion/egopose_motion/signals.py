"""Smoothing and random smooth signals, for series at 30 Hz."""

import numpy as np

from egopose_motion.motion import RATE


def smooth(values: np.ndarray, seconds: float) -> np.ndarray:
    """A Gaussian filter along the first axis; `seconds` is its standard deviation."""
    from scipy.ndimage import gaussian_filter1d  # Slow to import, and estimation never smooths.

    return gaussian_filter1d(values, seconds * RATE, axis=0, mode="nearest")


def wander(rng: np.random.Generator, shape: int | tuple[int, ...], seconds: float) -> np.ndarray:
    """Noise of unit variance that changes over about `seconds` along the first axis."""
    from scipy.ndimage import gaussian_filter1d

    sigma = seconds * RATE
    noise = gaussian_filter1d(rng.standard_normal(shape), sigma, axis=0, mode="wrap")
    return noise * np.sqrt(max(1.0, 2 * np.sqrt(np.pi) * sigma))


def glances(rng: np.random.Generator, frames: int, hold: float, move: float) -> np.ndarray:
    """Random levels of unit variance, each held for about `hold` seconds and reached in about `move`."""
    level = np.cumsum(rng.random(frames) < 1 / (hold * RATE))
    return smooth(rng.standard_normal(level[-1] + 1)[level], move / 4)


def stretches(flags: np.ndarray, least_frames: int = 1) -> list[slice]:
    """The runs of frames in which `flags` is True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges.tolist() if stop - start >= least_frames]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A draw whose logarithm is uniform, so that each order of magnitude is as likely."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
