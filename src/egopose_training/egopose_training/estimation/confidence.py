"""The `confidence` stage: how the regressor's expected error turns into the chance that a pose is right."""

import numpy as np
from scipy.optimize import minimize

from egopose_control.regression.confidence import ErrorScale
from egopose_motion.motion import RATE

ACCEPTABLE_ERROR_M = 0.2

_INDEPENDENT_S = 1.0  # Frames that are closer together say much the same.
_LOG_PRIOR_STD = 0.7  # Of both numbers about the starting ones, which so hold where the frames say nothing.


def fit(expected: np.ndarray, true: np.ndarray, start: ErrorScale) -> ErrorScale:
    """The likeliest scale, given (frames,) expected and true errors in metres."""
    signs = np.where(true < ACCEPTABLE_ERROR_M, 1.0, -1.0)
    log_expected, prior = np.log(expected.astype(float)), np.log([start.half_error_m, start.slope])

    def cost(logs: np.ndarray) -> float:
        log_half_error, log_slope = logs
        logits = np.exp(log_slope) * (log_half_error - log_expected)
        surprise = np.logaddexp(0, -signs * logits).sum() / (_INDEPENDENT_S * RATE)
        return float(surprise + np.sum((logs - prior) ** 2) / (2 * _LOG_PRIOR_STD**2))

    half_error_m, slope = np.exp(minimize(cost, prior, method="Nelder-Mead").x)
    return ErrorScale(round(float(half_error_m), 4), round(float(slope), 3))
