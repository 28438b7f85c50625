"""A recording's forecasts, as the arrays of its motion file."""

import numpy as np

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import Forecast
from egopose_motion import body

_POSES = (plan.HORIZON, len(body.SKELETON.names), 3)
_ROWS = {
    "forecast_time": ((), np.float64),
    "forecast_positions": (_POSES, np.float32),
    "forecast_radius": ((plan.HORIZON,), np.float32),
    "forecast_assist": ((plan.HORIZON, 6), np.float32),
    "forecast_upright": ((), np.bool_),
}


class ForecastLog:
    def __init__(self) -> None:
        self._rows: dict[str, list[np.ndarray]] = {key: [] for key in _ROWS}

    def add(self, forecast: Forecast, start: float) -> None:
        """`start` is the time of the recording's first frame."""
        likeliest = (
            forecast.time - start,
            forecast.positions[0],
            forecast.radius,
            forecast.assist[0],
            forecast.upright[0],
        )
        row: dict[str, np.ndarray] = {
            key: np.array(value, _ROWS[key][1]) for key, value in zip(_ROWS, likeliest, strict=True)
        }
        if len(forecast.positions) > 1:
            row["forecast_samples"] = forecast.positions[1:].astype(np.float32)
            row["forecast_samples_upright"] = forecast.upright[1:]
        for key, value in row.items():
            self._rows.setdefault(key, []).append(value)

    def arrays(self) -> dict[str, np.ndarray]:
        """A video shorter than the look-ahead has no forecast, and gives arrays of length zero."""
        return {
            key: np.array(rows) if rows else np.empty((0, *_ROWS[key][0]), _ROWS[key][1])
            for key, rows in self._rows.items()
        }
