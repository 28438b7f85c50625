"""Wrong stamps are mended or refused, and never ask for hours of work."""

import pytest

from egopose_motion import InputError
from egopose_perception.sources.timeline import Timeline

EVEN = list(range(0, 400, 40))


def follow(milliseconds, **options):
    """The kept frames' numbers and times in milliseconds, and the warnings."""
    warnings = {}
    options = {"longest_gap_s": 600.0, "period": 40_000_000} | options
    timeline = Timeline(name="clip", warn=warnings.__setitem__, **options)
    timed = list(timeline.follow((round(stamp * 10**6), n) for n, stamp in enumerate(milliseconds)))
    return (
        [each.item for each in timed],
        [round(1000 * each.time) for each in timed],
        " ".join(warnings.values()),
    )


@pytest.mark.parametrize("wrong", [700, 60_000, 10**12, -5000])
@pytest.mark.parametrize("place", [1, 4, 7])
def test_one_wrong_stamp_costs_only_its_own_frame(wrong, place):
    numbers, times, warning = follow([*EVEN[:place], wrong, *EVEN[place + 1 :]])
    assert numbers == [n for n in range(10) if n != place] and times == [EVEN[n] for n in numbers]
    assert "1 images of clip" in warning


@pytest.mark.parametrize("wrong", [700, 10**12, -(10**12)])
def test_a_wrong_first_stamp_does_not_set_the_clock(wrong):
    assert follow([wrong, *EVEN[1:]])[:2] == (list(range(1, 10)), EVEN[:-1])


def test_a_late_last_frame_follows_the_one_before():
    _, times, warning = follow([*EVEN[:-1], 500_000])
    assert times == EVEN and "jump once" in warning


@pytest.mark.parametrize("second_start", [-5000, 10**7])
def test_two_parts_on_other_clocks_are_joined(second_start):
    _, times, warning = follow([*EVEN, *(second_start + stamp for stamp in EVEN)])
    assert times == list(range(0, 800, 40)) and "after 0.4 s" in warning


def test_a_pause_is_kept_but_not_hours_of_them():
    stamps = [500_000 * part + stamp for part in range(100) for stamp in EVEN]
    _, times, warning = follow(stamps)
    assert times[10] == 500_000 and times[-1] < 1_100_000 and "jump" in warning


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_wrong_unit_is_refused_at_once_unless_the_rate_is_given(factor):
    stamps = [factor * stamp for stamp in EVEN]
    with pytest.raises(InputError, match="--fps"):
        follow(stamps)
    assert follow(stamps, fps=25) == (list(range(10)), EVEN, "")


def test_equal_stamps_are_counted():
    _, times, warning = follow([7] * 10)
    assert times == EVEN and "--fps" in warning
