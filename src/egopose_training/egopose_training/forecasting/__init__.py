"""Training of the forecaster: its planner, its recurrent policy, its calibration and its baselines."""
