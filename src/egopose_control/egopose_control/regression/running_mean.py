"""A causal mean that forgets."""

import numpy as np

from egopose_motion.motion import RATE


class RunningMean:
    """An exponential mean of one value a tick. It starts as their plain mean, so the first has no lag."""

    def __init__(self, seconds: float) -> None:
        self._least_fraction = 1 / (seconds * RATE)
        self._count = 0
        self.value = np.zeros(())

    def add(self, value: np.ndarray | float) -> np.ndarray:
        self._count += 1
        self.value = self.value + max(1 / self._count, self._least_fraction) * (value - self.value)
        return self.value
