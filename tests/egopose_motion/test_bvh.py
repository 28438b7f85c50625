"""BVH against the bvhio parser, against itself, and as people save or damage it."""

import re
import tracemalloc
from itertools import permutations

import bvhio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, Motion, Skeleton, body, load_motion, rotations, save_motion
from egopose_motion.io.bvh import END_SUFFIX, read_bvh

from .samples import positions_only, random_qpos, walk

ARM = """HIERARCHY
ROOT Épaule
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Fore arm
  {
    OFFSET 2.5 0 0
    CHANNELS 3 Zrotation Xrotation Yrotation
    End Site
    {
      OFFSET 1 0 0
    }
  }
}
MOTION
Frames: 2
Frame Time: 0.033333
0 0 0 0 0 0 0 0 0
1.5 0 0 90 0 0 90 0 0
"""
ARM_POSITIONS = [[[0, 0, 0], [2.5, 0, 0], [3.5, 0, 0]], [[1.5, 0, 0], [1.5, 2.5, 0], [0.5, 2.5, 0]]]


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "take.bvh").write_bytes(text.encode(encoding))
        return read_bvh(tmp_path / "take.bvh")

    return write_and_read


def bvhio_positions(path, frame):
    root = bvhio.readAsHierarchy(str(path))
    root.loadPose(frame)
    return {joint.Name: list(joint.PositionWorld) for joint, _, _ in root.layout()}


def assert_matches_bvhio(path):
    motion = read_bvh(path)
    for frame in (0, len(motion) - 1):
        expected = bvhio_positions(path, frame)
        assert set(expected) >= {name for name in motion.joint_names if not name.endswith(END_SUFFIX)}
        size = np.abs(motion.positions[frame]).max()
        assert_allclose(motion.joints(list(expected))[frame], list(expected.values()), atol=1e-4 * size)


@pytest.mark.parametrize("order", list(permutations("XYZ")))
def test_every_rotation_order_matches_bvhio(tmp_path, order):
    path = tmp_path / "take.bvh"
    save_motion(body.to_motion(random_qpos(np.random.default_rng(0), 2)), path)
    channels = " ".join(f"{axis}rotation" for axis in order)
    path.write_text(path.read_text().replace("Zrotation Xrotation Yrotation", channels))
    assert_matches_bvhio(path)


@pytest.mark.parametrize(
    "name", ["mixamo_namespace_zyx", "xsens_style_yxz_crlf", "zup_mixed_orders", "toolbox_walk_24fps"]
)
def test_other_tools_files_match_bvhio(data, name):
    assert_matches_bvhio(data / "bvh_dialects" / f"{name}.bvh")


def test_bvhio_reads_our_file_as_centimetres_with_y_up(tmp_path):
    motion = body.to_motion(random_qpos(np.random.default_rng(1), 3))
    save_motion(motion, tmp_path / "take.bvh")
    for frame in range(3):
        theirs = bvhio_positions(tmp_path / "take.bvh", frame)
        forward, left, up = 100 * motion.joints(list(theirs))[frame].T
        assert_allclose(list(theirs.values()), np.column_stack([left, up, forward]), atol=0.02)


@pytest.mark.parametrize("frames", [1, 40])
@pytest.mark.parametrize("scale", [0.75, 1.2])
def test_a_round_trip_keeps_positions_rotations_and_time(tmp_path, frames, scale):
    motion = body.to_motion(walk(frames), scale=scale)
    for _ in range(2):
        save_motion(motion, tmp_path / "take.bvh")
        loaded = load_motion(tmp_path / "take.bvh")
        assert_allclose(loaded.joints(motion.joint_names), motion.positions, atol=1e-5)
        assert_allclose(loaded.time, motion.time)
        for name, q in motion.world_rotations().items():
            assert_allclose(
                rotations.to_matrix(loaded.world_rotations()[name]), rotations.to_matrix(q), atol=1e-5
            )
        motion = loaded


def test_uneven_frames_are_resampled(tmp_path):
    motion = body.to_motion(walk(6))
    save_motion(motion.at(motion.time[[0, 1, 2, 4, 5]]), tmp_path / "take.bvh")
    loaded = load_motion(tmp_path / "take.bvh")
    assert_allclose(loaded.time, motion.time)
    assert_allclose(loaded.joint("pelvis")[:, 0], motion.joint("pelvis")[:, 0], atol=1e-5)


def test_names_that_would_break_the_syntax_are_made_safe(tmp_path):
    skeleton = Skeleton(("a {b}", ""), (-1, 0), np.ones((2, 3)))
    local = np.tile(rotations.IDENTITY, (1, 2, 1))
    save_motion(
        Motion(np.zeros(1), skeleton.names, np.zeros((1, 2, 3)), skeleton, local), tmp_path / "take.bvh"
    )
    assert read_bvh(tmp_path / "take.bvh").joint_names[:2] == ("a_b_", "_")


