"""Whether a video is upright: the regressor expects less error from flow that is the right way up."""

from collections import deque
from pathlib import Path

import numpy as np

from egopose_control.regression import situation
from egopose_control.regression.regressor import Regressor
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.flow_features import CELLS, GRID
from egopose_motion.motion import RATE

_VECTORS = (
    flow_features.ANGULAR_VELOCITY,
    flow_features.TRANSLATION,
    flow_features.ROTATION_BIAS,
    flow_features.DIRECTION,
)
_SIDE_COLUMNS = (GRID[1] - GRID[0]) // 2  # On each side. The columns between them have the rows' angles.
_JUDGED_TICKS = 6 * RATE
_FEWEST_TICKS = 3 * RATE
_LEAST_FORWARD = 0.6  # The mean of the direction of travel, ahead. Only a walk shows which way is up.
_SETTLING_TICKS = 15
_UNWORN_WEIGHT = 0.25  # Of the logit that nobody wears the camera, beside the expected error's logarithm.
_CLEARLY_LESS_ODD = 0.4  # In that sum. No turn gains half as much for an upright walk of the rendered takes.
_READABLE_ERROR_M = 0.1


class Uprightness:
    """This judge keeps the flow of a video's first stretch of walking."""

    def __init__(self, models: Path | None) -> None:
        self._models = models
        self._flow: deque[np.ndarray] = deque(maxlen=round(_JUDGED_TICKS))
        self._forward = 0.0  # Summed over those ticks.

    def add(self, values: np.ndarray) -> None:
        """One tick's features."""
        if len(self._flow) == self._flow.maxlen:
            if self._is_walk():
                return
            self._forward -= self._flow[0][flow_features.DIRECTION.start]
        self._flow.append(values)
        self._forward += values[flow_features.DIRECTION.start]

    def missing_turns(self) -> int:
        """The quarter turns clockwise that would make the picture upright. 0 also if that cannot be told."""
        if not self._is_walk() or len(self._flow[0]) != flow_features.SIZE:
            return 0
        flow = np.array(self._flow, np.float32)
        said = Regressor(self._models).situations(
            np.stack([turned(flow, turns) for turns in range(4)], axis=1)
        )
        if said is None:
            return 0
        log_errors, unworn = said[_SETTLING_TICKS:].mean(axis=0).T[[situation.LOG_ERROR, situation.UNWORN]]
        oddness = log_errors + _UNWORN_WEIGHT * unworn
        turns = int(oddness.argmin())
        is_clear = oddness[turns] < oddness[0] - _CLEARLY_LESS_ODD
        return turns if is_clear and np.exp(log_errors[turns]) < _READABLE_ERROR_M else 0

    def _is_walk(self) -> bool:
        return len(self._flow) >= _FEWEST_TICKS and self._forward > _LEAST_FORWARD * len(self._flow)


def turned(flow: np.ndarray, quarter_turns: int) -> np.ndarray:
    """The (ticks, SIZE) features of the picture turned clockwise. On its side it loses the widest cells."""
    cosine, sine = ((1, 0), (0, 1), (-1, 0), (0, -1))[quarter_turns]
    left_and_up = np.array([[cosine, sine], [-sine, cosine]], np.float32)
    result = flow.copy()
    for vector in _VECTORS:
        result[:, vector.start + 1 : vector.stop] = flow[:, vector.start + 1 : vector.stop] @ left_and_up
    cells = np.zeros((len(flow), *GRID), np.float32)
    kept = slice(_SIDE_COLUMNS, -_SIDE_COLUMNS) if quarter_turns % 2 else slice(None)
    cells[:, :, kept] = np.rot90(flow[:, CELLS].reshape(-1, *GRID)[:, :, kept], -quarter_turns, axes=(1, 2))
    cells[..., :2] = cells[..., :2] @ left_and_up
    result[:, CELLS] = cells.reshape(len(flow), -1)
    return result
