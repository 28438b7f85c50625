"""Grey surface textures with their mipmaps: the project's own patterns, and any photographs given."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from egopose_motion import InputError
from egopose_perception.sources.suffixes import IMAGE_SUFFIXES

SIDE = 256  # Texels, at full size.
LEVELS = 9  # Mipmap levels, each half as wide as the one before.
LEVEL_STARTS = np.cumsum([0, *[(SIDE >> level) ** 2 for level in range(LEVELS)]])  # In texels.
_PATTERNS = 40  # Generated textures in each split.
_MOST_DEVIATIONS = 3  # Standard deviations, at which a texel is clipped.


def _noise(rng: np.random.Generator) -> np.ndarray:
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(SIDE), np.fft.fftfreq(SIDE))) + 1 / SIDE
    spectrum = np.fft.rfft2(rng.standard_normal((SIDE, SIDE))) / frequency ** rng.uniform(0.9, 1.7)
    return np.fft.irfft2(spectrum)


def _panels(rng: np.random.Generator) -> np.ndarray:
    """Overlapping rectangles, like windows, shelves and posters."""
    image = np.zeros((SIDE, SIDE))
    for size in np.sort(np.exp(rng.uniform(np.log(6), np.log(120), rng.integers(5, 120))))[::-1]:
        x, y = rng.integers(0, SIDE, 2)
        width, height = (size * np.exp(rng.normal(0, 0.6, 2))).astype(int) + 2
        image[y : y + height, x : x + width] = rng.normal()
    return image


def _leaves(rng: np.random.Generator) -> np.ndarray:
    image = np.zeros((SIDE, SIDE))
    for radius in np.sort(2 / np.sqrt(rng.uniform(0.004, 1, 2500)))[::-1]:
        cv2.circle(image, rng.integers(0, SIDE, 2).tolist(), int(radius), (rng.normal(),), -1)
    return image


def _tiles(rng: np.random.Generator) -> np.ndarray:
    """Tiles, planks or bars."""
    columns, rows = rng.choice([1, 2, 4, 8], 2) * [2, 1]
    image = np.kron(
        rng.uniform(0, 0.4) * rng.standard_normal((rows, columns)), np.ones((SIDE // rows, SIDE // columns))
    )
    joint = int(rng.integers(2, 7))
    image[:, np.arange(SIDE) % (SIDE // columns) < joint] = -1
    if rows > 1:
        image[np.arange(SIDE) % (SIDE // rows) < joint] = -1
    return image * rng.choice([-1, 1])


_MAKERS: tuple[Callable[[np.random.Generator], np.ndarray], ...] = (_noise, _panels, _leaves, _tiles, _panels)


def photographs(folder: Path, held_out: bool) -> list[Path]:
    """Every fifth image of a folder is held out for testing, and the rest are for training."""
    files = sorted(path for path in folder.glob("*") if path.suffix.lower() in IMAGE_SUFFIXES)
    if not files:
        raise InputError(f"{folder} holds no images. Name a folder of surface textures")
    return [path for number, path in enumerate(files) if (number % 5 == 2) == held_out]


def load_textures(folder: Path | None, held_out: bool) -> np.ndarray:
    """(textures, texels): every mipmap level end to end, with zero mean and unit variance at full size."""
    rng = np.random.default_rng(int(held_out))
    images = [_MAKERS[number % len(_MAKERS)](rng) for number in range(_PATTERNS)]
    for path in photographs(folder, held_out) if folder else ():
        image = (
            cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_GRAYSCALE) if path.stat().st_size else None
        )
        if image is None:
            raise InputError(f"the texture {path} is not a readable image. Remove it")
        images.append(cv2.resize(image.astype(np.float32), (SIDE, SIDE), interpolation=cv2.INTER_AREA))
    return np.array([_mipmaps(image) for image in images], np.float32)


def _mipmaps(image: np.ndarray) -> np.ndarray:
    levels = [np.clip((image - image.mean()) / (image.std() + 1e-6), -_MOST_DEVIATIONS, _MOST_DEVIATIONS)]
    while len(levels) < LEVELS:
        side = len(levels[-1]) // 2
        levels.append(levels[-1].reshape(side, 2, side, 2).mean(axis=(1, 3)))
    return np.concatenate([level.ravel() for level in levels])
