"""report.html on a phone's screen, worked by touch."""

import numpy as np
import pytest

from egopose.outputs import summary as summaries

from ...browsing import RIGHT, columns, picture
from .viewing import PHONE, clock_video, estimate, is_on_screen, middle

on_a_phone = pytest.mark.parametrize("device", [PHONE], ids=["phone"])


def touch(page, *fingers, steps=6):
    """Each finger goes from its first point to its second, as a touch screen reports it."""
    session = page.context.new_cdp_session(page)
    for step, points in enumerate(np.linspace(*np.swapaxes(fingers, 0, 1), steps).tolist()):
        touches = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(points)]
        session.send(
            "Input.dispatchTouchEvent",
            {"type": "touchMove" if step else "touchStart", "touchPoints": touches},
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


@on_a_phone
def test_a_phone_shows_the_video_the_body_and_play_and_nothing_is_wider(show):
    motion = estimate(900, forecast_every=10)
    summary = summaries.summarise(motion) | {"source": "x" * 200, "warnings": ["y" * 300] * 3, "hfov_deg": 90}
    page = show(motion, summary, clock_video(1))
    assert all(is_on_screen(page, each) for each in ("#video", "#scene", "#play"))
    page.click("summary")
    rights = "[...document.querySelectorAll('body *')].map((each) => each.getBoundingClientRect().right)"
    assert max(page.evaluate(rights)) <= page.evaluate("document.documentElement.scrollWidth") == 390


@on_a_phone
def test_a_pinch_zooms_the_body(show):
    page = show(estimate(30))
    before, centre = len(columns(picture(page, "#scene"), RIGHT)), middle(page, "#scene")
    touch(page, *([centre + np.array([side * 40, 0]), centre + np.array([side * 60, 0])] for side in (-1, 1)))
    assert len(columns(picture(page, "#scene"), RIGHT)) > 1.7 * before
    assert page.evaluate("visualViewport.scale") == 1


@on_a_phone
@pytest.mark.parametrize("view", ["#plots", "#scene", "#slider"])
def test_a_swipe_scrolls_the_page_and_leaves_the_playhead(show, view):
    page = show(estimate(240), preview=clock_video(1))
    page.locator(view).scroll_into_view_if_needed()
    start, scrolled = middle(page, view), page.evaluate("scrollY")
    touch(page, [start, start + np.array([5, 120 if scrolled else -120])])
    page.wait_for_function(f"() => Math.abs(scrollY - {scrolled}) > 50")
    assert page.input_value("#slider") == "0"


@on_a_phone
@pytest.mark.parametrize(("view", "frame"), [("#plots", 112), ("#slider", 120)])
def test_a_tap_and_a_sideways_drag_seek(show, view, frame):
    page = show(estimate(240))
    page.locator(view).scroll_into_view_if_needed()
    centre = middle(page, view)
    touch(page, [centre, centre], steps=1)
    assert int(page.input_value("#slider")) == pytest.approx(frame, abs=3)
    touch(page, [centre, centre + np.array([190, 3])])
    assert page.input_value("#slider") == "239"
