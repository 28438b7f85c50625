"""Each image here is its own stamp in milliseconds."""

import pytest

from egopose_perception.sources.image_clock import Admission, ImageClock

MILLISECOND = 1_000_000


def admit(clock, *stamps):
    return [clock.admit(stamp * MILLISECOND, stamp) for stamp in stamps]


@pytest.fixture
def clock():
    """A clock that is running, and has come to 5 s."""
    clock = ImageClock(max_gap_s=1.0)
    admit(clock, 4900, 5000)
    return clock


@pytest.mark.parametrize("first", [0, 1_800_000_000_000])
def test_the_first_image_starts_tracking_and_later_ones_go_on(first):
    clock = ImageClock(max_gap_s=1.0)
    assert not clock.running
    assert admit(clock, first, first + 33) == [Admission([first], starts=True), Admission([first + 33])]
    assert clock.running
    assert clock.dropped == 0


@pytest.mark.parametrize("strays", [[5000], [4950], [4900, 4950], [4950, 4950, 4950], [4990, 4980, 4970]])
def test_repeated_and_stray_stamps_are_dropped(clock, strays):
    assert admit(clock, *strays) == [Admission([])] * len(strays)
    assert admit(clock, 5033) == [Admission([5033])]
    assert clock.dropped == len(strays)


def test_three_images_that_go_on_in_the_past_are_a_rewind_and_none_is_lost(clock):
    assert admit(clock, 4500, 4533) == [Admission([])] * 2
    assert clock.dropped == 2
    assert admit(clock, 4566, 4600) == [Admission([4500, 4533, 4566], True, -0.5), Admission([4600])]
    assert clock.dropped == 0


@pytest.mark.parametrize(("stamp", "jump_s"), [(6001, 1.001), (3999, -1.001), (0, -5.0)])
def test_a_jump_beyond_the_gap_starts_anew_at_once(clock, stamp, jump_s):
    assert admit(clock, stamp, stamp + 33) == [Admission([stamp], True, jump_s), Admission([stamp + 33])]


def test_the_longest_gap_is_bridged(clock):
    assert admit(clock, 6000) == [Admission([6000])]


def test_a_restart_takes_any_stamp_and_reports_no_jump(clock):
    clock.restart()
    assert not clock.running
    assert clock.has_reached(5000 * MILLISECOND)
    assert admit(clock, 4990) == [Admission([4990], starts=True)]


def test_the_end_of_a_second_input_waits_for_that_inputs_images(clock):
    assert clock.has_reached(5000 * MILLISECOND)
    assert not clock.has_reached(5001 * MILLISECOND)
    clock.end()
    assert not clock.has_reached(0)
    assert admit(clock, 0) == [Admission([0], starts=True)]
    assert clock.has_reached(0)


def test_only_a_second_zero_in_a_row_means_that_images_are_unstamped(clock):
    verdicts = [clock.is_unstamped(stamp) for stamp in (0, 1, 0, 0, 0, 2)]
    assert verdicts == [False, False, False, True, True, False]
