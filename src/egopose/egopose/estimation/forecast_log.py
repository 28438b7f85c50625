"""A recording's forecasts, as the arrays of its motion file."""

import numpy as np

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import Forecast
from egopose_motion import body
from egopose_motion.io.row_file import RowFile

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
    """A log of forecasts, which grows on the disk. Of sampled futures it keeps positions and falls."""

    def __init__(self) -> None:
        self._rows: dict[str, RowFile] = {}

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
        self._rows = self._rows or {key: RowFile(value.shape, value.dtype) for key, value in row.items()}
        for key, rows in self._rows.items():
            rows.append(row[key])

    def arrays(self) -> dict[str, np.ndarray]:
        """Nothing can be added afterwards."""
        return {key: rows.array() for key, rows in self._rows.items()} or dict(_EMPTY)
