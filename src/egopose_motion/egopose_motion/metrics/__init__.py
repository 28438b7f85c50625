"""Scores of a published body. The basic ones are gathered here."""

from egopose_motion.local_pose import heading, local_pose, mpjpe
from egopose_motion.metrics.assist import wrench_sizes
from egopose_motion.metrics.gait import (
    STEP_SEPARATION,
    ankle_lead,
    distance_walked,
    drift,
    ground_height,
    mean_speed,
    step_rate,
    step_times,
    total_turn,
)
from egopose_motion.metrics.pose_errors import acceleration_errors, best_fixed_pose_error, procrustes_errors

__all__ = [
    "STEP_SEPARATION",
    "acceleration_errors",
    "ankle_lead",
    "best_fixed_pose_error",
    "distance_walked",
    "drift",
    "ground_height",
    "heading",
    "local_pose",
    "mean_speed",
    "mpjpe",
    "procrustes_errors",
    "step_rate",
    "step_times",
    "total_turn",
    "wrench_sizes",
]
