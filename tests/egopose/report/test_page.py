"""report.html in Chromium, judged by what is on the screen."""

import re
from dataclasses import replace

import numpy as np
import pytest

from egopose import lift
from egopose.outputs import summary as summaries
from egopose.report.additions import Additions, Row, Table
from egopose_motion import body, rotations

from ...browsing import FORECAST, LEFT, RESET, RIGHT, columns, picture
from ...detecting import filmed, write_openpose
from ...egopose_motion.samples import positions_only, walk
from .viewing import DESKTOP, PHONE, clock_video, estimate, go_to, is_on_screen, middle

UNSIMULATED, VISION_LOST = (247, 220, 139), (201, 191, 234)
CLIMBING, DOUBT = (108, 199, 189), (244, 166, 160)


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
    page.click("summary")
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
    page.click("summary")
    marks = (
        ("#controller-plots", RESET, 60),
        ("#controller-plots", UNSIMULATED, 120),
        ("#plots", VISION_LOST, 180),
    )
    for plots, colour, frame in marks:
        image = picture(page, plots)
        page.click(plots, position={"x": np.median(columns(image, colour)) * image.shape[1], "y": 50})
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
        return image.shape[1] * (columns(image, LEFT).mean() - columns(image, RIGHT).mean())

    assert drag_then_left_minus_right(132) > 35, "from the front, their left is on our right"
    assert drag_then_left_minus_right(377) < -35, "from behind, it is on our left"


def test_a_forecast_shows_ahead_of_the_body_once_it_is_made(show):
    page = show(estimate(240, forecast_every=10))
    assert len(columns(picture(page, "#scene"), FORECAST)) == 0
    go_to(page, 90)
    scene = picture(page, "#scene")
    assert columns(scene, FORECAST).mean() > columns(scene, LEFT).mean() + 0.05
    assert {"+1 s", "+2 s", "+3 s"} == set(page.evaluate("written.scene"))
    # The last body is at frame 180, and its radius of 1 m is a further 33 frames.
    assert columns(picture(page, "#map"), FORECAST, 60).max() == pytest.approx(
        0.1 + 0.8 * 213 / 239, abs=0.015
    )


def test_the_names_of_forecasts_that_hide_each_other_stay_apart(show):
    motion = estimate(60, forecast_every=10)
    motion.extras["forecast_positions"][:] = motion.positions[45]
    page = show(motion)
    page.evaluate("""() => {
        window.heights = {};
        document.getElementById("scene").getContext("2d").fillText = (text, x, y) => (heights[text] = y);
    }""")
    go_to(page, 45)
    heights = page.evaluate("heights")
    assert np.all(np.diff([heights[name] for name in ("+3 s", "+2 s", "+1 s")]) >= 12)


def test_users_text_stays_text(show):
    text = "</title></script><script>alert(1)</script><img src=x> $data &amp; é"
    page = show(estimate(30), {"source": text + "\udcff", "warnings": [text], text: text})
    assert page.inner_text("h1") == text + "?" and page.title().startswith(text)
    assert [page.text_content(place) for place in ("#warnings li", "#others dt", "#others dd")] == [text] * 3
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
    page.click("summary")
    assert len(columns(picture(page, "#controller-plots"), RESET)) > 0, "a mark of one frame must not vanish"
    page.select_option("#span", "10")
    go_to(page, 17_250)
    assert video_clock(page, 575) == pytest.approx(5, abs=0.15)
    assert len(columns(picture(page, "#controller-plots"), RESET)) == 0
    assert len(columns(picture(page, "#scene"), FORECAST)) > 0


def test_a_lifted_body_is_drawn_over_its_keypoints(show, tmp_path):
    page = show(*lift(write_openpose(tmp_path / "keypoints", filmed(azimuth=3.0)[:20, None])))
    image = picture(page, "#overlay")
    pale_left = np.round(0.55 * np.array(LEFT) + 0.45 * 255)
    # Seen from the front, the left side is on the picture's right.
    assert columns(image, LEFT).mean() > columns(image, RIGHT).mean()
    assert columns(image, pale_left).mean() == pytest.approx(columns(image, LEFT).mean(), abs=0.03)
    assert "From the keypoints" in page.inner_text("#figures")
    assert page.inner_text("#opening b") == "A 3D reconstruction" and "_" not in page.text_content("#others")
    assert show(estimate(10)).locator("#picture").is_hidden()


