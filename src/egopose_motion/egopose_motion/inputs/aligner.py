"""Makes ticks from timed streams, offline and live."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from egopose_motion.inputs.tick import Tick

_SAME_TIME_S = 1e-3  # A sample this near a tick counts as having reached it.


class Stream(Protocol):
    """A sensor's samples, on the ticks' clock."""

    @property
    def newest(self) -> float:
        """The time up to which the stream is known. Infinite for a whole recording."""

    def reading_at(self, time: float) -> np.ndarray | None:
        """The sensor's part of the tick at this time, or None where it has no samples."""


class _Waiting(NamedTuple):
    tick: Tick
    deadline: float


class Aligner:
    """Completes ticks with each stream's reading at their time, and keeps them in order.

    The ticks come from the video, or from a `Clock` where there is none. Live, a stream may lag behind
    them. A tick then waits until every stream has reached it, but no longer than the patience.
    """

    def __init__(self, streams: Mapping[str, Stream], patience: float = 0.0) -> None:
        """`streams` are named as the fields of `Tick`. `patience` is in seconds, on the clock of `now`."""
        self._streams = dict(streams)
        self._patience = patience
        self._waiting: deque[_Waiting] = deque()

    def push(self, tick: Tick, now: float = 0.0) -> list[Tick]:
        """Takes the next tick, and returns those that are ready."""
        self._waiting.append(_Waiting(tick, now + self._patience))
        return self.release(now)

    def release(self, now: float) -> list[Tick]:
        """The ticks that have become ready. Call it when a stream has grown, and now and then."""
        ready = []
        while self._waiting and self._is_ready(self._waiting[0], now):
            ready.append(self._complete(self._waiting.popleft().tick))
        return ready

    def _is_ready(self, waiting: _Waiting, now: float) -> bool:
        needed = waiting.tick.time - _SAME_TIME_S
        return now >= waiting.deadline or all(stream.newest >= needed for stream in self._streams.values())

    def _complete(self, tick: Tick) -> Tick:
        readings = {name: stream.reading_at(tick.time) for name, stream in self._streams.items()}
        return replace(tick, **readings)  # type: ignore[arg-type]
