import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, body
from egopose_motion.detections.keypoints import Keypoints, load_keypoints
from egopose_motion.metrics import keypoint_metrics
from egopose_motion.metrics.scoring import score
from egopose_motion.skeleton import LIMB_JOINTS

from .samples import walk

WALK = body.to_motion(walk(30))
BODY_25 = "nose neck RS RE RW LS LE LW mid RH RK RA LH LK LA"
COCO_18 = "nose neck RS RE RW LS LE LW RH RK RA LH LK LA"
COCO_17 = "nose eye eye ear ear LS RS LE RE LW RW LH RH LK RK LA RA"


def side_view(motion, facing=1):
    """A camera that follows the wearer, at 200 pixels a metre."""
    return motion.joints(LIMB_JOINTS)[..., ::2] * [200 * facing, -200] + [640, 600]


def person(pixels, layout=BODY_25, count=25):
    named = {
        name[0].upper() + name.split("_")[1][0].upper(): p
        for name, p in zip(LIMB_JOINTS, pixels, strict=True)
    }
    named["mid"] = (named["LH"] + named["RH"]) / 2
    rows = [[*named[name], 0.9] if name in named else [0, 0, 0] for name in layout.split()]
    return {"pose_keypoints_2d": np.pad(rows, ((0, count - len(rows)), (0, 0))).ravel().tolist()}


def write(folder, frames, encoding="utf-8"):
    for number, people in frames.items():
        (folder / f"cam2_{number}_keypoints.json").write_text(json.dumps({"people": people}), encoding)
    return folder


@pytest.mark.parametrize("facing", [1, -1])
def test_e_key_is_in_units_of_half_a_torso_from_either_side(facing):
    """The torso is 0.41 m, or 82 pixels. One of twelve joints is 41 pixels off, in one of three frames."""
    upright = body.to_motion(np.tile([0, 0, 1, 1, *[0.0] * 33, 0], (3, 1)))
    pixels = side_view(upright, facing)
    pixels[0, LIMB_JOINTS.index("left_wrist"), 0] += 41
    assert score(upright, Keypoints(upright.time, pixels)).figures()["e_key"] == pytest.approx(0.25 / 36)
    assert keypoint_metrics.errors(WALK, side_view(WALK, facing)).max() < 1e-9


def test_hidden_joints_are_left_out_and_the_offset_counts():
    pixels = side_view(WALK)[10:]
    pixels[:, :4] = pixels[0, 6] = np.nan  # The far leg and shoulder, and once the near hip too.
    assert len(keypoint_metrics.errors(WALK.at(WALK.time[10:]), pixels)) == 19 * 8
    truth = Keypoints(WALK.time[:20], pixels)
    assert score(WALK, truth, 1 / 3).figures()["e_key"] < 1e-9 < 0.05 < score(WALK, truth).figures()["e_key"]


@pytest.mark.parametrize(("layout", "count"), [(BODY_25, 25), (COCO_18, 18), (COCO_17, 17), (COCO_17, 25)])
def test_openpose_layouts(tmp_path, layout, count):
    pixels = side_view(WALK)
    write(tmp_path, {number: [person(pixels[number], layout, count)] for number in range(12)}, "utf-16")
    assert_allclose(load_keypoints(tmp_path).pixels, pixels[:12])


def test_one_person_is_followed_past_others_and_past_gaps(tmp_path):
    wearer = side_view(WALK)[0]
    far, near = person(wearer / 2), person(wearer * 2)
    keypoints = load_keypoints(
        write(tmp_path, {8: [far, person(wearer)], 9: [], 12: [near, person(wearer)]}), 25
    )
    assert_allclose(keypoints.time, [0, 0.16])
    assert_allclose(keypoints.pixels, [wearer, wearer])


def test_named_keypoints_in_an_archive(tmp_path):
    points = [[[1, 2, 0.9], [3, 4, 0.05], [5, 6, 1]]]
    np.savez(tmp_path / "a.npz", time=[0.5], joint_names=["left_knee", "left_hip", "nose"], keypoints=points)
    pixels = load_keypoints(tmp_path / "a.npz").pixels
    assert pixels[0, 1].tolist() == [1, 2] and np.isfinite(pixels).sum() == 2
    np.savez(tmp_path / "b.npz", time=[0.5], joint_names=["nose"], keypoints=points)
    with pytest.raises(InputError, match=r"keypoints \(T, J, 2\)"):
        load_keypoints(tmp_path / "b.npz")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[" * 100_000, "not OpenPose"),
        ('{"people": [{"pose_keypoints_2d": [1, 2]}]}', "not OpenPose"),
        ('{"people": [{"pose_keypoints_2d": [1, 2, 1]}]}', "1 keypoints a person"),
        ('{"people": []}', "nobody"),
    ],
    ids=["nested", "ragged", "layout", "empty"],
)
def test_bad_files(tmp_path, text, cause):
    (tmp_path / "0.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_keypoints(tmp_path)


@pytest.mark.parametrize("name", ["model", "tall_man", "workout_march", "pose2sim_body25b/cam1_json"])
def test_real_detections_stand_upright(data, name):
    rows = dict(
        zip(
            LIMB_JOINTS, np.nanmedian(load_keypoints(data / "openpose" / name).pixels[..., 1], 0), strict=True
        )
    )
    for side in ("left", "right"):
        assert np.all(
            np.diff([rows[f"{side}_{joint}"] for joint in ("shoulder", "hip", "knee", "ankle")]) > 50
        )