def test_it_opens_in_plain_words_and_plots_the_person_while_the_controller_folds_away(show):
    motion = estimate(240)
    summary = summaries.summarise(motion) | summaries.gait_and_activity(motion) | {"hfov_deg": 90}
    page = show(motion, summary)
    assert re.fullmatch(r"An estimate of how the wearer [^.]* its video\.", page.inner_text("#opening"))
    labels = ["Duration", "Distance", "Mean speed", "Steps", "Steps a minute", "Stride length"]
    assert page.locator("#figures dt").all_inner_texts() == labels
    titles = [text.partition(":")[0] for text in page.evaluate("written.plots")]
    assert titles == ["Speed", "Head height", "Trunk angle from upright", "Knee angle"]
    assert not re.search("assist|reset|physics", page.inner_text("body"), re.IGNORECASE)
    page.click("summary")
    picture(page, "#controller-plots")
    assert "Assist force: 50 N" in page.evaluate("written['controller-plots']")
    assert "Mean assist force" in page.inner_text("body") and "_" not in page.inner_text("body")


def test_legends_list_only_what_occurs(show):
    motion = estimate(240)
    calm = {"confidence": np.ones(240), "reset": np.zeros(240, bool), "posture": np.full(240, "walking")}
    page = show(replace(motion, extras=motion.extras | calm))
    page.click("summary")
    assert page.locator(".legend li:visible").all_inner_texts() == [
        "Vision lost",
        "Walking 100%",
        "Without physics",
    ]


def test_the_body_has_a_mannequins_bulk(show):
    scene = picture(show(estimate(1)), "#scene")
    square_metres = np.count_nonzero(scene.min(axis=-1) < 160) / (len(scene) / 2.5) ** 2
    assert 0.3 < square_metres < 0.6, "a stick figure has under 0.2"


@pytest.mark.parametrize(("past", "last"), [(-30, 300), (1230, 600)])
def test_a_drag_past_a_plots_edge_stops_there(show, past, last):
    page = show(estimate(1200))
    page.select_option("#span", "10")
    go_to(page, 450)
    y = page.locator("#plots").bounding_box()["y"] + 50
    page.mouse.move(600, y)
    page.mouse.down()
    for step in range(3):
        page.mouse.move(past + step, y)
        picture(page, "#clock")
        assert int(page.input_value("#slider")) == last


@pytest.mark.parametrize("rate", ["1", "4"])
def test_the_video_stays_in_step_while_playing(show, rate):
    page = show(estimate(600), preview=clock_video(20))
    video_clock(page, 0)
    page.select_option("#rate", rate)
    page.click("#play")
    samples = page.evaluate(
        """() => new Promise((done) => {
            const [video, slider] = ["video", "slider"].map((id) => document.getElementById(id));
            const samples = [];
            const sample = () => {
                samples.push([slider.value / 30, video.currentTime, video.paused]);
                slider.value < 75 * rate.value ? requestAnimationFrame(sample) : done(samples);
            };
            sample();
        })"""
    )
    clock, video, paused = np.array(samples)[len(samples) // 2 :].T
    assert np.median(np.abs(video - clock)) < 0.15 * int(rate) and not paused.any()


def repetitions(count):
    advice = "keep your trunk more upright; set your feet wider apart; squat deeper"
    rows = [
        Row(n, n + 0.9, [str(n + 1), "deep squat", advice if n % 2 else ""], n % 2 == 1) for n in range(count)
    ]
    return Additions(table=Table(["No.", "Exercise", "Advice"], rows))


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_chosen_row_stays_in_view_with_the_body_and_a_second_click_seeks_again(show):
    page, row = show(estimate(900), additions=repetitions(30)), "tbody tr:nth-child(28)"
    assert page.is_hidden("#map")
    assert page.locator("tbody tr").nth(1).evaluate("row => getComputedStyle(row).backgroundColor") == (
        "rgb(255, 216, 211)"
    )
    for _ in range(2):
        page.click(row)
        page.locator("#clock", has_text="0:27.43 /").wait_for()
        assert page.get_attribute(row, "aria-current") == "true"
        assert is_on_screen(page, "#scene") and is_on_screen(page, row)
        page.evaluate("slider.value = 811; slider.dispatchEvent(new Event('input'))")
        page.locator("#clock", has_text="0:27.03 /").wait_for()
    go_to(page, 40)
    assert is_on_screen(page, "tbody tr:nth-child(2)[aria-current]")


def test_the_mouse_drags_the_slider(show):
    page = show(estimate(240))
    x, y = middle(page, "#slider")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(1199, y, steps=3)
    page.locator("#clock", has_text="0:07.97 /").wait_for()
