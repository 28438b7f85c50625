"""Keeps the ticks coming from another sensor while the one that leads, as a rule the camera, is silent."""

from typing import NamedTuple

from egopose_motion import limits
from egopose_motion.motion import RATE

_PERIOD_S = 1 / RATE
_ROUNDING = 1e-4  # Of a tick.
_BEHIND_GAPS = 2  # A leader that stays behind for this many times `max_gap` is on another clock.


class Beat(NamedTuple):
    """One tick to send on."""

    time: float
    number: int
    """Ticks since the stream began. At 0, tracking restarts."""
    is_leaders: bool
    """True for the leader's own tick, and False for one that is made in its place."""


class Pacer:
    """Merges a leader's ticks and a follower's clock into one stream whose times only grow.

    `time` and `newest` are seconds on the sensors' clock, and `now` is on a steady one. A gap is bridged
    with ticks, though with no more than `max_gap` seconds of them. Only a change of clock restarts.
    """

    def __init__(self, timeout: float | None, max_gap: float) -> None:
        """The follower takes over after `timeout` seconds of silence. None says that there is no leader."""
        self._timeout = timeout
        self._max_gap = max_gap
        self.standing_in = False
        """True if the newest tick was made in the leader's place."""
        self._last: float | None = None
        self._count = 0
        self._leaders_last: float | None = None
        self._heard_at: float | None = None
        self._behind_since: float | None = None
        self._ended = False

    def lead(self, time: float, now: float) -> list[Beat]:
        """Takes the leader's next tick. That is left out if the follower has already made one for it."""
        rewound = self._leaders_last is not None and time <= self._leaders_last
        self._leaders_last, self._heard_at, self._ended = time, now, False
        if self._last is None or rewound or time > self._last + limits.GAP_SECONDS:
            return self._start(time, is_leaders=True)
        if self.standing_in and time < self._last + _PERIOD_S / 2:
            if self._behind_since is None:
                self._behind_since = now
            if now > self._behind_since + _BEHIND_GAPS * self._max_gap:
                return self._start(time, is_leaders=True)
            return []
        return [*self._fill(time - _PERIOD_S), self._beat(time, is_leaders=True)]

    def follow(self, newest: float, now: float) -> list[Beat]:
        """Call it whenever the follower has a new sample, with the time that it has reached."""
        if self._ended or not self._is_followers_turn(newest, now):
            return []
        if self._last is None or not -self._max_gap <= newest - self._last <= limits.GAP_SECONDS:
            return self._start(newest, is_leaders=False)
        return self._fill(newest)

    def end(self) -> None:
        """The leader's input has ended, which is no stall. Its next tick starts anew."""
        self._last = None
        self._ended = True

    def _is_followers_turn(self, newest: float, now: float) -> bool:
        if self._timeout is None:
            return True
        if self._heard_at is None:
            self._heard_at = now
        silence = now - self._heard_at
        if silence < self._timeout:
            return False
        if self._last is None or self.standing_in:
            return True
        # Both clocks must show the stall, since a bag may be played slowly. A follower that is far ahead at
        # once is on another clock, and waits until the leader would have had to restart anyway.
        ahead = newest - self._last
        return ahead >= self._timeout and (ahead <= self._max_gap or silence >= self._max_gap)

    def _start(self, time: float, is_leaders: bool) -> list[Beat]:
        self._count = 0
        return [self._beat(time, is_leaders)]

    def _fill(self, until: float) -> list[Beat]:
        assert self._last is not None
        origin, due = self._last, int((until - self._last) * RATE + _ROUNDING)
        steps = range(1, due + 1)[-round(self._max_gap * RATE) :]
        return [self._beat(origin + step / RATE, is_leaders=False) for step in steps]

    def _beat(self, time: float, is_leaders: bool) -> Beat:
        self._last, self._behind_since, self.standing_in = time, None, not is_leaders
        self._count += 1
        return Beat(time, self._count - 1, is_leaders)
