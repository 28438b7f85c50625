"""The files of further detectors: DeepLabCut, AlphaPose, YOLO, MediaPipe, MoveNet and Sports2D."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError
from egopose_motion.detections.following import follow
from egopose_motion.detections.reading import read_detections

from ..detecting import ORDERS, filmed, listed

PERSON = filmed()[:12]
NAMES = ORDERS["coco_17"].split()
COCO = np.array([listed(frame, "coco_17") for frame in PERSON])
# As each one's documentation lists them. A dash is a point that is not read.
FURTHER_ORDERS = {
    "halpe_26": f"{ORDERS['coco_17']} - Neck MidHip LBigToe RBigToe" + " -" * 4,
    "wholebody_133": f"{ORDERS['coco_17']} LBigToe - - RBigToe" + " -" * 112,
    "mediapipe_33": "Nose - - - - - - LEar REar - - LShoulder RShoulder LElbow RElbow LWrist RWrist"
    " - - - - - - LHip RHip LKnee RKnee LAnkle RAnkle - - LBigToe RBigToe",
    "h36m_17": "MidHip RHip RKnee RAnkle LHip LKnee LAnkle - Neck Nose - LShoulder LElbow LWrist RShoulder"
    " RElbow RWrist",
    "mpii_16": "RAnkle RKnee RHip LHip LKnee LAnkle MidHip Neck - - RWrist RElbow RShoulder LShoulder"
    " LElbow LWrist",
}


def in_order(frame, names):
    named = dict(zip(ORDERS["body_25"].split(), listed(frame, "body_25"), strict=True))
    return np.array([named.get(name, np.zeros(3)) for name in names.split()])


def assert_reads(path, points=15):
    detections = read_detections(path)
    assert_allclose(follow(detections)[:, :points, :2], PERSON[:, :points, :2])
    return detections


def write_table(path, rows, delimiter=","):
    path.write_text("\n".join(delimiter.join(map(str, row)) for row in rows))
    return path


@pytest.mark.parametrize("layout", FURTHER_ORDERS)
def test_each_layout_is_told_and_read_in_its_own_order(tmp_path, layout):
    entries = [{"keypoints": in_order(frame, FURTHER_ORDERS[layout]).ravel().tolist()} for frame in PERSON]
    (tmp_path / "a.json").write_text(json.dumps(entries))
    assert assert_reads(tmp_path / "a.json", 12 if layout in ("h36m_17", "mpii_16") else 17).layout == layout


def landmarks(frame):
    points = in_order(frame, FURTHER_ORDERS["mediapipe_33"])
    return [{"x": x, "y": y, "z": -0.1, "visibility": seen} for x, y, seen in points]


JSON_FORMS = {
    "yolo": [
        [{"box": {"x1": 1}, "keypoints": dict(zip(["x", "y", "visible"], frame.T.tolist(), strict=True))}]
        for frame in COCO
    ],
    "mediapipe": [{"frame": n, "landmarks": landmarks(frame)} for n, frame in enumerate(PERSON)],
    "mediapipe's tasks": [{"pose_landmarks": [landmarks(frame)]} for frame in PERSON],
    "bare landmarks": [landmarks(frame) for frame in PERSON],
    "by image": {f"{n}.jpg": {"people": [{"keypoints": row.ravel().tolist()}]} for n, row in enumerate(COCO)},
    "bodies": {f"{n}.jpg": {"bodies": [{"joints": row.ravel().tolist()}]} for n, row in enumerate(COCO)},
    "movenet, reversed": [
        {
            "keypoints": [
                {"name": k, "x": x, "y": y, "score": c} for k, (x, y, c) in zip(NAMES, row, strict=True)
            ][::-1]
        }
        for row in COCO
    ],
}


@pytest.mark.parametrize("form", JSON_FORMS)
def test_json_of_other_detectors(tmp_path, form):
    (tmp_path / "a.json").write_text(json.dumps(JSON_FORMS[form]))
    assert_reads(tmp_path / "a.json")


@pytest.mark.parametrize("points", [range(17), range(16, -1, -1), [0, *range(3, 17)]])
def test_deeplabcut_is_read_by_the_names_of_its_body_parts(tmp_path, points):
    header = [
        ["scorer", *["net"] * 3 * len(points)],
        ["bodyparts", *np.repeat([NAMES[point] for point in points], 3)],
        ["coords", *["x", "y", "likelihood"] * len(points)],
    ]
    rows = [[n, *frame[list(points)].ravel()] for n, frame in enumerate(COCO)]
    assert_reads(write_table(tmp_path / "a.csv", header + rows))


def test_names_above_their_axes_decide_without_labels_and_in_merged_cells(tmp_path):
    header = [[cell for name in NAMES[::-1] for cell in (name, "", "")], ["X", "Y", "score"] * 17]
    path = write_table(tmp_path / "a.csv", header + [frame[::-1].ravel() for frame in COCO])
    assert not assert_reads(path).warnings
    assert "another order than that of --layout" in read_detections(path, layout="coco_17").warnings[0]


def test_deeplabcut_with_two_individuals(tmp_path):
    header = [
        ["individuals", *np.repeat(["far", "near"], 51)],
        ["bodyparts", *[*np.repeat(NAMES, 3)] * 2],
        ["coords", *["x", "y", "likelihood"] * 34],
    ]
    rows = [[n, *(frame * [0.3, 0.3, 1]).ravel(), *frame.ravel()] for n, frame in enumerate(COCO)]
    assert len(assert_reads(write_table(tmp_path / "a.csv", header + rows)).people[0]) == 2


@pytest.mark.parametrize("trailing", [[], [0.9], [0.9, 3]])
def test_a_folder_of_yolo_labels(tmp_path, trailing):
    for n, frame in enumerate(COCO):
        write_table(tmp_path / f"clip_{n + 1}.txt", [[0, 0.5, 0.5, 0.2, 0.8, *frame.ravel(), *trailing]], " ")
    assert_reads(tmp_path)


def trc(path, depth):
    header = [
        ["PathFileType", 4, "(X/Y/Z)", path.name],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [25, 25, len(COCO), 17, "px"],
        ["Frame#", "Time", *(cell for name in NAMES for cell in (name, "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(17) for axis in "XYZ")],
    ]
    rows = [[n + 1, n / 25, *(frame * [1, 1, depth]).ravel()] for n, frame in enumerate(COCO)]
    return write_table(path, header + rows, "\t")


def test_a_trc_of_pixels_is_read_and_one_of_3d_markers_is_refused(tmp_path):
    assert assert_reads(trc(tmp_path / "a.trc", depth=0)).time[-1] == pytest.approx(11 / 25)
    with pytest.raises(InputError, match="holds 3D markers"):
        read_detections(trc(tmp_path / "b.trc", depth=1))


def timed(path, times):
    header = ["frame", "time", *(f"{name}_{axis}" for name in NAMES for axis in "xyc")]
    return write_table(path, [header, *([n, times[n], *frame.ravel()] for n, frame in enumerate(COCO))])


@pytest.mark.parametrize("row", [0, 5, 11])
def test_a_row_with_a_wrong_time_is_dropped_with_a_warning(tmp_path, row):
    times = np.arange(12) / 25
    times[row] = 4400
    detections = read_detections(timed(tmp_path / "a.csv", times))
    assert len(detections.time) == 11 and detections.time[-1] < 0.5
    assert f"row {row + 2} has the time 4400 s" in detections.warnings[0]


def test_times_that_leap_by_an_hour_are_refused(tmp_path):
    with pytest.raises(InputError, match="leap by 3600 s"):
        read_detections(timed(tmp_path / "a.csv", np.arange(12) / 25 + 3600 * (np.arange(12) > 5)))


def test_a_row_with_a_wrong_frame_number_is_dropped_and_what_is_assumed_is_noted(tmp_path):
    header = ["frame", *(f"{name}_{axis}" for name in NAMES for axis in "xyc")]
    rows = [[90_000 if n == 5 else n, *frame.ravel()] for n, frame in enumerate(COCO)]
    detections = read_detections(write_table(tmp_path / "a.csv", [header, *rows]))
    assert_allclose(detections.time, np.arange(12) / 30)
    assert "row 7 has the frame number 90000" in detections.warnings[0]
    assert detections.is_rate_assumed and not detections.is_layout_assumed
    assert not read_detections(tmp_path / "a.csv", fps=30).is_rate_assumed
