"""Finds the flat bars that an editor has put on both sides of a picture."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

Bars = tuple[int, int, int, int]
"""Pixels at the left, the right, the top and the bottom."""
NO_BARS: Bars = (0, 0, 0, 0)

_MOST_BLANK_FRAMES = 150  # A fade from black may take so long.
_CONFIRMING_FRAMES = 45
_LEAST_CONTRAST = 8  # The standard deviation of grey levels from which a frame is not blank.
_NOISE = 6  # Grey levels by which compression moves the pixels of a bar.
_SAMPLES = 48  # Pixels of each line.
_RINGING = 3  # Pixels into a bar that its edge disturbs.
_BAR_FRACTIONS = (0.015, 0.4)  # Of the side. A narrower bar changes nothing.
_UNEVENNESS = 0.01  # Fraction of the side by which two bars may differ, beside `_RINGING`.
# Fractions of a line that differ from the bar's grey.
_IN_PICTURE = 0.5
_BESIDE_PICTURE = 0.2
_IN_BAR = 0.05


def find_bars(images: Iterable[np.ndarray]) -> Bars:
    """From a recording's first images, of one size. It reads only one of a picture that has no bars."""
    columns, rows, bars = [], [], NO_BARS
    for image in islice(images, _MOST_BLANK_FRAMES):
        across, down = _middle_rows(image), _middle_rows(image.swapaxes(0, 1))
        profiles = _unlike_the_edge(across), _unlike_the_edge(down)
        if min(profile[0] for profile in profiles) > _IN_PICTURE:
            return NO_BARS
        if max(across.std(), down.std()) >= _LEAST_CONTRAST:
            columns.append(profiles[0])
            rows.append(profiles[1])
            bars = (*_pair(np.mean(columns, axis=0)), *_pair(np.mean(rows, axis=0)))
            if not any(bars) or len(columns) == _CONFIRMING_FRAMES:
                break
    return bars


def _middle_rows(image: np.ndarray) -> np.ndarray:
    """A few, in grey. The outer ones may lie in bars of their own."""
    quarter = len(image) // 4
    rows = image[quarter : len(image) - quarter : max(1, 2 * quarter // _SAMPLES)]
    return rows.mean(axis=2) if rows.ndim == 3 else rows.astype(float)


def _unlike_the_edge(rows: np.ndarray) -> np.ndarray:
    """For each column, the fraction that differs from the first column's grey."""
    return (np.abs(rows - np.median(rows[:, 0])) > _NOISE).mean(axis=0)


def _pair(profile: np.ndarray) -> tuple[int, int]:
    first, last = _width(profile), _width(profile[::-1])
    is_even = abs(first - last) <= _RINGING + _UNEVENNESS * len(profile)
    return (first, last) if first and last and is_even else (0, 0)


def _width(profile: np.ndarray) -> int:
    """A bar ends in a straight edge, unlike the dark corners of a fisheye."""
    edge = int(np.argmax(profile > _IN_PICTURE))
    least, most = (fraction * len(profile) for fraction in _BAR_FRACTIONS)
    if not max(least, _RINGING) <= edge <= most:
        return 0
    return edge if profile[edge - _RINGING] < _BESIDE_PICTURE and np.median(profile[:edge]) < _IN_BAR else 0
