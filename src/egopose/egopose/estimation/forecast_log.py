"""A recording's forecasts, as the arrays of its motion file."""

import numpy as np

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import Forecast
from egopose_motion import body

_POSES = (plan.HORIZON, len(body.SKELETON.names), 3)
_EMPTY: dict[str, np.ndarray] = {
    "forecast_time": np.empty(0, np.float64),
    "forecast_positions": np.empty((0, *_POSES), np.float32),
    "forecast_radius": np.empty((0, plan.HORIZON), np.float32),
    "forecast_assist": np.empty((0, plan.HORIZON, 6), np.float32),
    "forecast_upright": np.empty(0, np.bool_),
}
"""What a video gives that is shorter than the look-ahead, and so has no forecast."""


class ForecastLog:
    """A growing log of forecasts. Of sampled futures it keeps only the positions and whether they fell."""

    def __init__(self) -> None:
        self._rows: list[dict[str, np.ndarray]] = []

    def add(self, forecast: Forecast, start: float) -> None:
        """`start` is the time of the recording's first frame."""
        likeliest = {
            "forecast_time": forecast.time - start,
            "forecast_positions": forecast.positions[0],
            "forecast_radius": forecast.radius,
            "forecast_assist": forecast.assist[0],
            "forecast_upright": forecast.upright[0],
        }
        row = {key: np.array(value, _EMPTY[key].dtype) for key, value in likeliest.items()}
        if len(forecast.positions) > 1:
            row["forecast_samples"] = forecast.positions[1:].astype(np.float32)
            row["forecast_samples_upright"] = forecast.upright[1:]
        self._rows.append(row)

    def arrays(self) -> dict[str, np.ndarray]:
        if not self._rows:
            return dict(_EMPTY)
        return {key: np.array([row[key] for row in self._rows]) for key in self._rows[0]}
