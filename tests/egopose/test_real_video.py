"""The shipped models on real recordings, against the sensors that were recorded with them."""

import pytest

from egopose.benchmarks import real


@pytest.fixture(scope="module")
def figures(data):
    return real.measure(data, models=None, assist=1.0)


@pytest.mark.parametrize("name", ["path_walk", "lobby_walk"])
def test_walks_stay_simulated_with_little_help(figures, name):
    assert figures[name]["resets"] == 0
    assert figures[name]["simulated_share"] >= 0.95
    assert figures[name]["mean_assist_force_n"] <= 70
    assert figures[name]["mean_assist_torque_nm"] <= 45


def test_step_rate_and_speed_match_the_accelerometer_and_gps(figures):
    assert figures["path_walk"]["step_rate_hz"] == pytest.approx(2.04, rel=0.05)
    assert figures["path_walk"]["mean_speed_m_s"] == pytest.approx(1.77, rel=0.25)


def test_the_legs_match_the_imus_on_the_shanks(figures):
    assert figures["lobby_walk"]["correct_heel_strike_share"] >= 0.8
    assert figures["lobby_walk"]["shank_correlation"] >= 0.6


def test_the_head_turns_as_motion_capture_saw_it(figures):
    assert figures["rotation_only"]["head_rotation_error_deg"] <= 3


def test_the_head_keeps_to_the_headsets_track(figures):
    assert figures["kitchen_walk"]["peak_head_distance_m"] <= 0.15


def test_the_turn_matches_the_imus(figures):
    assert figures["lobby_walk"]["total_turn_deg"] == pytest.approx(-244, rel=0.1)


def test_a_wearer_who_stays_put_does_not_travel(figures):
    assert figures["still"]["steps"] == 0
    assert figures["still"]["mean_speed_m_s"] < 0.15
    assert figures["rotation_only"]["mean_speed_m_s"] < 0.15
