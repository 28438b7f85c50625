import json
import shutil
import subprocess
import sys

import av
import numpy as np
import pytest

from egopose import cli, demo, load_motion, open_source
from egopose_control import SHIPPED_MODELS

from ..tagging import tag_rotation


@pytest.fixture(scope="module")
def clip(tmp_path_factory, demo_frames):
    path = tmp_path_factory.mktemp("video") / "walk.mkv"
    demo.write_video(path, (frame.image for frame in demo_frames[40:130]))
    return path


def run(*arguments):
    command = [sys.executable, "-m", "egopose", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def estimate(*arguments):
    return cli.main(["estimate", *map(str, arguments)])


def test_running_needs_no_torch(tmp_path, clip):
    script = "import sys; from egopose.cli import main; sys.exit(main() or 'torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, "estimate", clip, "-o", tmp_path], check=True, timeout=300)
    assert json.loads((tmp_path / "summary.json").read_text())["hfov_assumed"]


def test_the_report_does_not_change_the_poses(tmp_path, clip):
    for flag in ("--report", "--no-report"):
        assert estimate(clip, "--hfov", 90, flag, "-o", tmp_path / flag) == 0
    with_page, without = (load_motion(tmp_path / flag / "motion.npz") for flag in ("--report", "--no-report"))
    np.testing.assert_array_equal(with_page.positions, without.positions)


def test_a_cut_off_video_yields_its_poses_and_a_warning(tmp_path, clip):
    (tmp_path / "cut.mkv").write_bytes(clip.read_bytes()[: clip.stat().st_size // 2])
    result = run("estimate", tmp_path / "cut.mkv", "--hfov", 90, "-o", tmp_path / "out")
    assert result.returncode == 0
    assert "warning" in result.stderr and "cut off" in result.stderr
    assert 20 < len(load_motion(tmp_path / "out" / "motion.npz")) < 70


def test_a_dark_video_says_that_vision_was_lost(tmp_path):
    demo.write_video(tmp_path / "dark.mp4", np.zeros((30, 120, 160), np.uint8))
    assert estimate(tmp_path / "dark.mp4", "--hfov", 90, "-o", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["vision_lost_share"], summary["steps"]) == (1, 0)
    assert "vision was lost" in summary["warnings"][0]


def missing(folder, clip):
    return [folder / "absent.mp4"], "does not exist"


def one_frame(folder, clip):
    demo.write_video(folder / "one.mp4", np.zeros((1, 48, 64), np.uint8))
    return [folder / "one.mp4"], "fewer than two"


def other_aspect(folder, clip):
    text = "image_width: 848\nimage_height: 480\ncamera_matrix: {data: [400, 0, 424, 0, 400, 240, 0, 0, 1]}"
    (folder / "camera.yaml").write_text(text)
    return [clip, "--camera-info", folder / "camera.yaml"], "aspect ratio"


def damaged_model(folder, clip):
    models = shutil.copytree(SHIPPED_MODELS, folder / "models")
    (models / "policy.onnx").write_bytes((models / "policy.onnx").read_bytes()[:5000])
    return [clip, "--models", models], "policy.onnx is damaged"


def height_in_centimetres(folder, clip):
    return [clip, "--height", 180], "in metres"


@pytest.mark.parametrize("fault", [missing, one_frame, other_aspect, damaged_model, height_in_centimetres])
def test_bad_input_gives_one_line_and_no_output(tmp_path, clip, fault):
    arguments, cause = fault(tmp_path, clip)
    result = run("estimate", *arguments, "-o", tmp_path / "out")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.startswith("egopose: error: ") and cause in line
    assert not (tmp_path / "out").exists()


def test_only_its_own_results_are_replaced_unasked(tmp_path, clip, capsys):
    arguments = (clip, "--hfov", 90, "--seconds", 0.5, "-o", tmp_path)
    (tmp_path / "motion.bvh").write_text("mine")
    assert estimate(*arguments) == 1
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "motion.bvh").read_text() == "mine"
    assert estimate(*arguments, "--force") == 0
    assert estimate(*arguments, "--no-report") == 0
    assert not (tmp_path / "report.html").exists()


def test_a_rotation_tag_turns_the_frames_upright(tmp_path, demo_frames):
    with av.open(str(tmp_path / "tagged.mp4"), "w") as container:
        stream = container.add_stream("libx264", rate=30, width=480, height=640)
        for frame in demo_frames[:3]:
            sideways = np.ascontiguousarray(np.rot90(frame.image, -1))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(sideways, format="gray")))
        container.mux(stream.encode())
    tag_rotation(tmp_path / "tagged.mp4", 90)
    image = next(iter(open_source(tmp_path / "tagged.mp4"))).image
    assert np.abs(image.astype(int) - demo_frames[0].image).mean() < 5


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_help_has_examples(command):
    result = run(command, "--help")
    assert result.returncode == 0
    assert result.stdout.count(f"egopose {command}") >= 2


def test_an_unknown_command_lists_the_choices(capsys):
    assert cli.main(["estimat"]) == 2
    assert "demo, estimate" in capsys.readouterr().err
