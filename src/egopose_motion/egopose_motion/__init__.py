"""Skeletons, motions and their files: the types that the whole suite shares."""

import os

from egopose_motion.errors import InputError
from egopose_motion.io.motion_file import load_motion, save_motion
from egopose_motion.motion import Motion
from egopose_motion.skeleton import Skeleton

# onnxruntime reports to its maker unless this is set before it is imported. Every node imports this package.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__all__ = ["InputError", "Motion", "Skeleton", "load_motion", "save_motion"]
