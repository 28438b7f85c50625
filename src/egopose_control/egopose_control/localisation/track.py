"""A belief that turns outliers away, and gives way when they agree with each other."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from egopose_control.localisation.belief import Belief
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.strides import Stride

_GATE = 18.4  # A squared Mahalanobis distance. It holds 99.99%, since the errors have long tails.
_OVERRULING_FIXES = 3  # So many outliers in a row overrule the belief, if they agree
_OVERRULING_S = 3.0  # for this long. A detector may follow a passer-by for a moment.
_PLAUSIBLE_SCALES = (0.7, 1.5)  # Two are enough if they lie as far apart as odom says, by these factors.
_ADAPTING_S = 20.0  # Over about this time, the noise follows how far off the fixes find the belief.
_EXPECTED_SURPRISE = 2.0  # The mean of a squared Mahalanobis distance in the plane.
_MOST_SURPRISE = 2 * _GATE  # A gross outlier counts for no more.
_MOST_NOISE_FACTOR = 50.0
_MOST_PLACE_NOISE_M = 0.85  # As `Drift.place`. With more, a second gross outlier would pass.


class Verdict(Enum):
    """What became of a fix."""

    STARTED = auto()
    """The belief now rests on it, with nothing to check it against."""
    CONFIRMED = auto()
    REJECTED = auto()


@dataclass(frozen=True)
class _Rival:
    """The belief that the latest outliers would give."""

    belief: Belief
    since: float
    fixes: int


@dataclass(frozen=True)
class Track:
    """What the fixes so far say of the wearer's place at one pose."""

    belief: Belief | None = None
    """None before the first fix."""
    rival: _Rival | None = None
    noise_factor: float = 1.0
    """Grows for a wearer who is tracked worse than `Drift` says, whose true fixes would else be rejected."""
    fixed_at: float = 0.0
    """The last fix's time."""

    def after(self, stride: Stride) -> "Track":
        if self.belief is None:
            return self
        rival = self.rival and replace(self.rival, belief=self.rival.belief.after(stride, self.noise_factor))
        return Track(self.belief.after(stride, self.noise_factor), rival, self.noise_factor, self.fixed_at)

    def with_fix(self, fix: Fix, stride: Stride) -> tuple["Track", Verdict]:
        """`stride` is the one in which the fix was made, and the track is at its end."""
        if self.belief is None or fix.is_initial:
            return Track(Belief.from_fix(fix, stride), fixed_at=fix.time), Verdict.STARTED
        weight = 1 - math.exp(-max(fix.time - self.fixed_at, 0.0) / _ADAPTING_S)
        excess = min(self.belief.surprise(fix, stride), _MOST_SURPRISE) / _EXPECTED_SURPRISE - 1
        most = min(_MOST_NOISE_FACTOR, (_MOST_PLACE_NOISE_M / stride.drift.place) ** 2)
        factor = max(min(self.noise_factor * (1 + weight * excess), most), 1.0)
        track, verdict = self._judged(self.belief, fix, stride)
        return replace(track, noise_factor=factor, fixed_at=fix.time), verdict

    def _judged(self, belief: Belief, fix: Fix, stride: Stride) -> tuple["Track", Verdict]:
        rival, own_fit = self.rival, _fit(belief, fix, stride)
        if rival is None or _fit(rival.belief, fix, stride) <= own_fit:
            if own_fit:
                return Track(belief.with_fix(fix, stride)), Verdict.CONFIRMED
            return Track(belief, _Rival(Belief.from_fix(fix, stride), fix.time, 1)), Verdict.REJECTED
        rival = _Rival(rival.belief.with_fix(fix, stride), rival.since, rival.fixes + 1)
        shortest, longest = _PLAUSIBLE_SCALES
        is_borne_out = rival.fixes >= _OVERRULING_FIXES or shortest < abs(rival.belief.gain) < longest
        if is_borne_out and fix.time >= rival.since + _OVERRULING_S:
            return Track(rival.belief), Verdict.CONFIRMED
        return Track(belief, rival), Verdict.REJECTED


def _fit(belief: Belief, fix: Fix, stride: Stride) -> float:
    """0 for an outlier. A belief without a heading takes almost any fix, so the gate cannot choose."""
    return belief.likelihood(fix, stride) if belief.surprise(fix, stride) < _GATE else 0.0