def test_positions_alone_cannot_be_saved_as_bvh(tmp_path):
    with pytest.raises(InputError, match="egopose convert"):
        save_motion(positions_only(body.to_motion(walk(2))), tmp_path / "take.bvh")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    motion = read(ARM, encoding)
    assert motion.joint_names == ("Épaule", "Fore arm", "Fore arm_end")
    assert_allclose(motion.positions, ARM_POSITIONS, atol=1e-12)


SPELLINGS = {
    "crlf": ARM.replace("\n", "\r\n"),
    "cr": ARM.replace("\n", "\r"),
    "blank lines": ARM.replace("\n", "\n\n \n"),
    "one line": " ".join(ARM.split()),
    "lower case": ARM.lower(),
    "upper case": ARM.upper(),
    "decimal commas": ARM.replace(".", ","),
    "a title": "Take 3, in the lab\n" + ARM,
    "a title with keywords": "Root motion, end of the joint session\n" + ARM,
    "a joint called motion": ARM.replace("Fore arm", "Motion"),
    "tight braces": re.sub(r"\s+\{", "{", ARM),
    "miscounted": ARM.replace("Frames: 2", "Frames: 3"),
    "dos end mark": ARM + "\x1a",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, spelling):
    motion = read(SPELLINGS[spelling])
    assert_allclose(motion.positions, ARM_POSITIONS, atol=1e-12)
    assert motion.time[1] == 1 / 30 and motion.joint_names[0].lower() == "épaule"


def test_position_channels_replace_the_offset_wherever_they_stand(read):
    text = ARM.replace("3 Zrotation Xrotation Yrotation", "3 Zrotation Xposition Yposition")
    motion = read(text.replace("90 0 0 90 0 0", "90 0 0 90 4 0"))
    assert_allclose(motion.positions[1], [[1.5, 0, 0], [1.5, 4, 0], [0.5, 4, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (ARM, "", "no MOTION section"),
        ("Frames: 2", "Frames: 200", "declares 200 frames"),
        ("90 0 0 90 0 0", "90", "holds 1.44"),
        ("1.5 0 0 90", "nan 0 0 90", "frame 1 holds nan"),
        ("1.5 0 0 90", "1e300 0 0 90", "frame 1 holds 1e"),
        ("OFFSET 2.5", "OFFSET inf", "'inf' is not a usable number"),
        ("0.033333", "0", "Frame Time is 0"),
        ("0.033333", "33.3", "Frame Time is 33.3"),
        ("}\nMOTION", "MOTION", "braces"),
        ("}\nMOTION", "}}\nMOTION", "braces"),
        ("}\nMOTION", "} ROOT b { }\nMOTION", "one ROOT"),
        ("3 Zrotation", "3 Wrotation", "unknown channel"),
        ("End Site", "JOINT a { " * 200 + "End Site", "nested 200 deep"),
        ("End Site", "JOINT a { } " * 2000 + "End Site", "2000 joints"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(read, old, new, cause):
    with pytest.raises(InputError, match=f"take.bvh .*{cause}"):
        read(ARM.replace(old, new))


@pytest.mark.filterwarnings("error")
def test_random_damage_loads_or_is_refused_in_one_line(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "take.bvh"
    save_motion(body.to_motion(walk(2)), path)
    words = path.read_text().split()
    pool = [
        "",
        "{",
        "}",
        "-1",
        "0",
        "1e9",
        "nan",
        "End",
        "ROOT",
        "JOINT",
        "head",
        "chest",
        "left_ankle",
        "x_end",
    ]
    refused = 0
    for _ in range(400):
        damaged = list(words)
        damaged[rng.integers(len(words))] = rng.choice(pool)
        path.write_text("\n".join(damaged))
        try:
            names = load_motion(path).joint_names
            assert len(set(names)) == len(names) and "pelvis" in names
        except InputError as error:
            refused += 1
            assert "\n" not in str(error) and "take.bvh" in str(error)
    assert 100 < refused < 400


def test_a_long_spin_is_written_without_a_jump_and_in_little_memory(tmp_path):
    qpos = np.zeros((12_000, body.NQ))
    qpos[:, 3:7] = rotations.about("z", 0.05 * np.arange(len(qpos)))
    motion = body.to_motion(qpos)
    tracemalloc.start()
    save_motion(motion, tmp_path / "spin.bvh")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2.5 * motion.rotations.nbytes
    rows = np.loadtxt((tmp_path / "spin.bvh").read_text().splitlines()[-len(qpos) :])
    assert np.abs(np.diff(rows, axis=0)).max() == pytest.approx(np.degrees(0.05), abs=1e-3)
