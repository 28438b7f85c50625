"""The demo: a generated walk, and its clip."""

from egopose.demo.clip import DEMO_HFOV, clip_path, demo_clip, demo_truth, truth_path, write_video

__all__ = ["DEMO_HFOV", "clip_path", "demo_clip", "demo_truth", "truth_path", "write_video"]
