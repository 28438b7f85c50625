"""Head poses from text, and from any tracker's axes into ours. SciPy is the oracle for rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from egopose.demo import demo_walk
from egopose_motion import InputError, body, rotations
from egopose_motion.inputs.head_frame import HeadOptions, find_frame
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.head_track_file import load_head_track

QPOS = demo_walk.walk()
TIME = np.arange(len(QPOS)) / 30
POSES = np.hstack([body.to_motion(QPOS).joint("head"), body.head_rotation(QPOS)])
LINES = "0.5 1.25 2 3 0 0 0 1\n0.6 1.5 2 3 0 0 0.6 0.8\n"
# Columns: where each of the tracker's own axes points, in our world and in our head's frame.
WORLDS = {"z": np.eye(3), "y": [[1, 0, 0], [0, 0, -1], [0, 1, 0]], "-y": [[1, 0, 0], [0, 0, 1], [0, -1, 0]]}
DEVICES = {
    "ros": np.eye(3),
    "optical": [[0, 0, 1], [-1, 0, 0], [0, -1, 0]],
    "opengl": [[0, 0, -1], [-1, 0, 0], [0, 1, 0]],
}


def read(tmp_path, text, rate=None):
    (tmp_path / "poses.txt").write_text(text)
    return load_head_track(tmp_path / "poses.txt", rate)


def as_tracked(up, axes, floor=0.0, offset=(0, 0, 0)):
    world, head = np.array(WORLDS[up], float), Rotation.from_quat(POSES[:, [4, 5, 6, 3]])
    position = (POSES[:, :3] + head.apply(offset) + [0, 0, floor]) @ world
    q = Rotation.from_matrix(world.T @ head.as_matrix() @ DEVICES[axes]).as_quat()
    return HeadTrack(TIME, np.hstack([position, q[:, [3, 0, 1, 2]]]))


def assert_same_poses(found, expected, atol=1e-6):
    np.testing.assert_allclose(found[:, :3], expected[:, :3], atol=atol)
    np.testing.assert_allclose(np.abs(np.sum(found[:, 3:] * expected[:, 3:], axis=1)), 1, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        "# timestamp tx ty tz qx qy qz qw\n\n" + LINES.replace("\n", "  # note\r\n"),
        "t,x,y,z,qx,qy,qz,qw\n" + LINES.replace(" ", ","),
        "Recording of 24 May\nnote,qw,qx,qy,qz,x,y,z,time\na,1,0,0,0,1.25,2,3,0.5\nb,0.8,0,0,0.6,1.5,2,3,0.6",
        "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
        "q_RS_z [], v_RS_R_x [m s^-1]\n5e8,1.25,2,3,1,0,0,0,9\n6e8,1.5,2,3,0.8,0,0,0.6,9",
        "# format: time x y z qx qy qz qw, from the café\n" + LINES,
        LINES.replace(" ", ", "),
        LINES.replace(" ", ";").replace(".", ","),
        LINES.replace(" ", "\t").replace(".", ","),
        "\n".join(reversed(LINES.splitlines())),
        LINES + LINES,
        LINES.replace(" ", ",").replace("\n", ",\n"),
        LINES.replace(" ", ",") + "0.7,,,,,,,\n0.8,n/a,1,1,0,0,0,1\n,,,,,,,",
        ",t,x,y,z,qx,qy,qz,qw,note\n0,0.4,,,,,,,,\n1,0.5,1.25,2,3,0,0,0,1,\n2,0.6,1.5,2,3,0,0,0.6,0.8,a",
        LINES + "0.7 nan nan nan nan nan nan nan\n0.8 0 0 0 0 0 0 0\n",
        LINES.replace("0.5 1", "500 1").replace("0.6 1", "600 1"),
        LINES.replace("0.5 1", "500000000 1").replace("0.6 1", "600000000 1"),
    ],
)
def test_every_spelling_gives_the_same_poses(tmp_path, text):
    track = read(tmp_path, text)
    np.testing.assert_allclose(track.time, [0.5, 0.6])
    np.testing.assert_allclose(track.poses, [[1.25, 2, 3, 1, 0, 0, 0], [1.5, 2, 3, 0.8, 0, 0, 0.6]])


@pytest.mark.parametrize("columns", [12, 16])
def test_random_matrices_survive_a_file(tmp_path, columns):
    rng = np.random.default_rng(0)
    poses = np.hstack([rng.normal(size=(50, 3)), rotations.unit(rng.normal(size=(50, 4)))])
    matrices = np.tile(np.eye(4), (50, 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = (
        Rotation.from_quat(poses[:, [4, 5, 6, 3]]).as_matrix(),
        poses[:, :3],
    )
    np.savetxt(tmp_path / "poses.txt", matrices.reshape(50, 16)[:, :columns])
    track = load_head_track(tmp_path / "poses.txt", 5)
    assert_same_poses(track.poses, poses)
    assert track.time[-1] == pytest.approx(9.8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no poses"),
        ("0.5 1 2 3 0 0 0 1\n", "two or more"),
        ("0 1 2 3\n", "line 1 has 4 numbers"),
        (LINES + "0.7 1 2 3 0 0\n" + LINES, "line 3 has 6 numbers"),
        ("t,x,y,z,roll,pitch,yaw\n0,1,2,3,0,0,0", "three angles"),
        (LINES + "0.7 1 2 x 0 0 0 1", "line 3: has 'x' where a number belongs"),
        (LINES + "0.7 0 0 0 1 1.5 2 3", "line 3: this is not a rotation"),
        ("1 0 0 0 0 1 0 0 0 0 1 0\n" * 2, "--pose-rate"),
        ("0 1 2 3 0 0 0 1\n1 1 2 3 0 0 0 1\n", "a pose every 1 s"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_matrices_by_columns_are_not_read_as_a_head_at_rest(tmp_path):
    with pytest.raises(InputError, match="row by row"):
        read(tmp_path, "1 0 0 0 0 1 0 0 0 0 1 0 4 5 1.6 1\n" * 2, rate=30)


def test_poses_are_interpolated_but_not_across_a_gap_or_beyond_the_ends():
    quarter = rotations.about("z", np.pi / 2)
    track = HeadTrack(
        np.array([0, 0.2, 2]), np.array([[0, 0, 0, 1, 0, 0, 0], [1, 0, 0, *quarter], [9, 0, 0, *quarter]])
    )
    np.testing.assert_allclose(track.pose_at(0.1), [0.5, 0, 0, *rotations.about("z", np.pi / 4)])
    assert track.covers(np.array([-0.1, 0, 0.2, 1, 2, 2.1])).tolist() == [
        False,
        True,
        True,
        False,
        True,
        False,
    ]


@pytest.mark.parametrize("up", WORLDS)
@pytest.mark.parametrize("axes", DEVICES)
def test_the_axes_and_an_unknown_floor_are_found(up, axes):
    track = as_tracked(up, axes, floor=-1.6)
    frame = find_frame(track, HeadOptions())
    assert (frame.up, frame.axes, frame.height) == (up, axes, 1.72)
    assert_same_poses(frame.convert(track.poses), POSES, atol=0.03)
    moved = track.poses[:, :3] @ frame.transform[:3, :3].T + frame.transform[:3, 3]
    np.testing.assert_allclose(moved, frame.convert(track.poses)[:, :3], atol=1e-9)


def test_a_given_floor_and_offset_give_the_head_joint_exactly():
    track = as_tracked("y", "opengl", floor=0.7, offset=(0.1, 0.02, 0.12))
    frame = find_frame(track, HeadOptions("y", "rub", 0.7, (0.1, 0.02, 0.12)))
    assert_same_poses(frame.convert(track.poses), POSES)


def test_a_floor_at_zero_tells_the_height_and_a_given_height_wins():
    small = HeadTrack(TIME, POSES * [0.85, 0.85, 0.85, 1, 1, 1, 1])
    assert find_frame(small, HeadOptions()).height == pytest.approx(0.85 * 1.72, rel=0.02)
    frame = find_frame(HeadTrack(TIME, POSES + np.eye(7)[2] * 0.13), HeadOptions(), height=1.72)
    assert (frame.floor, frame.height, frame.lift) == (0, 1.72, pytest.approx(0.13, abs=0.03))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"up": "up"}, "one of z, y"),
        ({"axes": "fbu"}, "three letters"),
        ({"floor": float("nan")}, "numbers of metres"),
        ({"floor": 1.2}, "above a floor at 1.2"),
        ({"up": "-z", "axes": "ros"}, "upside down"),
    ],
)
def test_wrong_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        find_frame(HeadTrack(TIME, POSES), HeadOptions(**options))


def through_a_building(rise, flat_s):
    """A walk on the level, and then a minute round a stairwell, looking down at the steps."""
    time = np.arange(30 * (flat_s + 60)) / 30
    heading = 0.4 * time
    xy = 1.5 * np.column_stack([np.sin(heading), -np.cos(heading)])
    z = body.HEAD_HEIGHT + 0.02 * np.sin(11 * time) + rise * np.maximum(time - flat_s, 0)
    q = rotations.multiply(rotations.about("z", heading), rotations.about("y", 0.4))
    return HeadTrack(time, np.column_stack([xy, z, q]))


@pytest.mark.parametrize("rise", [0.3, -0.3])
@pytest.mark.parametrize("flat_s", [0, 5])
def test_the_floor_and_the_height_come_from_the_storey_where_a_track_starts(rise, flat_s):
    frame = find_frame(through_a_building(rise, flat_s), HeadOptions())
    assert (frame.up, frame.axes, frame.floor) == ("z", "ros", 0)
    assert frame.height == pytest.approx(1.72, abs=0.04)


@pytest.mark.parametrize("upright", [POSES, np.tile(POSES[0], (60, 1))], ids=["walks", "stands"])
@pytest.mark.parametrize("sits_first", [False, True])
def test_a_long_sit_does_not_shrink_the_wearer(upright, sits_first):
    seated = np.tile(upright[0 if sits_first else -1] - 0.4 * np.eye(7)[2], (3000, 1))
    poses = np.vstack([seated, upright] if sits_first else [upright, seated])
    glances = rotations.about("z", 0.5 * np.sin(np.arange(len(poses)) / 40))
    poses[:, 3:] = rotations.multiply(glances, poses[:, 3:])
    frame = find_frame(HeadTrack(np.arange(len(poses)) / 30, poses), HeadOptions())
    assert (frame.up, frame.floor, frame.height) == ("z", 0, pytest.approx(1.72, abs=0.04))
