"""A recording's stamps as a time that only rises, and that no wrong stamp can make hours long."""

import statistics
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Generic, TypeVar

from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, limits
from egopose_motion.motion import RATE

Item = TypeVar("Item")

_LOOK_AHEAD = 5  # Frames. They show whether a stamp is a stray, or the start of a new clock.
_PAUSE_NS = round(limits.FRAME_INTERVAL_SECONDS * SECOND)  # A longer step is a pause in the recording.
_SHORTEST_INTERVAL_NS = SECOND // 2000
_REWIND_NS = SECOND  # A step back by more is a new clock, and not a frame out of order.


@dataclass(frozen=True)
class Timed(Generic[Item]):
    """One frame, with its place in the recording."""

    time: float
    """Seconds from the timeline's origin."""
    joined: bool
    """True from the first jump of the stamps on."""
    item: Item


@dataclass(kw_only=True)
class Timeline:
    """This clock follows one pass over a recording. Its stamps and periods are in nanoseconds."""

    name: str
    """The recording's, for messages."""
    warn: Callable[[str, str], None]
    """Takes the kind of a fault, and a sentence that replaces any earlier one of that kind."""
    longest_gap_s: float
    period: int = round(SECOND / RATE)
    """The step that is put where the stamps jump."""
    fps: float | None = None
    """Replaces the stamps."""
    live: bool = False
    """True if no frame may wait for those after it."""
    origin: int | None = None
    """The stamp at time zero. Give it after a seek. Otherwise it is set to the first that is kept."""

    def follow(self, stamped: Iterable[tuple[int, Item]]) -> Iterator[Timed[Item]]:
        rest = iter(stamped)
        ahead = deque(islice(rest, 1 if self.live else 1 + _LOOK_AHEAD))
        if self.origin is None and not self.fps:
            self._check_rate([stamp for stamp, _ in ahead])
        frames = _with_following(ahead, rest)
        return self._counted(frames, self.fps) if self.fps else self._mended(frames)

    def _check_rate(self, stamps: Sequence[int]) -> None:
        steps = [after - before for before, after in pairwise(stamps) if after > before]
        if not steps and len(stamps) > _LOOK_AHEAD and len(set(stamps)) == 1:
            self.fps = SECOND / self.period
            self.warn(
                "rate",
                f"{self.name} has equal stamps, so {self.fps:.4g} fps was assumed. --fps sets the rate",
            )
        elif steps and not _SHORTEST_INTERVAL_NS <= (usual := statistics.median_low(steps)) <= _PAUSE_NS:
            raise InputError(
                f"the frames of {self.name} are {usual / SECOND:g} s apart, which is past the limit for "
                "following a person. If their stamps or their unit are wrong, give the true rate with --fps"
            )

    def _counted(self, frames: Iterable[tuple[int, Item, list[int]]], fps: float) -> Iterator[Timed[Item]]:
        for number, (stamp, item, _) in enumerate(frames):
            if self.origin is None:
                self.origin = stamp
            yield Timed(number / fps, False, item)

    def _mended(self, frames: Iterable[tuple[int, Item, list[int]]]) -> Iterator[Timed[Item]]:
        newest: int | None = None
        elapsed = paused = strays = jumps = 0
        for stamp, item, following in frames:
            if _is_stray(stamp, newest, following):
                strays += 1
                self.warn(
                    "strays",
                    f"{strays} images of {self.name} repeat a stamp or are out of order, and were left out",
                )
                continue
            if newest is None:
                self.origin = stamp if self.origin is None else self.origin
                step = stamp - self.origin
            elif self._is_jump(step := stamp - newest, bool(following), paused, elapsed - paused):
                jumps += 1
                self.warn(
                    "jumps",
                    f"the stamps of {self.name} jump {'once' if jumps == 1 else f'{jumps} times'}, last by "
                    f"{step / SECOND:+.1f} s after {elapsed / SECOND:.1f} s, and were joined there",
                )
                step = self.period
            elif step > _PAUSE_NS:
                paused += step
            newest, elapsed = stamp, elapsed + step
            yield Timed(elapsed / SECOND, jumps > 0, item)

    def _is_jump(self, step: int, is_followed: bool, paused: int, filmed: int) -> bool:
        """True for a step back, and for a pause that is too long to be believed."""
        if not 0 < step < self.longest_gap_s * SECOND:
            return True
        allowed = limits.GAP_SECONDS * SECOND + limits.PAUSED_PER_RECORDED * filmed - paused
        return step > _PAUSE_NS and (step >= allowed or not (is_followed or self.live))


def _with_following(
    ahead: deque[tuple[int, Item]], rest: Iterator[tuple[int, Item]]
) -> Iterator[tuple[int, Item, list[int]]]:
    """Each stamp and item, with the stamps that come next."""
    while ahead:
        stamp, item = ahead.popleft()
        yield stamp, item, [later for later, _ in ahead]
        ahead.extend(islice(rest, 1))


def _is_stray(stamp: int, newest: int | None, following: Sequence[int]) -> bool:
    """True if the frames after this one go on as if it had not come. `newest` is the last stamp kept."""
    if newest is None:
        if len(following) < 2 or not 0 < following[1] - following[0] <= _PAUSE_NS:
            return False
        return following[1] < stamp or following[0] - stamp > _PAUSE_NS
    if stamp > newest:
        between = sum(newest < later < stamp for later in following)
        return between >= (1 if stamp - newest > _PAUSE_NS else 2)
    return newest - stamp <= _REWIND_NS or any(0 < later - newest < _REWIND_NS for later in following)
