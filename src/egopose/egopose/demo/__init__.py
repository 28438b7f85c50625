"""The demo: a generated walk, and its clip."""

from egopose.demo.clip import DEMO_HFOV, demo_clip, demo_truth, write_video

__all__ = ["DEMO_HFOV", "demo_clip", "demo_truth", "write_video"]
