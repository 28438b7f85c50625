"""A device's axes as three letters, such as `flu`: where its x, y and z point."""

from itertools import permutations

import numpy as np

NAMED_AXES = {"ros": "flu", "optical": "rdf", "opengl": "rub"}
_DIRECTIONS = dict(zip("flubrd", np.vstack([np.eye(3), -np.eye(3)]), strict=True))
_NEAREST_COSINE = np.cos(np.radians(20))


def matrix_of(letters: str) -> np.ndarray:
    """(3, 3), from the device's axes to forward, left and up."""
    return np.column_stack([_DIRECTIONS[letter] for letter in letters])


def are_right_handed(letters: str) -> bool:
    """True for three letters that make a right-handed frame."""
    return len(letters) == 3 and set(letters) <= set(_DIRECTIONS) and np.linalg.det(matrix_of(letters)) > 0.5


def letters_of(matrix: np.ndarray) -> str | None:
    """The inverse of `matrix_of`, or None if the axes are oblique or left-handed."""
    letters = "".join(
        letter
        for axis in matrix.T
        for letter, direction in _DIRECTIONS.items()
        if axis @ direction > _NEAREST_COSINE
    )
    return letters if len(letters) == 3 and np.linalg.det(matrix_of(letters)) > 0 else None


def nearest_letters(matrix: np.ndarray) -> str:
    """Of the 24 right-handed frames, the one that is nearest to a (3, 3) rotation."""
    frames = filter(are_right_handed, map("".join, permutations(_DIRECTIONS, 3)))
    return max(frames, key=lambda letters: np.sum(matrix_of(letters) * matrix))


def signed_order(order: str) -> np.ndarray | None:
    """The (3, 3) matrix that makes (y, -x, z) of (x, y, z) for "YxZ". None if that is not an order."""
    if sorted(order.upper()) != ["X", "Y", "Z"] or not order.isascii():
        return None
    return np.array([np.eye(3)["XYZ".index(each.upper())] * (1 if each.isupper() else -1) for each in order])


def is_upright(letters: str, accel: np.ndarray) -> bool:
    """True if, with these axes, gravity is on the whole nearer to down than to up or a side."""
    _, left, up = matrix_of(letters) @ accel.mean(axis=0)
    return bool(up > abs(left))
