"""Motions and videos for a report, and ways to look at its page."""

import numpy as np

from egopose.report import Preview
from egopose_motion import body

from ...egopose_motion.samples import walk

DESKTOP = {"viewport": {"width": 1200, "height": 1000}}
PHONE = {"viewport": {"width": 390, "height": 664}, "is_mobile": True, "has_touch": True}


def estimate(frames, forecast_every=None):
    """A walk that is reset at a quarter of its length, unsimulated at half and blind at three quarters."""
    qpos, share = walk(frames), np.arange(frames) / frames
    extras = {
        "reset": np.arange(frames) == frames // 4,
        "simulated": np.abs(share - 0.5) > 0.05,
        "vision_lost": np.abs(share - 0.75) < 0.05,
        "value": np.where(share < 0.9, 0.7, np.nan),
        "assist": np.tile([30.0, 40, 0, 0, 0, 20], (frames, 1)),
    }
    if forecast_every:
        starts, future = np.arange(30, frames, forecast_every), body.joint_positions(walk(frames + 90))
        extras["forecast_time"] = starts / 30
        extras["forecast_positions"] = future.astype(np.float32)[starts[:, None] + np.arange(1, 91)]
        extras["forecast_radius"] = np.tile(np.arange(1, 91) / 90, (len(starts), 1))
    return body.to_motion(qpos, extras=extras)


def clock_video(seconds):
    """Its brightness is 20 times the seconds since the last multiple of ten."""
    preview = Preview()
    for time in np.arange(seconds * 15) / 15:
        preview.add(time, np.full((24, 32), round(time % 10 * 20), np.uint8))
    return preview.finish().read()


def go_to(page, frame):
    page.fill("#slider", str(frame))
    minutes, seconds = divmod(frame / 30, 60)
    page.locator("#clock", has_text=f"{minutes:.0f}:{seconds:05.2f} /").wait_for()


def is_on_screen(page, selector):
    box, screen = page.locator(selector).bounding_box(), page.viewport_size
    across = 0 <= box["x"] < box["x"] + box["width"] <= screen["width"]
    return across and 0 <= box["y"] < box["y"] + box["height"] <= screen["height"]


def middle(page, selector):
    box = page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
