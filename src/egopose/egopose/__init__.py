"""Full-body 3D pose from a head-worn camera. `docs/python.md` describes the names below."""

import os
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# As in egopose_motion, but here too, since a program may import onnxruntime itself before it uses a name.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# Imported on first use, so that `egopose --help` loads neither MuJoCo nor OpenCV.
_HOMES = {
    "BodyState": "egopose_control.tracker",
    "Camera": "egopose_perception.camera",
    "Coach": "egopose_analysis.coaching.coach",
    "Estimator": "egopose.estimator",
    "Forecast": "egopose_control.forecaster",
    "HeadOptions": "egopose_motion.head_frame",
    "HeadTrack": "egopose_motion.head_track",
    "InputError": "egopose_motion",
    "Motion": "egopose_motion",
    "Predictor": "egopose_analysis.prediction.predictor",
    "Repetition": "egopose_analysis.coaching.coach",
    "lift": "egopose.lifting",
    "load_camera": "egopose_perception.camera",
    "load_head_track": "egopose_motion.head_track",
    "load_keypoints": "egopose_motion.keypoints",
    "load_motion": "egopose_motion",
    "open_source": "egopose_perception.sources",
    "overall": "egopose_motion.scoring",
    "save_motion": "egopose_motion",
    "score": "egopose_motion.scoring",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'egopose' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
