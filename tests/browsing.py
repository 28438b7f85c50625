"""Chromium, and what is on its screen."""

import os
import shutil
from contextlib import contextmanager

import cv2
import numpy as np
import pytest

LEFT, RIGHT, FORECAST, RESET = (0, 115, 204), (230, 115, 0), (10, 147, 150), (207, 34, 46)


@contextmanager
def chromium(*options):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        stop = pytest.fail if os.environ.get("EGOPOSE_FULL_TESTS") else pytest.skip
        stop("needs Chromium on the PATH (apt-get install chromium)")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic", *options])


def picture(page, selector):
    png = np.frombuffer(page.locator(selector).screenshot(), np.uint8)
    return cv2.imdecode(png, cv2.IMREAD_COLOR)[..., ::-1].astype(int)


def columns(image, colour, tolerance=12):
    """The x of each pixel of this colour, as a share of the width."""
    return np.nonzero(np.abs(image - colour).max(axis=-1) < tolerance)[1] / image.shape[1]
