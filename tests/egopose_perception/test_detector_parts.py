"""The detectors' weights, crops and boxes."""

import shutil
import sys
import zipfile

import numpy as np
import pytest

from egopose_motion import InputError
from egopose_perception.detectors import boxes, weights
from egopose_perception.detectors.crops import Crop, upright_angle
from egopose_perception.detectors.network import Network

NAME = weights.PALM_DETECTION


@pytest.fixture
def empty_cache(detector_weights, tmp_path, monkeypatch):
    """pip has no index, and only the folder that this gives."""
    monkeypatch.delenv(weights.FOLDER_VARIABLE)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    return tmp_path


def write_wheel(folder, models):
    with zipfile.ZipFile(folder / "mediapipe-0.10.21-py3-none-any.whl", "w") as wheel:
        info = "mediapipe-0.10.21.dist-info"
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: mediapipe\nVersion: 0.10.21\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
        for path in models.glob("*.tflite"):
            wheel.write(path, f"mediapipe/modules/{path.name}")


def test_the_weights_are_fetched_once_with_their_licence_named(detector_weights, empty_cache):
    write_wheel(empty_cache, detector_weights)
    said = []
    for name in (NAME, weights.POSE_LANDMARKS):
        assert weights.load(name, announce=said.append) == (detector_weights / name).read_bytes()
    assert len(said) == 1 and "Apache-2.0" in said[0] and str(weights.cached_folder()) in said[0]


def test_fetched_weights_with_another_hash_are_not_kept(empty_cache):
    (empty_cache / NAME).write_bytes(b"something else")
    write_wheel(empty_cache, empty_cache)
    with pytest.raises(InputError, match="makers' hashes"):
        weights.load(NAME)
    assert not list(weights.cached_folder().glob("*.tflite"))


def test_without_a_network_one_line_gives_the_cure(empty_cache):
    with pytest.raises(InputError, match=r"^cannot fetch.*pip download mediapipe.*--detector-weights.*$"):
        weights.load(NAME)


def test_without_the_extra_one_line_gives_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "ai_edge_litert", None)
    with pytest.raises(InputError, match="pip install ai-edge-litert"):
        weights.load(NAME)


def test_a_named_folder_may_hold_the_wheel_or_the_files_and_is_checked(detector_weights, tmp_path):
    with pytest.raises(InputError, match="holds neither"):
        weights.load(NAME, tmp_path)
    write_wheel(tmp_path, detector_weights)
    assert weights.load(NAME, tmp_path) == (detector_weights / NAME).read_bytes()
    shutil.copy(detector_weights / weights.HAND_LANDMARKS, tmp_path / NAME)
    with pytest.raises(InputError, match="damaged"):
        weights.load(NAME, tmp_path)


def test_a_model_loads_silently_and_has_an_output_for_each_anchor(detector_weights, capfd):
    network = Network(weights.load(NAME))
    offsets, _ = network(np.zeros((network.size, network.size, 3), np.uint8))
    assert len(offsets) == len(boxes.anchor_centres(network.size, (8, 16, 16, 16)))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("angle", [0.0, 0.7, -2.5])
def test_a_point_in_a_rotated_crop_maps_back_to_its_pixel(angle):
    image = np.zeros((120, 160), np.uint8)
    image[49:52, 89:92] = 255
    crop = Crop(np.array([80.0, 60.0]), 64.0, angle)
    cut = crop.cut(image, 128)
    rows, columns = np.indices(cut.shape)
    found = np.array([np.average(columns, weights=cut), np.average(rows, weights=cut)]) / 128
    assert crop.to_image(found) == pytest.approx([90, 50], abs=0.1)
    assert upright_angle(*crop.to_image(np.array([[0.5, 1.0], [0.5, 0.0]]))) == pytest.approx(angle)


def test_overlapping_boxes_merge_by_their_scores_and_others_stay():
    centres = np.array([[10.0, 10.0], [50.0, 50.0], [13.0, 10.0]])
    found = boxes.suppress(np.array([0.45, 0.6, 0.9]), centres, np.full((3, 2), 20.0), centres[:, None])
    assert [box.score for box in found] == [0.9, 0.6]
    assert found[0].centre == pytest.approx([12, 10]) and found[1].keypoints[0] == pytest.approx([50, 50])
