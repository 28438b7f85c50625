import logging

import cv2
import numpy as np
import pytest

from egopose_motion import InputError
from egopose_perception.camera import Camera, choose_camera, load_camera

CALIBRATION = """image_width: 640
image_height: 480
camera_matrix:
  data: [500, 0, 321, 0, 505, 238, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  data: [-0.2, 0.05, 1e-3, -0.002, 0]
"""
CAMERA = Camera(640, 480, 500, 505, 321, 238, "plumb_bob", (-0.2, 0.05, 0.001, -0.002, 0))


def projected_by_opencv(camera, rays):
    optical = np.ascontiguousarray(rays[:, [1, 2, 0]] * [-1, -1, 1])[:, None]
    matrix = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1.0]])
    project = cv2.fisheye.projectPoints if camera.model == "equidistant" else cv2.projectPoints
    return project(optical, np.zeros(3), np.zeros(3), matrix, np.array(camera.distortion))[0][:, 0]


def assert_agrees_with_opencv(camera, percentile=100):
    pixels = np.random.default_rng(0).uniform(0.12, 0.88, (200, 2)) * [camera.width, camera.height]
    errors = np.linalg.norm(projected_by_opencv(camera, camera.rays(pixels)) - pixels, axis=1)
    assert np.percentile(errors, percentile) < 0.05


@pytest.mark.parametrize(
    "camera",
    [
        CAMERA,
        Camera(640, 480, 400, 400, 320, 240, "rational_polynomial", (0.3, -0.02, 0, 0, 0.001, 0.6, 0.01, 0)),
        Camera(640, 480, 280, 281, 322, 243, "equidistant", (-0.01, 0.02, -0.01, 0.002)),
    ],
)
def test_rays_undo_opencvs_projection(camera):
    assert_agrees_with_opencv(camera)


def test_real_calibrations_load_and_agree_with_opencv(data):
    cameras = [load_camera(path) for path in sorted((data / "calibration").glob("*.yaml"))]
    assert {camera.model for camera in cameras} == {"plumb_bob", "rational_polynomial", "equidistant"}
    for camera in cameras:
        # One sample's polynomial has a pole, on a thin ring where OpenCV's projection is not the lens's.
        assert_agrees_with_opencv(camera, percentile=97)
        assert np.isfinite(camera.stretched(160, 120).ray_map(4)).all()


@pytest.mark.parametrize("degrees", [30, 90, 110, 150, 200])
def test_a_field_of_view_is_met(degrees):
    assert Camera.from_hfov(848, 480, degrees).hfov == pytest.approx(degrees, abs=0.01)


def test_the_top_left_pixel_looks_up_and_left():
    assert (CAMERA.ray_map()[0, 0] > 0).all()


def test_another_resolution_keeps_the_rays():
    corner = np.array([-0.5, -0.5])
    np.testing.assert_allclose(CAMERA.resized(160, 120).rays(corner), CAMERA.rays(corner))


def test_another_aspect_ratio_is_refused():
    with pytest.raises(InputError, match=r"640x480.*848x480.*aspect ratio"):
        choose_camera(848, 480, CAMERA, None)


def test_an_assumed_lens_is_announced(caplog):
    with caplog.at_level(logging.WARNING):
        assert choose_camera(640, 480, None, None).hfov == pytest.approx(80, abs=0.01)
    assert "assuming a horizontal field of view of 80" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "camera.yaml"
    path.write_bytes(CALIBRATION.replace("image_", "Image_").replace("\n", "\r\n").encode(encoding))
    assert load_camera(path) == CAMERA


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("plumb_bob", "double_sphere", "plumb_bob, rational_polynomial, equidistant"),
        ("500, 0, 321", "0, 0, 0", "above zero"),
        ("500", ".nan", "finite"),
        ("500, 0,", "", "nine numbers"),
        ("image_width: 640", "", "image_width"),
    ],
)
def test_a_bad_calibration_names_its_fault(tmp_path, old, new, cause):
    (tmp_path / "camera.yaml").write_text(CALIBRATION.replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_camera(tmp_path / "camera.yaml")
