"""Generated clips: a walk, which serves wherever no input is named, and the tour of `egopose demo`."""

from egopose.demo.clip import DEMO_HFOV, clip_path, demo_clip, demo_truth, truth_path, write_video

__all__ = ["DEMO_HFOV", "clip_path", "demo_clip", "demo_truth", "truth_path", "write_video"]
