"""One lens, as each calibration tool writes it."""

import cv2
import numpy as np
import pytest
import yaml

from egopose_motion import InputError
from egopose_perception.camera import Camera, load_camera

K = [500.0, 0.0, 320.5, 0.0, 501.0, 239.5, 0.0, 0.0, 1.0]
D = [0.07, -0.2, 0.001, 0.002, 0.03]
LENS = Camera(640, 480, 500, 501, 320.5, 239.5, "plumb_bob", tuple(D))
FISHEYE = Camera(640, 480, 500, 501, 320.5, 239.5, "equidistant", tuple(D[:4]))


def by_opencv(path, distortion, **further):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    parts = {"camera_matrix": np.reshape(K, (3, 3)), "distortion_coefficients": np.array([distortion])}
    for name, value in ({"image_width": 640, "image_height": 480} | further | parts).items():
        storage.write(name, value)
    storage.release()
    return path


@pytest.mark.parametrize("suffix", ["yaml", "xml"])
def test_opencvs_own_files(tmp_path, suffix):
    assert load_camera(by_opencv(tmp_path / f"a.{suffix}", D)) == LENS
    assert load_camera(by_opencv(tmp_path / f"b.{suffix}", D[:4], fisheye_model=1)) == FISHEYE


def test_four_coefficients_of_no_model_get_a_warning(tmp_path, caplog):
    assert load_camera(by_opencv(tmp_path / "a.yaml", D[:4])).model == "plumb_bob"
    assert "distortion_model: equidistant" in caplog.text


@pytest.mark.parametrize(("k", "d"), ["kd", "KD"])
def test_echoed_messages(tmp_path, k, d):
    message = yaml.safe_dump({"height": 480, "width": 640, "distortion_model": "plumb_bob", k: K, d: D})
    (tmp_path / "a.yaml").write_text(f"{message}---\n{message}---\n")
    assert load_camera(tmp_path / "a.yaml") == LENS


def test_ost(tmp_path):
    matrix = "\n".join(" ".join(map(str, row)) for row in np.reshape(K, (3, 3)))
    parts = ["[image]", "width\n640", "height\n480", "[head]", f"camera matrix\n{matrix}"]
    parts += ["distortion\n" + " ".join(map(str, D)), "rectification\n1 0 0\n0 1 0\n0 0 1"]
    (tmp_path / "ost.txt").write_text("# oST version 5.0 parameters\n\n" + "\n\n".join(parts))
    assert load_camera(tmp_path / "ost.txt") == LENS


def test_kalibr(tmp_path, caplog):
    camera = {"camera_model": "pinhole", "intrinsics": [500, 501, 320.5, 239.5], "resolution": [640, 480]}
    camera |= {"distortion_model": "equidistant", "distortion_coeffs": D[:4]}
    (tmp_path / "a.yaml").write_text(yaml.safe_dump({"cam0": camera, "cam1": {}}))
    assert load_camera(tmp_path / "a.yaml") == FISHEYE and "cam0 is taken" in caplog.text
    (tmp_path / "a.yaml").write_text(yaml.safe_dump({"cam0": camera | {"camera_model": "omni"}}))
    with pytest.raises(InputError, match="'omni' is not read"):
        load_camera(tmp_path / "a.yaml")


INTRINSICS = {"fx": 500, "fy": 501, "cx": 320.5, "cy": 239.5}
SIZE = {"image_width": 640, "image_height": 480}


def as_orb_slam(kind, names, prefix):
    parts = INTRINSICS | dict(zip(names.split(), D, strict=False))
    common = {"Camera.type": kind, "Camera.width": 640, "Camera.height": 480}
    return common | {f"{prefix}.{name}": value for name, value in parts.items()}


@pytest.mark.parametrize(
    ("content", "lens"),
    [
        (as_orb_slam("PinHole", "k1 k2 p1 p2 k3", "Camera"), LENS),
        (as_orb_slam("KannalaBrandt8", "k1 k2 k3 k4", "Camera1") | {"Camera2.fx": 1}, FISHEYE),
        (
            SIZE
            | {"model_type": "PINHOLE", "projection_parameters": INTRINSICS}
            | {"distortion_parameters": dict(zip(["k1", "k2", "p1", "p2", "k3"], D, strict=True))},
            LENS,
        ),
        (
            SIZE
            | {"model_type": "KANNALA_BRANDT"}
            | {
                "projection_parameters": {"mu": 500, "mv": 501, "u0": 320.5, "v0": 239.5}
                | dict(zip(["k2", "k3", "k4", "k5"], D, strict=False))
            },
            FISHEYE,
        ),
        (SIZE | {"camera_matrix": K, "dist_coeff": [D]}, LENS),
        (
            {"resolution": [640, 480], "camera_matrix": K, "dist_coefs": [D[:4]], "cam_type": "fisheye"},
            FISHEYE,
        ),
        (SIZE | {"intrinsic_matrix": np.reshape(K, (3, 3)).T.tolist(), "D": D}, LENS),
    ],
    ids=["ORB-SLAM", "its fisheye", "VINS", "its fisheye too", "a script", "Pupil", "by columns"],
)
def test_other_tools(tmp_path, content, lens):
    (tmp_path / "a.yaml").write_text(yaml.safe_dump(content))
    assert load_camera(tmp_path / "a.yaml") == lens


def test_a_missing_size_is_named(tmp_path):
    (tmp_path / "a.yaml").write_text(yaml.safe_dump({"camera_matrix": K}))
    with pytest.raises(InputError, match="Add image_width and image_height"):
        load_camera(tmp_path / "a.yaml")
