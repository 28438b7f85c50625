"""How far a pose can be relied on: by its expected error, whether the camera is worn, and the sensors."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from egopose_control.regression import situation
from egopose_control.regression.running_mean import RunningMean
from egopose_motion import InputError
from egopose_motion.body_state import HARD_TO_READ, LEAST_TRUSTED, NO_SENSOR, NOT_WORN
from egopose_motion.inputs.tick import Tick

_ERROR_SMOOTHING_S = 0.2
_UNWORN_SMOOTHING_S = 0.5
_SLIGHT_UNWORN_CHANCE = 0.1  # Any worn camera may get this much, and it says nothing of the pose.
_BLINDNESS_POWER = 3  # With it, the confidence halves in under a third of a second without a sensor.


@dataclass(frozen=True)
class ErrorScale:
    """A manifest's `confidence`. The defaults serve a model for which it has not been fitted yet."""

    half_error_m: float = 0.12
    """The expected error at which the confidence is 0.5."""
    slope: float = 4.0

    @classmethod
    def from_manifest(cls, manifest: dict[str, Any]) -> "ErrorScale":
        try:
            scale = cls(**manifest.get("confidence", {}))
            if 0 < scale.half_error_m < math.inf and 0 < scale.slope < math.inf:
                return scale
        except TypeError:
            pass
        raise InputError(
            "the `confidence` of the regressor's manifest needs a half_error_m and a slope above zero. "
            "Reinstall egopose, or train the model again"
        )

    def confidence(self, log_error: float) -> float:
        """1 / (1 + (error / half_error_m) ** slope)."""
        return _logistic(self.slope * (math.log(self.half_error_m) - log_error))


class Rating(NamedTuple):
    """One tick's confidence. The fields are those of `Estimate`."""

    confidence: float
    doubt: str
    expected_error: float | None
    unworn: float


class Rater:
    """Rates one stream, tick by tick."""

    def __init__(self, scale: ErrorScale) -> None:
        self._scale = scale
        self._log_error = RunningMean(_ERROR_SMOOTHING_S)
        self._unworn = RunningMean(_UNWORN_SMOOTHING_S)

    def __call__(
        self, said: np.ndarray | None, tick: Tick, blind: bool, blindness: float, misread: float = 0.0
    ) -> Rating:
        """`said` is the model's (situation.SIZE,) output. Without one, any sensor gives 0.5.

        `misread` is the fraction of the confidence that checks outside the model take away.
        """
        readable, expected_error = LEAST_TRUSTED, None
        if said is not None:
            log_error = float(self._log_error.add(said[situation.LOG_ERROR]))
            readable, expected_error = self._scale.confidence(log_error), float(np.exp(log_error))
            readable *= 1 - misread
            if not blind:
                is_worn = tick.imu is not None or tick.head is not None
                self._unworn.add(0.0 if is_worn else _logistic(said[situation.UNWORN]))
        unworn = float(self._unworn.value)
        seen = (1 - blindness) ** _BLINDNESS_POWER
        confidence = readable * min((1 - unworn) / (1 - _SLIGHT_UNWORN_CHANCE), 1.0) * seen

        if confidence >= LEAST_TRUSTED:
            doubt = ""
        elif blind or seen < LEAST_TRUSTED or said is None:
            doubt = NO_SENSOR
        elif 1 - unworn < max(readable, LEAST_TRUSTED):
            doubt = NOT_WORN
        else:
            doubt = HARD_TO_READ
        return Rating(confidence, doubt, expected_error, unworn)


def _logistic(logit: float) -> float:
    return (1 + math.tanh(logit / 2)) / 2  # This form cannot overflow.
