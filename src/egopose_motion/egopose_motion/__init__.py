"""Skeletons, motions and their files: the types that the whole suite shares."""

from egopose_motion.errors import InputError
from egopose_motion.motion import Motion
from egopose_motion.motion_file import load_motion, save_motion
from egopose_motion.skeleton import Skeleton

__all__ = ["InputError", "Motion", "Skeleton", "load_motion", "save_motion"]
