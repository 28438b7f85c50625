"""Making, placing and measuring arrays of solids, whose columns `raycast` names."""

import numba
import numpy as np

from egopose_motion import rotations
from egopose_perception.rendering import raycast

Span = tuple[float, float]
Row = tuple[float, ...]

HEIGHT = raycast.CENTRE.start + 2  # The column of the centre's height.
HALF_HEIGHT = raycast.HALF_SIZE.start + 2
_HALF_X = raycast.HALF_SIZE.start


def spanning(x: Span, y: Span, z: Span, material: int) -> Row:
    """The box between these limits along each axis."""
    centre = ((x[0] + x[1]) / 2, (y[0] + y[1]) / 2, (z[0] + z[1]) / 2)
    return (*centre, abs(x[1] - x[0]) / 2, abs(y[1] - y[0]) / 2, abs(z[1] - z[0]) / 2, 1, 0, 0, material)


def table(rows: list[Row] | list[np.ndarray]) -> np.ndarray:
    """(solids, 10), even of none."""
    return np.array(rows, float).reshape(-1, raycast.SOLID_COLUMNS)


def boxes(
    centre: np.ndarray, half_size: np.ndarray | Row, yaw: np.ndarray | float, material: int
) -> np.ndarray:
    """(..., 10) for centres (..., 3). Unlike in `scenery.box`, each may have its own size and yaw."""
    solids = np.zeros((*centre.shape[:-1], raycast.SOLID_COLUMNS))
    solids[..., raycast.CENTRE], solids[..., raycast.HALF_SIZE] = centre, half_size
    solids[..., raycast.COSINE], solids[..., raycast.SINE] = np.cos(yaw), np.sin(yaw)
    solids[..., raycast.MATERIAL] = material
    return solids


def placed(solids: np.ndarray, origin: np.ndarray, yaw: float) -> np.ndarray:
    """(..., 10) solids in the world, from a frame that has this origin and yaw."""
    moved, direction = solids.copy(), [raycast.COSINE, raycast.SINE]
    moved[..., raycast.CENTRE] = origin + rotations.rotate_z(solids[..., raycast.CENTRE], yaw)
    moved[..., direction] = rotations.rotate_z(solids[..., direction], yaw)
    return moved


@numba.njit(cache=True, fastmath=True)
def clearance(solids: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(solids,) metres to the nearest of the (points, 3), or 0 if one is inside. Spheres count as cubes."""
    distances = np.empty(len(solids))
    for index in range(len(solids)):
        solid, least = solids[index], 1e18
        cosine, sine = solid[raycast.COSINE], solid[raycast.SINE]
        for point in range(len(points)):
            x, y = points[point, 0] - solid[0], points[point, 1] - solid[1]
            along = max(abs(cosine * x + sine * y) - solid[_HALF_X], 0.0)
            across = max(abs(cosine * y - sine * x) - solid[_HALF_X + 1], 0.0)
            above = max(abs(points[point, 2] - solid[HEIGHT]) - solid[HALF_HEIGHT], 0.0)
            least = min(least, along**2 + across**2 + above**2)
        distances[index] = np.sqrt(least)
    return distances
