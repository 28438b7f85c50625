"""The body detector, and `lift` and `coach` on video."""

import json

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose import cli, load_motion, open_source
from egopose.benchmarks import lifting_video, triangulation
from egopose.workflows.lift import lift
from egopose_motion import rotations
from egopose_perception.camera import Camera
from egopose_perception.detectors.body import BodyDetector
from egopose_perception.detectors.body_landmarks import refined
from egopose_perception.lifting.cuts import Cuts
from egopose_perception.lifting.inputs import is_video

from ..browsing import LEFT, chromium, columns, picture
from ..detecting import footage, write_video

CARD = cv2.putText(np.full((640, 360, 3), 230, np.uint8), "DAY 1", (60, 320), 0, 2, (0, 0, 0), 4)


def test_a_landmark_moves_to_the_heat_near_it_and_only_then():
    heat = np.full((16, 16, 3), -30.0)
    heat[5, [8, 9], 0] = heat[15, 15, 1] = 30
    points = np.array([[0.45, 0.4], [0.45, 0.4], [1.5, -2.0]])
    assert_allclose(refined(points, heat), [[8.5 / 16, 5 / 16], *points[1:]])


def test_a_pan_is_no_cut_and_a_card_is_still():
    scene = cv2.resize(np.random.default_rng(0).integers(0, 256, (12, 60), np.uint8), (1200, 240))
    pan = [scene[:, left : left + 320] for left in range(0, 200, 20)]
    cuts = Cuts()
    seen = [(cuts.starts_shot(image), cuts.is_still) for image in [CARD] * 8 + [pan[0]] + pan]
    assert [number for number, (is_cut, _) in enumerate(seen) if is_cut] == [8]
    assert seen[7][1] and not seen[-1][1]


def test_keypoints_beside_their_images_are_no_video(tmp_path):
    for name in ("0.png", "1.png", "2.png", "notes.txt"):
        (tmp_path / name).touch()
    assert is_video(tmp_path) and not is_video(tmp_path / "notes.txt")
    for number in range(3):
        (tmp_path / f"{number}.json").touch()
    assert not is_video(tmp_path)


def test_triangulation_finds_a_point_despite_one_stray_view():
    camera, point = Camera.from_hfov(640, 480, 60), np.array([0.2, -0.1, 0.3])
    turns = rotations.to_matrix(rotations.about("z", np.arange(4) * 1.5))
    views = [triangulation.View(camera, turn, -3 * turn[:, 0]) for turn in turns]
    seen = np.array([(point - view.place) @ view.R_world_camera for view in views])
    pixels = [camera.cx, camera.cy] - camera.fx * seen[:, 1:] / seen[:, :1]
    pixels[0] += 80
    places, _ = triangulation.triangulate(views, np.column_stack([pixels, np.ones(4)])[:, None, None])
    assert_allclose(places[0, 0], point, atol=0.005)


def test_each_of_four_real_views_is_near_the_triangulated_joints(data, detector_weights):
    rows = lifting_video.four_cameras(data / "video/four_cameras")
    assert len(rows) == 4 and all(row["procrustes_mm"] < 70 for row in rows.values())


def test_a_real_march_stays_on_its_spot(data):
    assert lifting_video.wander_mm(lift(data / "openpose/workout_march")[0].joint("pelvis")) < 100
    assert lifting_video.wander_mm(lifting_video.live_pelvis(lifting_video.real_march(data))) < 100


def test_two_people_are_found_and_a_mirror_swaps_their_sides(data, detector_weights):
    one = footage(data, 1)[4]
    people = BodyDetector(most_people=3)(0.0, np.hstack([one, one[:, ::-1]]))
    first, second = sorted(people[:2], key=lambda person: person[0, 0])
    assert_allclose(np.roll(second[:12, :2], 6, axis=0) * [-1, 1] + [719, 0], first[:12, :2], atol=15)


def test_an_edited_clip_is_lifted_shot_by_shot_and_drawn_over(data, detector_weights, tmp_path, caplog):
    shots = [[CARD] * 12, footage(data, 1)[:15], footage(data, 4)[:15], [footage(data, 2)[5]] * 12]
    clip = write_video(tmp_path / "clip.mp4", [image for shot in shots for image in shot])
    assert cli.main(["lift", str(clip), "-o", str(tmp_path / "out")]) == 0
    said, extras = caplog.text, load_motion(tmp_path / "out/motion.npz").extras
    assert "still pictures are skipped: 0.0 to 0.4 s, 1.4 to 1.8 s" in said and "cut at 0.4 s, 0.9 s" in said
    assert np.flatnonzero(~extras["vision_lost"]).tolist() == list(range(12, 42))
    with chromium() as browser:
        page = browser.new_page()
        page.goto((tmp_path / "out/report.html").as_uri())
        drawn = []
        for frame in (5, 20):
            page.locator("#slider").fill(str(frame))
            page.wait_for_function(
                f"() => Math.abs(video.currentTime - {frame / 30}) < 0.01 && !video.seeking"
            )
            page.wait_for_timeout(200)
            drawn.append(picture(page, "#overlay"))
    card, scene = drawn
    assert len(columns(card, (230, 230, 230))) > 1000 and len(columns(card, LEFT)) == 0
    assert len(columns(scene, LEFT)) > 10 and len(columns(scene, (230, 230, 230))) < 1000


def test_a_clip_on_its_side_goes_to_the_coach_with_rotate(data, detector_weights, tmp_path, capsys):
    clip = write_video(tmp_path / "clip.mp4", [np.rot90(image) for image in footage(data, 1)[:20]])
    assert cli.main(["coach", str(clip), "--rotate", "90", "--json", "-o", str(tmp_path / "out")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["count"] == 0 and not any("does not show" in each for each in summary["warnings"])
    page = (tmp_path / "out/report.html").read_text()
    assert '"video":{' in page and '"size":[360,640]' in page


def test_the_movie_shows_the_video_upright_beside_the_body(data, detector_weights, tmp_path):
    upright = footage(data, 1)[:5]
    clip = write_video(tmp_path / "clip.mp4", [np.rot90(image) for image in upright])
    options = ["--rotate", "90", "--export", "mp4", "--no-report"]
    assert cli.main(["lift", str(clip), *options, "-o", str(tmp_path / "out")]) == 0
    shown = next(iter(open_source(tmp_path / "out/motion.mp4", colour=True))).image
    expected = cv2.resize(upright[0], (270, 480), interpolation=cv2.INTER_AREA)
    assert np.abs(shown[:, :270].astype(int) - expected).mean() < 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "nobody was found"),
        ("--layout coco_17", "takes no --image-size or --layout"),
        ("--rotate 45", "90"),
    ],
)
def test_a_video_that_cannot_be_lifted_is_explained(detector_weights, tmp_path, capsys, options, cause):
    clip = write_video(tmp_path / "clip.mp4", [CARD] * 3)
    assert cli.main(["lift", str(clip), "-o", str(tmp_path / "out"), *options.split()]) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()
