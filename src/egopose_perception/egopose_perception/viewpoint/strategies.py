"""The paper's baselines, which see nothing but the candidates. `simulation` has the oracle."""

import numpy as np

from egopose_perception.viewpoint.candidates import DIRECTIONS, Candidates
from egopose_perception.viewpoint.observer import Strategy
from egopose_perception.viewpoint.settings import Settings


def active(_: Candidates, uncertainty: np.ndarray) -> np.ndarray:
    return uncertainty


def at_random(rng: np.random.Generator) -> Strategy:
    return lambda _, uncertainty: rng.random(len(uncertainty))


class Circling:
    """A strategy that circles the person.

    A `way` of 1 is anticlockwise, -1 clockwise, and 0 keeps the first view's bearing.
    """

    def __init__(self, settings: Settings, way: int, bearing: float = 0.0) -> None:
        self._flying, self._way, self._bearing = settings.mode == "flight", way, bearing

    def __call__(self, candidates: Candidates, _: np.ndarray) -> np.ndarray:
        if self._flying:
            return np.abs(np.array(list(DIRECTIONS.values())) - [self._way, 0]).sum(axis=1)
        views = len(candidates.allowed)
        self._bearing += self._way * 2 * np.pi / views
        return -np.cos(2 * np.pi * np.arange(views) / views - self._bearing)
