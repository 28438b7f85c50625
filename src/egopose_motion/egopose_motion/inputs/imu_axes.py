"""A device's axes as three letters, such as `flu`: where its x, y and z point."""

import numpy as np

_DIRECTIONS = dict(zip("flubrd", np.vstack([np.eye(3), -np.eye(3)]), strict=True))
_NEAREST_COSINE = np.cos(np.radians(20))


def matrix_of(letters: str) -> np.ndarray:
    """(3, 3), from the device's axes to forward, left and up."""
    return np.column_stack([_DIRECTIONS[letter] for letter in letters])


def letters_of(matrix: np.ndarray) -> str | None:
    """The inverse of `matrix_of`, or None if the axes are oblique or left-handed."""
    letters = "".join(
        letter
        for axis in matrix.T
        for letter, direction in _DIRECTIONS.items()
        if axis @ direction > _NEAREST_COSINE
    )
    return letters if len(letters) == 3 and np.linalg.det(matrix_of(letters)) > 0 else None


def signed_order(order: str) -> np.ndarray | None:
    """The (3, 3) matrix that makes (y, -x, z) of (x, y, z) for "YxZ". None if that is not an order."""
    if sorted(order.upper()) != ["X", "Y", "Z"] or not order.isascii():
        return None
    return np.array([np.eye(3)["XYZ".index(each.upper())] * (1 if each.isupper() else -1) for each in order])


def is_upright(letters: str, accel: np.ndarray) -> bool:
    """True if, with these axes, gravity is on the whole nearer to down than to up or a side."""
    _, left, up = matrix_of(letters) @ accel.mean(axis=0)
    return bool(up > abs(left))
