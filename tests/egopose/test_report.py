"""report.html in Chromium, judged by what is on the screen."""

import io

import numpy as np
import pytest

from egopose import lift
from egopose.report import Preview, write_report
from egopose_motion import body, rotations

from ..browsing import FORECAST, LEFT, RESET, RIGHT, chromium, columns, picture
from ..detecting import filmed, write_openpose
from ..egopose_motion.samples import positions_only, walk

UNSIMULATED, VISION_LOST = (247, 220, 139), (201, 191, 234)
CLIMBING, DOUBT = (108, 199, 189), (244, 166, 160)


@pytest.fixture(scope="module")
def browser():
    with chromium("--disable-gpu") as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report offline. Any script error, dialog or request for another file fails the test."""
    page, path = (
        browser.new_page(viewport={"width": 1200, "height": 1000}, offline=True),
        tmp_path / "report.html",
    )
    problems = []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda r: r.url == path.as_uri() or r.url.startswith(("blob:", "data:")) or problems.append(r.url),
    )

    def write_and_open(motion, summary=None, preview=None):
        write_report(path, motion, summary or {}, preview and io.BytesIO(preview))
        page.goto(path.as_uri())
        return page

    yield write_and_open
    page.close()
    assert problems == []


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


def video_clock(page, near):
    """The time that the video's picture shows, once it has finished seeking."""
    page.locator("#video").evaluate(
        """(video, near) => new Promise((done, fail) => {
            setInterval(() => !video.seeking && Math.abs(video.currentTime - near) < 0.05 && done(), 20);
            setTimeout(() => fail(new Error(`the video is at ${video.currentTime}`)), 20000);
        })""",
        near,
    )
    image = picture(page, "#video")
    return image[image.shape[0] // 2, image.shape[1] // 2].mean() / 20


def test_the_slider_moves_video_path_and_status_together(show):
    page = show(estimate(240), {"resets": 1, "mean_speed_m_s": 0.9}, clock_video(8))
    assert page.inner_text("#figures").split() == ["Mean", "speed", "0.90", "m/s", "Resets", "1"]
    places = []
    for frame, status in ((60, "Reset"), (120, "Without physics"), (180, "Vision lost"), (210, "")):
        go_to(page, frame)
        assert page.text_content("#status") == status
        assert video_clock(page, frame / 30) == pytest.approx(frame / 30, abs=0.15)
        places.append(columns(picture(page, "#map"), LEFT).mean())
    assert np.diff(places) == pytest.approx(0.8 * np.array([60, 60, 30]) / 239, abs=0.01)


def test_a_climber_stays_in_view_and_the_strip_shows_posture_and_doubt(show):
    qpos, frames = walk(240), np.arange(240)
    ground = np.interp(frames, [120, 240], [0, 40])
    qpos[:, 2] += ground
    extras = {
        "posture": np.where(frames < 120, "walking", "climbing"),
        "confidence": np.where(np.abs(frames - 60) < 15, 0.2, 0.9),
        "ground_height": ground,
    }
    page = show(body.to_motion(qpos, extras=extras))
    assert page.inner_text("#postures").split() == ["Walking", "50%", "Climbing", "50%"]
    plots = picture(page, "#plots")
    assert columns(plots, CLIMBING, 4).min() == pytest.approx(0.51, abs=0.02)
    assert columns(plots, DOUBT, 4).mean() == pytest.approx(0.28, abs=0.02)
    heights = []
    for frame, status in ((60, "In doubt"), (239, "")):
        go_to(page, frame)
        assert page.text_content("#status") == status
        heights.append(columns(picture(page, "#scene").swapaxes(0, 1), LEFT).mean())
    assert heights[1] == pytest.approx(heights[0], abs=0.05)


def test_plots_mark_events_where_a_click_finds_them(show):
    page = show(estimate(240))
    image = picture(page, "#plots")
    for colour, frame in ((RESET, 60), (UNSIMULATED, 120), (VISION_LOST, 180)):
        page.click("#plots", position={"x": np.median(columns(image, colour)) * image.shape[1], "y": 50})
        picture(page, "#clock")
        assert int(page.input_value("#slider")) == pytest.approx(frame, abs=2)


def test_play_runs_to_the_end_with_the_video(show):
    page = show(estimate(45), preview=clock_video(1.5))
    page.click("#play")
    page.locator("#clock", has_text="0:01.47 / 0:01.47").wait_for()
    assert page.inner_text("#play") == "Play"
    assert video_clock(page, 44 / 30) == pytest.approx(44 / 30, abs=0.15)


def test_the_skeleton_turns_and_is_not_mirrored(show):
    qpos = walk(1)
    qpos[0, 3:7] = rotations.about("z", 2.0)
    page = show(body.to_motion(qpos))

    def drag_then_left_minus_right(pixels):
        page.hover("#scene", position={"x": 420, "y": 200})
        page.mouse.down()
        page.hover("#scene", position={"x": 420 - pixels, "y": 200})
        page.mouse.up()
        image = picture(page, "#scene")
        return columns(image, LEFT).mean() - columns(image, RIGHT).mean()

    assert drag_then_left_minus_right(132) > 0.05, "from the front, their left is on our right"
    assert drag_then_left_minus_right(377) < -0.05, "from behind, it is on our left"


def test_a_forecast_shows_ahead_of_the_body_once_it_is_made(show):
    page = show(estimate(240, forecast_every=10))
    assert len(columns(picture(page, "#scene"), FORECAST)) == 0
    go_to(page, 90)
    assert columns(picture(page, "#scene"), FORECAST).mean() > 0.55
    image = picture(page, "#map")
    assert columns(image, FORECAST).max() == pytest.approx(0.1 + 0.8 * 180 / 239, abs=0.015)


def test_users_text_stays_text(show):
    text = "</title></script><script>alert(1)</script><img src=x> $data &amp; é"
    page = show(estimate(30), {"source": text + "\udcff", "warnings": [text], text: text})
    assert page.inner_text("h1") == text + "?" and page.title().startswith(text)
    assert [page.inner_text(place) for place in ("#warnings li", "#others dt", "#others dd")] == [text] * 3
    assert page.locator("script").count() == 2 and page.locator("img").count() == 0


def test_a_single_frame(show):
    page = show(estimate(1), preview=clock_video(0.01))
    assert page.inner_text("#clock") == "0:00.00 / 0:00.00" and page.is_disabled("#play")
    assert video_clock(page, 0) == pytest.approx(0, abs=0.15)
    assert len(columns(picture(page, "#scene"), RIGHT)) > 500


def test_positions_alone_show_only_what_they_have(show):
    page = show(positions_only(body.to_motion(walk(30))))
    assert not page.is_visible("#camera") and not page.is_visible("#glossary")
    assert page.locator("#legend li:visible").count() == 0
    assert len(columns(picture(page, "#scene"), LEFT)) > 500


def test_ten_minutes_stay_small_and_can_be_searched(show, tmp_path):
    page = show(estimate(18_000, forecast_every=10), preview=clock_video(600))
    assert (tmp_path / "report.html").stat().st_size < 6e6
    assert len(columns(picture(page, "#plots"), RESET)) > 0, "a mark of one frame must not vanish"
    page.select_option("#span", "10")
    go_to(page, 17_250)
    assert video_clock(page, 575) == pytest.approx(5, abs=0.15)
    assert len(columns(picture(page, "#plots"), RESET)) == 0
    assert len(columns(picture(page, "#scene"), FORECAST)) > 0


def test_a_lifted_body_is_drawn_over_its_keypoints(show, tmp_path):
    page = show(*lift(write_openpose(tmp_path / "keypoints", filmed(azimuth=3.0)[:20, None])))
    image = picture(page, "#overlay")
    pale_left = np.round(0.55 * np.array(LEFT) + 0.45 * 255)
    # Seen from the front, the left side is on the picture's right.
    assert columns(image, LEFT).mean() > columns(image, RIGHT).mean()
    assert columns(image, pale_left).mean() == pytest.approx(columns(image, LEFT).mean(), abs=0.03)
    assert "From the keypoints" in page.inner_text("#figures")
    assert show(estimate(10)).locator("#picture").is_hidden()
