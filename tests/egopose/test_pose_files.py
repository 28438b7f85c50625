"""Head poses as trackers write them: in other orders, units and worlds, and with their faults."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose import estimate
from egopose.estimation.head_input import open_head_poses
from egopose_motion import InputError, rotations
from egopose_motion.inputs.head_frame import HeadOptions, find_frame
from egopose_perception.sensors.head import HeadStream

TUM = [0, 1, 2, 4, 5, 6, 3]
TO_OPTICAL = rotations.from_matrix(np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]]))


def walk(rate=30, seconds=6):
    """Times, and the poses of a head that looks a little down and turns left by a right angle."""
    time = np.arange(round(seconds * rate)) / rate
    heading = np.pi / 2 * np.clip(time / 2 - 1, 0, 1)
    place = np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0) * 1.2 / rate
    q = rotations.from_euler("zy", np.column_stack([heading, 0.2 + 0.03 * np.sin(5 * time)]))
    return time, np.column_stack([place, 1.5 + 0.02 * np.sin(2 * np.pi * 1.8 * time), q])


TIME, POSES = walk()


def write(folder, poses=POSES, time=TIME, columns=TUM, header=""):
    np.savetxt(folder / "a.csv", np.column_stack([time, poses[:, columns]]), "%.7f", ",", header=header)
    return folder / "a.csv"


def assert_is_the_walk(opened, options=None, atol=1e-4):
    """Up to the place and heading of its start."""
    frame = find_frame(opened.track, options or HeadOptions())
    found = frame.convert(opened.track.poses)
    start = rotations.heading(found[0, 3:])
    assert_allclose(
        rotations.rotate_z(found[:, :3] - found[0, :3], -start), POSES[:, :3] - POSES[0, :3], atol=atol
    )
    q = rotations.multiply(rotations.about("z", -start), found[:, 3:])
    assert_allclose(rotations.to_matrix(q), rotations.to_matrix(POSES[:, 3:]), atol=atol)
    return frame


def from_the_first_camera(poses):
    """As SLAM gives them: an optical camera's poses in its own first frame."""
    q = rotations.multiply(poses[:, 3:], rotations.inverse(TO_OPTICAL))
    back = rotations.inverse(q[0])
    return np.column_stack([rotations.rotate(back, poses[:, :3] - poses[0, :3]), rotations.multiply(back, q)])


def test_a_clean_file_gets_no_warning(tmp_path):
    assert open_head_poses(write(tmp_path), None).warnings == ()


def test_a_quaternion_with_w_first_is_found_or_set(tmp_path):
    path = write(tmp_path, columns=list(range(7)))
    found, told = open_head_poses(path, None), open_head_poses(path, None, order="wxyz")
    assert "--pose-order" in found.warnings[0] and not told.warnings
    assert_is_the_walk(found)
    assert_is_the_walk(told)


def test_an_order_that_cannot_apply_is_refused(tmp_path):
    with pytest.raises(InputError, match="a header that names its columns"):
        open_head_poses(write(tmp_path, header="t,x,y,z,qx,qy,qz,qw"), None, order="wxyz")


def as_unity(poses):
    x, y, z, qw, qx, qy, qz = poses.T
    return np.column_stack([-y, z, x, qw, qy, -qz, -qx])


def test_unity_over_its_floor_is_found_and_said_so(tmp_path):
    header = "ovr_timestamp,pos_x,pos_y,pos_z,rot_x,rot_y,rot_z,rot_w"
    opened = open_head_poses(write(tmp_path, as_unity(POSES), header=header), None)
    frame = assert_is_the_walk(opened)
    assert "left-handed" in opened.warnings[0]
    assert (frame.transform @ [*opened.track.poses[9, :3], 1])[2] == pytest.approx(POSES[9, 2])


def test_unity_with_no_floor_needs_its_flag(tmp_path):
    path, options = write(tmp_path, as_unity(POSES - [0, 0, 1.4, 0, 0, 0, 0])), HeadOptions(axes="ruf")
    assert "--pose-axes unity" in open_head_poses(path, None).warnings[0]
    assert_is_the_walk(open_head_poses(path, None, options=options), options)


def test_unreal_is_read_with_its_flag(tmp_path):
    options = HeadOptions(axes="unreal")
    path = write(tmp_path, POSES * [100, -100, 100, 1, -1, 1, -1])
    assert_is_the_walk(open_head_poses(path, None, options=options, scale=0.01), options)


def test_a_live_stream_refuses_left_handed_axes():
    with pytest.raises(InputError, match="right-handed"):
        HeadStream(HeadOptions(axes="unity"), 1.7)


