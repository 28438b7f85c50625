import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose.commands.convert import main
from egopose_motion import InputError, body, load_motion, metrics, save_motion

from ..egopose_motion.samples import positions_only, walk

WALK = body.to_motion(walk(60), scale=1.1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_motion(WALK, "walk.npz")
    return tmp_path


def convert(line):
    assert main(line.split()) == 0


def test_to_bvh_and_back():
    convert("walk.npz -o new/walk.BVH")
    convert("new/walk.BVH --output back.npz")
    assert_allclose(load_motion("back.npz").joints(WALK.joint_names), WALK.positions, atol=1e-5)


def test_a_folder_of_results_stands_for_its_motion():
    save_motion(WALK, "out/motion.npz")
    convert("out -o copy.npz")
    assert_allclose(load_motion("copy.npz").positions, WALK.positions)


def test_positions_alone_are_retargeted_for_bvh_only(capsys):
    save_motion(positions_only(WALK), "points.npz")
    convert("points.npz -o copy.npz")
    assert load_motion("copy.npz").skeleton is None and "Retargeted" not in capsys.readouterr().out
    convert("points.npz -o points.bvh")
    error_mm = float(re.search(r"1\.10 times its size: error (\S+) mm", capsys.readouterr().out)[1])
    assert error_mm == pytest.approx(1000 * metrics.mpjpe(load_motion("points.bvh"), WALK), abs=0.06)
    assert_allclose(load_motion("points.bvh").joint("pelvis"), WALK.joint("pelvis"), atol=0.01)


def test_retargeting_writes_qpos_at_30_hz_and_warns_of_defects(capsys):
    stairs = walk(120)
    stairs[:, 2] += np.linspace(0, 0.5, 120)
    stairs[60:, 0] += 0.8
    save_motion(body.to_motion(stairs, scale=0.9).resampled(60), "stairs.bvh")
    convert("stairs.bvh -o humanoid.npz --retarget")
    result = load_motion("humanoid.npz")
    qpos = result.extras["qpos"]
    assert qpos.shape == (120, body.NQ)
    posed = result.skeleton.forward(qpos[:, :3], body.local_rotations(qpos))
    assert_allclose(posed, result.positions, atol=1e-9)
    assert qpos[-10:, 2].mean() - qpos[:10, 2].mean() == pytest.approx(0.9 * 0.46, abs=0.05)
    assert capsys.readouterr().err.startswith("warning: a joint jumps")


def test_names_axis_and_unit_of_a_bvh_file_can_be_stated(folder):
    convert("walk.npz -o rig.bvh")
    path = folder / "rig.bvh"
    path.write_text(path.read_text().replace("head", "Kopf").replace("left_wrist", "Linke Hand"))
    with pytest.raises(InputError, match="--joints"):
        convert("rig.bvh -o rig.npz")
    named = ["rig.bvh", "-o", "rig.npz", "--force", "--joints", "head=Kopf", "left_wrist=Linke Hand"]
    main([*named, "--unit", "0.02"])
    assert_allclose(load_motion("rig.npz").joint("left_wrist"), 2 * WALK.joint("left_wrist"), atol=1e-4)
    main([*named, "--up=-y"])
    upside_down = load_motion("rig.npz")
    assert np.all(upside_down.joint("head")[:, 2] < upside_down.joint("pelvis")[:, 2])


def test_an_existing_output_needs_force(folder):
    (folder / "mine.bvh").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        convert("walk.npz -o mine.bvh")
    assert (folder / "mine.bvh").read_text() == "mine"
    convert("walk.npz -o mine.bvh --force")
    assert len(load_motion("mine.bvh")) == 60


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("walk.npz -o ./walk.npz --force", "is the input file"),
        ("link.npz -o walk.npz --force --retarget", "is the input file"),
        ("gone.npz -o a.bvh", "cannot read gone.npz"),
        ("walk.npz -o a.fbx", "must end in .npz or .bvh"),
        ("walk.npz -o walk.npz/a.bvh", "cannot write"),
        ("walk.npz -o a.bvh --up z", "only for BVH"),
        ("a.bvh -o a.npz --joints head", "takes pairs"),
        ("a.bvh -o a.npz --unit 0", "length in metres"),
    ],
)
def test_refusals_change_nothing(folder, line, cause):
    (folder / "link.npz").symlink_to("walk.npz")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=cause):
        convert(line)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_help_shows_examples(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--help"])
    assert stop.value.code == 0 and "egopose convert out/motion.npz -o walk.bvh" in capsys.readouterr().out


def test_a_bvh_files_guessed_unit_and_axis_are_said(capsys, caplog):
    convert("walk.npz -o walk.bvh")
    convert("walk.bvh -o back.npz")
    assert "a unit of 0.01 m and y up. --unit and --up" in capsys.readouterr().out and not caplog.text
    save_motion(body.to_motion(walk(60), scale=3.0), "giant.bvh")
    convert("giant.bvh -o giant.npz")
    assert "no usual unit" in caplog.text


@pytest.mark.parametrize("time", [np.arange(60) / 30 + 7200 * (np.arange(60) >= 30), np.arange(600) * 2.0])
def test_a_few_frames_cannot_ask_for_hours_of_poses(time):
    positions = np.resize(WALK.positions, (len(time), *WALK.positions.shape[1:]))
    np.savez("slow.npz", time=time, joint_names=WALK.joint_names, positions=positions)
    with pytest.raises(InputError, match=f"in {len(time)} frames"):
        convert("slow.npz -o slow.bvh")
