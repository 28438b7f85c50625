import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion import InputError, Motion, body, load_motion, rotations, save_motion
from egopose_motion.skeleton import STANDARD_JOINTS

from .samples import walk

WALK = body.to_motion(walk(4))
MINIMUM = {"time": WALK.time, "joint_names": STANDARD_JOINTS, "positions": WALK.joints(STANDARD_JOINTS)}


def test_a_round_trip_is_exact_and_keeps_any_extra(tmp_path):
    extras = {
        "qpos": walk(4),
        "reset": np.arange(4) == 2,
        "file": np.array("é.mp4"),
        "allow_pickle": np.ones(1),
    }
    path = tmp_path / "new folder" / "Marché.NPZ"
    save_motion(body.to_motion(walk(4), extras=extras), path)
    loaded = load_motion(str(path))
    assert loaded.joint_names == WALK.joint_names and loaded.skeleton.parents == WALK.skeleton.parents
    for name in ("time", "positions", "rotations"):
        assert_array_equal(getattr(loaded, name), getattr(WALK, name))
    assert loaded.extras.keys() == extras.keys()
    for key, values in extras.items():
        assert_array_equal(loaded.extras[key], values, strict=True)
    with np.load(path) as plain:
        assert plain["format_version"] == 1 and plain["positions"].shape == (4, 20, 3)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "change",
    [{}, {"joint_names": np.array(STANDARD_JOINTS, "S")}, {"positions": MINIMUM["positions"].astype("f4")}],
)
def test_three_keys_are_enough(tmp_path, change):
    np.savez(tmp_path / "take.npz", **MINIMUM | change)
    loaded = load_motion(tmp_path / "take.npz")
    assert loaded.joint_names == STANDARD_JOINTS and loaded.skeleton is None and not loaded.extras
    assert_allclose(loaded.positions, MINIMUM["positions"], atol=1e-6)


def test_a_note_in_the_archive_is_ignored(tmp_path):
    np.savez(tmp_path / "take.npz", **MINIMUM)
    with zipfile.ZipFile(tmp_path / "take.npz", "a") as archive:
        archive.writestr("readme.txt", "Take 3")
    assert not load_motion(tmp_path / "take.npz").extras


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2, "time": None}, "version 2 is newer"),
        ({"format_version": "one"}, "format_version must hold real numbers"),
        ({"positions": None}, "lacks positions"),
        ({"time": [0, 1, 1, 2]}, "time must increase"),
        ({"time": [0, 1, np.nan, 3]}, "NaN or infinity at frame 2"),
        ({"time": []}, "at least one frame"),
        ({"positions": WALK.positions[..., :2]}, r"positions must be \(frames, joints, 3\)"),
        ({"positions": WALK.positions * 1j}, "positions must hold real numbers"),
        ({"joint_names": ["head"] * 20}, "'head' more than once"),
        ({"joint_names": np.array(WALK.joint_names, object)}, "plain number and string arrays"),
        ({"parents": [-1, *range(1, 20)]}, "each parent before its children"),
        ({"offsets": np.full((20, 3), np.nan)}, "offsets must not hold NaN"),
        ({"rotations": 0 * WALK.rotations}, "unit length"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, change, cause):
    path = tmp_path / "take.npz"
    save_motion(WALK, path)
    with np.load(path) as archive:
        arrays = dict(archive) | change
    np.savez(path, **{key: values for key, values in arrays.items() if values is not None})
    with pytest.raises(InputError, match=f"take.npz.*{cause}"):
        load_motion(path)


@pytest.mark.parametrize(
    ("name", "cause"), [("gone.npz", "cannot read"), ("gone.bvh", "cannot read"), ("a.fbx", "must end in")]
)
def test_wrong_paths(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load_motion(tmp_path / name)


def test_a_damaged_file_is_refused_or_unharmed(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "take.npz"
    save_motion(WALK, path)
    whole, refused = path.read_bytes(), 0
    for trial in range(300):
        damaged = bytearray(whole)
        damaged[rng.integers(len(whole))] ^= 1 << int(rng.integers(8))
        path.write_bytes(damaged if trial % 10 else whole[: rng.integers(len(whole))])
        try:
            assert_array_equal(load_motion(path).positions, WALK.positions)
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused > 150


def test_nothing_is_ever_pickled(tmp_path):
    with pytest.raises(ValueError, match="allow_pickle"):
        save_motion(body.to_motion(walk(4), extras={"notes": np.array([{}])}), tmp_path / "take.npz")
    assert list(tmp_path.iterdir()) == []


def test_interpolation_is_linear_and_holds_the_ends():
    qpos = walk(2)
    qpos[:, 0], qpos[1, 3:7] = [0, 2], rotations.about("z", 1.0)
    moved = body.to_motion(qpos, np.array([1.0, 2.0])).at(np.array([0, 1.25, 5]))
    assert_allclose(moved.joint("pelvis")[:, 0], [0, 0.5, 2])
    assert_allclose(rotations.heading(moved.rotations[:, 0]), [0, 0.25, 1], atol=1e-12)


def test_resampling_keeps_the_last_frame_and_refuses_nanoseconds():
    assert_allclose(WALK.resampled(60).time, np.arange(7) / 60)
    with pytest.raises(InputError, match="time is in seconds"):
        Motion(WALK.time * 1e9, WALK.joint_names, WALK.positions).resampled()