def test_aria_is_read_by_its_header_and_its_axes_are_found(tmp_path):
    down_left_ahead = rotations.from_matrix(np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]]))
    q_head_device = rotations.multiply(rotations.about("z", np.radians(38)), down_left_ahead)
    poses = np.column_stack([POSES[:, :3], rotations.multiply(POSES[:, 3:], q_head_device)])
    names = [f"{part}_world_device" for part in ("tx", "ty", "tz", "qx", "qy", "qz", "qw")]
    rows = [["graph_uid", "tracking_timestamp_us", *names]]
    rows += [["ea72-b8", round(1e6 * (149 + t)), *pose[TUM]] for t, pose in zip(TIME, poses, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    opened = open_head_poses(tmp_path / "a.csv", None)
    assert assert_is_the_walk(opened).axes == "aria"
    assert_allclose(opened.track.time, TIME, atol=1e-5)


@pytest.mark.parametrize("factor", [100, 1000])
def test_positions_in_a_small_unit_are_refused_by_name(tmp_path, factor):
    with pytest.raises(InputError, match=r"--pose-scale: 0\.01 for centimetres"):
        open_head_poses(write(tmp_path, POSES * ([factor] * 3 + [1] * 4)), None)


@pytest.mark.parametrize("factor", [0.1, 1 / 0.3048, 5])
def test_poses_without_a_scale_get_a_warning(tmp_path, factor):
    (warning,) = open_head_poses(write(tmp_path, POSES * ([factor] * 3 + [1] * 4)), None).warnings
    assert "--pose-scale" in warning


def test_a_world_that_is_the_first_camera_gets_a_warning_of_its_tilt(tmp_path):
    (warning,) = open_head_poses(write(tmp_path, from_the_first_camera(POSES)), None).warnings
    assert "tilt of 11 degrees" in warning


@pytest.mark.parametrize(("shift", "turn"), [(5, 0), (0, 2.0), (-3, -1.0)])
def test_a_recentred_world_is_put_back(tmp_path, shift, turn):
    poses = POSES.copy()
    poses[40:, :3] = rotations.rotate_z(poses[40:, :3], turn) + np.array([shift, 0, 0])
    poses[40:, 3:] = rotations.multiply(rotations.about("z", turn), poses[40:, 3:])
    opened = open_head_poses(write(tmp_path, poses), None)
    assert_is_the_walk(opened, atol=0.05)
    assert "at 1.3 s" in opened.warnings[0]


@pytest.mark.parametrize(("row", "stamp"), [(0, 0), (50, 9e6), (-1, 50_000)])
def test_a_stray_stamp_is_dropped(tmp_path, row, stamp):
    time = 40_000 + TIME
    time[row] = stamp
    opened = open_head_poses(write(tmp_path, time=time), None)
    assert opened.track.time[-1] < 6 and f"line {row % len(TIME) + 1}: its time" in opened.warnings[0]


@pytest.mark.parametrize("rate", [3, 30, 1000, 2000])
@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
def test_any_rate_in_any_unit_of_time(tmp_path, rate, per_second):
    time, poses = walk(rate, seconds=2)
    opened = open_head_poses(write(tmp_path, poses, (100 + time) * per_second), None)
    assert_allclose(opened.track.time, time, atol=1e-5)


def test_each_matrix_has_the_time_of_its_frame(tmp_path):
    uneven = np.append(TIME[:90], 3 + 2 * TIME[:90])

    class Video(list):
        live, start_stamp = False, None

    matrices = np.concatenate([rotations.to_matrix(POSES[:, 3:]), POSES[:, :3, None]], axis=2)
    np.savetxt(tmp_path / "a.txt", matrices.reshape(-1, 12))
    opened = open_head_poses(tmp_path / "a.txt", Video(SimpleNamespace(time=time) for time in uneven))
    assert_allclose(opened.track.time, uneven)


@pytest.mark.parametrize(
    "header",
    [
        "Time,HeadRotW,HeadRotX,HeadRotY,HeadRotZ,HeadPosX,HeadPosY,HeadPosZ",
        "Time (s),Rotation W,Rotation X,Rotation Y,Rotation Z,Position X,Position Y,Position Z",
        "ts,quat_w,quat_x,quat_y,quat_z,trans_x,trans_y,trans_z",
        "sec,q0,q1,q2,q3,x,y,z",
        "t,w,qx,qy,qz,x_m,y_m,z_m",
        "time,w,x,y,z,posx,posy,posz",
    ],
)
def test_a_headers_names_decide(tmp_path, header):
    opened = open_head_poses(write(tmp_path, columns=[3, 4, 5, 6, 0, 1, 2], header=header), None)
    assert_is_the_walk(opened)
    assert not opened.warnings


@pytest.mark.parametrize(("first", "second"), [("left_hand", "head"), ("left", "tracker")])
def test_the_head_is_taken_among_its_controllers(tmp_path, first, second):
    parts = ("pos_x", "pos_y", "pos_z", "rot_w", "rot_x", "rot_y", "rot_z")
    header = ",".join(["time", *(f"{device}_{part}" for device in (first, second) for part in parts)])
    path = write(tmp_path, np.hstack([POSES[::-1], POSES]), columns=list(range(14)), header=header)
    assert_is_the_walk(open_head_poses(path, None))
    path.write_text(path.read_text().replace(first, "a").replace(second, "b"))
    assert "that of a_pos_x was read" in open_head_poses(path, None).warnings[0]


def test_a_header_gives_the_units(tmp_path):
    header = "time [ms],x [mm],y [mm],z [mm],qx,qy,qz,qw"
    opened = open_head_poses(
        write(tmp_path, POSES * ([1000] * 3 + [1] * 4), 1000 * TIME, header=header), None
    )
    assert_is_the_walk(opened)
    assert not opened.warnings


def test_a_header_that_is_not_understood_gets_a_warning(tmp_path):
    (warning,) = open_head_poses(write(tmp_path, header="a,b,c,d,e,f,g,h"), None).warnings
    assert "TUM's order" in warning


MATRICES = np.concatenate([rotations.to_matrix(POSES[:, 3:]), POSES[:, :3, None]], axis=2).reshape(-1, 12)


@pytest.mark.parametrize(
    ("columns", "header", "warned"),
    [
        ([TIME, MATRICES], "", ""),
        ([1.33e17 + 1e7 * TIME, POSES[:, TUM]], "", ""),
        ([1.7e9 + TIME // 1, TIME % 1 * 1e9, POSES[:, TUM]], "sec,nanosec,x,y,z,qx,qy,qz,qw", ""),
        ([1000 * TIME, POSES[:, TUM]], "", "taken for ms"),
        ([TIME, POSES[:, TUM], np.zeros((len(TIME), 9))], "", "the first 8"),
        ([np.tile(TIME[:90], 2), POSES[:, TUM]], "", "line 91: the times start again"),
    ],
    ids=["timed matrices", "Windows ticks", "two columns", "milliseconds", "a state", "a restart"],
)
def test_other_layouts_and_clocks(tmp_path, columns, header, warned):
    np.savetxt(tmp_path / "a.txt", np.column_stack(columns), "%.7f", header=header)
    opened = open_head_poses(tmp_path / "a.txt", None)
    assert_is_the_walk(opened)
    assert_allclose(opened.track.time, TIME, atol=1e-5)
    assert len(opened.warnings) == bool(warned) and warned in "".join(opened.warnings)


def test_a_rate_replaces_the_times_or_stands_in_for_them(tmp_path):
    np.savetxt(tmp_path / "untimed.txt", POSES[:, TUM])
    for path in (write(tmp_path, time=np.arange(len(TIME))), tmp_path / "untimed.txt"):
        with pytest.raises(InputError, match="--pose-rate"):
            open_head_poses(path, None)
        assert_allclose(open_head_poses(path, None, rate=30).track.time, TIME)


def test_a_last_line_that_is_cut_off_is_left_out(tmp_path):
    path = write(tmp_path)
    path.write_text(path.read_text()[:-30])
    opened = open_head_poses(path, None)
    assert len(opened.track.time) == len(TIME) - 1 and "cut off" in opened.warnings[0]


def test_many_long_gaps_are_refused(tmp_path):
    with pytest.raises(InputError, match="leap by 500 s"):
        open_head_poses(write(tmp_path, time=TIME + 500 * (np.arange(len(TIME)) // 10)), None)


def test_poses_from_the_world_to_the_device_get_a_warning(tmp_path):
    back = rotations.inverse(POSES[:, 3:])
    path = write(tmp_path, np.hstack([-rotations.rotate(back, POSES[:, :3]), back]))
    assert "Invert each" in " ".join(open_head_poses(path, None).warnings)


def test_a_real_track_is_called_inverted_only_once_it_is(data, tmp_path):
    opened = open_head_poses(data / "head_poses/aria_walk_and_sit.csv", None)
    assert not opened.warnings
    poses = opened.track.poses
    back = rotations.inverse(poses[:, 3:])
    path = write(tmp_path, np.hstack([-rotations.rotate(back, poses[:, :3]), back]), opened.track.time)
    assert "Invert each" in " ".join(open_head_poses(path, None).warnings)


def test_rounded_times_get_a_warning_that_counts_what_is_lost(tmp_path):
    warnings = open_head_poses(write(tmp_path, time=np.floor(TIME * 5 + 1e-6) / 5), None).warnings
    assert "150 of the 180 poses" in warnings[0] and "--pose-rate" in warnings[0]


def test_a_cell_of_text_may_hold_spaces_and_a_bracketed_number_is_not_taken_as_positive(tmp_path):
    path = write(tmp_path, header="time,x,y,z,qx,qy,qz,qw")
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"take,{header[2:]}", *(f"walk 2 in the hall,{row}" for row in rows)]))
    assert_is_the_walk(open_head_poses(path, None))
    path.write_text(re.sub(r"-([\d.]+)", r"(\1)", "\n".join([header, *rows])))
    with pytest.raises(InputError, match=r"has '\(0.\d+\)' where a number belongs"):
        open_head_poses(path, None)


def test_one_call_takes_the_flags_that_the_warnings_name(tmp_path):
    path = write(tmp_path, POSES[:30] * ([100] * 3 + [1] * 4), np.arange(30), columns=list(range(7)))
    motion = estimate(head_poses=path, pose_rate=30, pose_order="wxyz", pose_scale=0.01)
    assert_allclose(motion.joint("head"), POSES[:30, :3], atol=0.1)
