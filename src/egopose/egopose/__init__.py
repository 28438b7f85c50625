"""Full-body 3D pose from a head-worn camera. `docs/python.md` describes the names below."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# As in egopose_motion, but here too, since a program may import onnxruntime itself before it uses a name.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# Imported on first use, so that `egopose --help` loads neither MuJoCo nor OpenCV.
_HOMES = {
    "Activity": "egopose_motion.metrics.activity",
    "BodyState": "egopose_motion.body_state",
    "Bout": "egopose_motion.metrics.strides",
    "Camera": "egopose_perception.camera",
    "Coach": "egopose_analysis.coaching.coach",
    "Estimator": "egopose.estimation.estimator",
    "Forecast": "egopose_control.forecasting.forecaster",
    "Gait": "egopose_motion.metrics.strides",
    "HeadOptions": "egopose_motion.inputs.head_frame",
    "HeadTrack": "egopose_motion.inputs.head_track",
    "ImuOptions": "egopose_perception.sensors.imu",
    "ImuTrack": "egopose_motion.inputs.imu",
    "InputError": "egopose_motion",
    "Motion": "egopose_motion",
    "Predictor": "egopose_analysis.prediction.predictor",
    "Repetition": "egopose_analysis.coaching.coach",
    "WristTrack": "egopose_motion.inputs.wrist_track",
    "activity": "egopose_motion.metrics.activity",
    "estimate": "egopose.workflows.one_call",
    "export": "egopose.outputs.exports",
    "gait": "egopose_motion.metrics.strides",
    "lift": "egopose.workflows.lift",
    "load_camera": "egopose_perception.camera",
    "load_head_track": "egopose_motion.inputs.head_track_file",
    "load_imu": "egopose.estimation.recording",
    "load_keypoints": "egopose_motion.detections.keypoints",
    "load_motion": "egopose_motion",
    "load_wrists": "egopose_motion.inputs.wrist_table",
    "open_source": "egopose_perception.sources.open",
    "overall": "egopose_motion.metrics.scoring",
    "save_motion": "egopose_motion",
    "score": "egopose_motion.metrics.scoring",
}
__all__ = [
    "Activity",
    "BodyState",
    "Bout",
    "Camera",
    "Coach",
    "Estimator",
    "Forecast",
    "Gait",
    "HeadOptions",
    "HeadTrack",
    "ImuOptions",
    "ImuTrack",
    "InputError",
    "Motion",
    "Predictor",
    "Repetition",
    "WristTrack",
    "activity",
    "estimate",
    "export",
    "gait",
    "lift",
    "load_camera",
    "load_head_track",
    "load_imu",
    "load_keypoints",
    "load_motion",
    "load_wrists",
    "open_source",
    "overall",
    "save_motion",
    "score",
]

if TYPE_CHECKING:
    from egopose.estimation.estimator import Estimator
    from egopose.estimation.recording import load_imu
    from egopose.outputs.exports import export
    from egopose.workflows.lift import lift
    from egopose.workflows.one_call import estimate
    from egopose_analysis.coaching.coach import Coach, Repetition
    from egopose_analysis.prediction.predictor import Predictor
    from egopose_control.forecasting.forecaster import Forecast
    from egopose_motion import InputError, Motion, load_motion, save_motion
    from egopose_motion.body_state import BodyState
    from egopose_motion.detections.keypoints import load_keypoints
    from egopose_motion.inputs.head_frame import HeadOptions
    from egopose_motion.inputs.head_track import HeadTrack
    from egopose_motion.inputs.head_track_file import load_head_track
    from egopose_motion.inputs.imu import ImuTrack
    from egopose_motion.inputs.wrist_table import load_wrists
    from egopose_motion.inputs.wrist_track import WristTrack
    from egopose_motion.metrics.activity import Activity, activity
    from egopose_motion.metrics.scoring import overall, score
    from egopose_motion.metrics.strides import Bout, Gait, gait
    from egopose_perception.camera import Camera, load_camera
    from egopose_perception.sensors.imu import ImuOptions
    from egopose_perception.sources.open import open_source
else:
    # Hidden from type checkers, which would otherwise accept any name.
    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'egopose' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
