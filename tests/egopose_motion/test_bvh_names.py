"""Skeletons with other names and sizes, and times in the wrong unit."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, body, load_motion, save_motion, state
from egopose_motion.io.standardize import BvhHints
from egopose_motion.skeleton import STANDARD_JOINTS

from .samples import walk

WALK = body.to_motion(walk(20))


def renamed(path, pattern):
    save_motion(WALK, path)
    path.write_text(re.sub(r"(ROOT|JOINT) (\S+)", lambda m: f"{m[1]} {pattern(m[2])}", path.read_text()))
    return path


@pytest.mark.parametrize("pattern", ["{}_JNT", "m_avg_{}", "Rig01.{}.bind", "{}Jnt", "Actor{}"])
def test_joints_are_found_past_what_all_names_share(tmp_path, pattern):
    found = load_motion(renamed(tmp_path / "a.bvh", pattern.format))
    plain = load_motion(renamed(tmp_path / "b.bvh", str))
    assert_allclose(found.joints(STANDARD_JOINTS), plain.joints(STANDARD_JOINTS))


@pytest.mark.parametrize("pattern", ["{1}_{0}", "{0}_{1:02d}", "J_Bip_{2}{3}"])
def test_joints_are_found_past_their_numbers_and_a_mark_of_the_centre(tmp_path, pattern):
    def name_of(name):
        side, _, part = name.rpartition("_")
        return pattern.format(name, WALK.joint_names.index(name), f"{side[:1] or 'C'}_", part)

    found = load_motion(renamed(tmp_path / "a.bvh", name_of))
    assert_allclose(found.joints(STANDARD_JOINTS), WALK.joints(STANDARD_JOINTS), atol=1e-4)


def test_a_refusal_lists_the_files_names(tmp_path):
    with pytest.raises(InputError, match=r"no joint looks like head, among pelvis, .*Kopf"):
        load_motion(renamed(tmp_path / "a.bvh", lambda name: name.replace("head", "Kopf")))


def test_a_giant_gets_a_warning_unless_the_unit_is_given(tmp_path, caplog):
    save_motion(
        body.to_motion(state.pose(state.standing()[None].repeat(5, axis=0)), scale=1.42), tmp_path / "a.bvh"
    )
    load_motion(tmp_path / "a.bvh", BvhHints(unit=0.01))
    assert not caplog.text
    load_motion(tmp_path / "a.bvh")
    assert "--unit" in caplog.text


def test_times_in_milliseconds_are_refused_before_resampling():
    with pytest.raises(InputError, match="not in milliseconds"):
        replace(WALK, time=WALK.time * 1000).resampled()


@pytest.mark.parametrize("name", ["a.npz", "a.bvh"])
def test_a_file_in_milliseconds_is_refused_by_its_name(tmp_path, name):
    save_motion(replace(WALK, time=WALK.time * 250), tmp_path / name)
    with pytest.raises(InputError, match=rf"{name}: .* not in milliseconds"):
        load_motion(tmp_path / name)


def test_a_late_last_frame_is_left_out(tmp_path, caplog):
    save_motion(replace(WALK, time=np.append(WALK.time[:-1], 30_000)), tmp_path / "a.npz")
    assert_allclose(load_motion(tmp_path / "a.npz").positions, WALK.positions[:-1])
    assert "far from the others" in caplog.text
