from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from egopose_motion.inputs.aligner import Aligner
from egopose_motion.inputs.tick import Tick


class Growing:
    """A stream whose reading is its time, as far as it has come."""

    def __init__(self, newest=-np.inf):
        self.newest = newest

    def reading_at(self, time):
        return np.array([time]) if time <= self.newest else None


def test_a_recorded_stream_completes_each_tick_at_once_and_the_video_stays():
    flow = np.ones(3)
    (tick,) = Aligner({"head": Growing(np.inf)}, patience=9).push(Tick(2.0, flow=flow))
    assert (tick.time, tick.head.tolist()) == (2.0, [2.0]) and tick.flow is flow
    with pytest.raises(FrozenInstanceError):
        tick.time = 3.0


def test_a_tick_waits_for_a_late_stream():
    stream = Growing()
    aligner = Aligner({"head": stream}, patience=0.25)
    assert aligner.push(Tick(1.0), now=10.0) == aligner.push(Tick(2.0), now=10.1) == []
    stream.newest = 1.5
    assert [tick.head.tolist() for tick in aligner.release(10.2)] == [[1.0]]


def test_a_tick_goes_on_without_a_stream_that_has_stopped():
    aligner = Aligner({"head": Growing(0.5)}, patience=0.25)
    assert aligner.push(Tick(1.0), now=10.0) == aligner.release(10.24) == []
    assert [(tick.time, tick.head) for tick in aligner.release(10.25)] == [(1.0, None)]


@pytest.mark.parametrize("seed", range(10))
def test_however_the_streams_arrive_every_tick_comes_once_and_in_order(seed):
    rng, stream, out = np.random.default_rng(seed), Growing(), []
    aligner = Aligner({"head": stream}, patience=rng.uniform(0, 5))
    for now in range(100):
        stream.newest = max(stream.newest, now - rng.uniform(-1, 8))
        out += aligner.push(Tick(now), now)
    assert [tick.time for tick in out + aligner.release(np.inf)] == list(range(100))
