"""A Kalman filter for the wearer's place in a frame, driven by odom's strides.

The heading and the scale are one complex number, the `gain`, which takes a stride in odom to one in the
frame. The place is linear in it, so the filter also starts from fixes that have no heading.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.strides import Stride

# The state. The last three are in units of the standard deviations that a stride's `Drift` gives them.
_PLACE = slice(0, 2)
_GAIN = slice(2, 4)
_TURN_LAG = 4
_TURN_GAIN = 5
_TURN_BIAS = 6
SIZE = 7

_SCALE_WANDER = 0.004  # As a fraction, after one metre of travel.
_SHUFFLE_M_S = 0.05  # Counts as travel, so that a wearer who stands is not known ever more exactly.
_MISREAD_M_S = 0.5  # Counts as travel for the place alone. A slow or backward walk may be read as a stand.
_UNSEEN_M_S = 1.0  # The standard deviation of an unseen wearer's velocity along each axis.
_UNSEEN_RAD_S = 0.4  # That of their rate of turn.
_LOST_HEADING_RAD = 1.0  # Beyond this standard deviation, a heading says nothing.
_LEAST_FIX_ERROR_M = 0.01  # Keeps two exact fixes from being a contradiction.
_HEADING_GATE = 3.3  # Standard deviations, which hold 99.9%.


@dataclass(frozen=True, eq=False)
class Belief:
    """The filter's mean and covariance at one pose."""

    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def from_fix(cls, fix: Fix, stride: Stride) -> "Belief":
        """`stride` is the one in which the fix was made, here and below."""
        mean, covariance = np.zeros(SIZE), np.eye(SIZE)
        mean[_PLACE], covariance[_PLACE, _PLACE] = _vector(fix.position), fix.covariance
        covariance[_GAIN, _GAIN] = np.eye(2) / 2  # Of length 1, in any direction.
        return cls(mean, covariance)._turned_to(fix, stride)

    @property
    def position(self) -> complex:
        return complex(*self.mean[_PLACE])

    @property
    def position_covariance(self) -> np.ndarray:
        return self.covariance[_PLACE, _PLACE]

    @property
    def gain(self) -> complex:
        """Its angle is odom's rotation in the frame, and its length the true metres in one of odom's."""
        return complex(*self.mean[_GAIN])

    @property
    def rotation_variance(self) -> float:
        """Of the gain's angle, in rad², and at most that of a random angle."""
        across = _vector(1j * self.gain)
        spread = float(across @ self.covariance[_GAIN, _GAIN] @ across)
        return min(spread / abs(self.gain) ** 4, math.pi**2 / 3) if self.gain else math.pi**2 / 3

    def after(self, stride: Stride, noise_factor: float = 1.0) -> "Belief":
        """`noise_factor` multiplies the variance that the stride adds to the place."""
        drift, gain = stride.drift, self.gain
        lag, turn_gain, bias = self.mean[_TURN_LAG:].tolist()
        sideways = 1j * stride.shift * drift.turn_lag_s * stride.turn / (stride.seconds or 1.0)
        shift = stride.shift + lag * sideways
        gained_turn, biased_turn = drift.turn_gain * stride.turn, drift.turn_bias_rad_s * stride.seconds
        rotation = cmath.exp(1j * (turn_gain * gained_turn + bias * biased_turn))

        mean = self.mean.copy()
        mean[_PLACE] += _vector(gain * shift)
        mean[_GAIN] = _vector(gain * rotation)
        jacobian = np.eye(SIZE)
        jacobian[_PLACE, _GAIN] = _times(shift)
        jacobian[_PLACE, _TURN_LAG] = _vector(gain * sideways)
        jacobian[_GAIN, _GAIN] = _times(rotation)
        jacobian[_GAIN, _TURN_GAIN] = _vector(1j * gain * gained_turn)
        jacobian[_GAIN, _TURN_BIAS] = _vector(1j * gain * biased_turn)
        return Belief(mean, jacobian @ self.covariance @ jacobian.T + _noise(stride, gain, noise_factor))

    def turned_by(self, yaw: float) -> "Belief":
        """The same belief for an odom whose axes are turned by this many radians."""
        change = np.eye(SIZE)
        change[_GAIN, _GAIN] = _times(cmath.exp(1j * yaw))
        return Belief(change @ self.mean, change @ self.covariance @ change.T)

    def surprise(self, fix: Fix, stride: Stride) -> float:
        """The squared Mahalanobis distance of the fix's place."""
        miss, noise = self._miss(fix, stride)
        return float(miss @ np.linalg.solve(self.position_covariance + noise, miss))

    def likelihood(self, fix: Fix, stride: Stride) -> float:
        """The probability density of the fix's place, for each m²."""
        spread = np.linalg.det(self.position_covariance + self._miss(fix, stride)[1])
        return math.exp(-self.surprise(fix, stride) / 2) / (math.tau * math.sqrt(spread))

    def with_fix(self, fix: Fix, stride: Stride) -> "Belief":
        placed = self._updated(np.eye(SIZE)[_PLACE], *self._miss(fix, stride))
        if fix.heading is None or placed.rotation_variance > _LOST_HEADING_RAD**2:
            return placed._turned_to(fix, stride)
        miss = math.remainder(fix.heading - stride.end.heading - cmath.phase(placed.gain), math.tau)
        variance = fix.heading_variance + stride.drift.first_heading**2
        if miss**2 > _HEADING_GATE**2 * (placed.rotation_variance + variance):
            return placed  # Detectors mistake a back for a front.
        row = np.zeros((1, SIZE))
        row[0, _GAIN] = _vector(1j / placed.gain.conjugate())
        return placed._updated(row, np.array([miss]), np.array([[variance]]))

    def _miss(self, fix: Fix, stride: Stride) -> tuple[np.ndarray, np.ndarray]:
        """How far the fix is off at the stride's end, and the covariance of that."""
        early_s = min(max(stride.end.time - fix.time, 0.0), stride.seconds)
        since = self.gain * stride.shift * early_s / (stride.seconds or 1.0)
        unseen_m = _UNSEEN_M_S * early_s if stride.unseen_s else 0.0
        noise = fix.covariance + (_LEAST_FIX_ERROR_M**2 + unseen_m**2) * np.eye(2)
        return _vector(fix.position + since - self.position), noise

    def _updated(self, rows: np.ndarray, miss: np.ndarray, noise: np.ndarray) -> "Belief":
        weights = np.linalg.solve(rows @ self.covariance @ rows.T + noise, rows @ self.covariance).T
        kept = np.eye(SIZE) - weights @ rows
        # Joseph's form, which stays positive after an exact fix.
        return Belief(
            self.mean + weights @ miss, kept @ self.covariance @ kept.T + weights @ noise @ weights.T
        )

    def _turned_to(self, fix: Fix, stride: Stride) -> "Belief":
        """With the fix's heading, if it has one, in place of its own."""
        if fix.heading is None:
            return self
        gain = cmath.exp(1j * (fix.heading - stride.end.heading))
        mean, covariance = self.mean.copy(), self.covariance.copy()
        mean[_GAIN] = _vector(gain)
        covariance[_GAIN] = covariance[:, _GAIN] = 0
        heading_variance = fix.heading_variance + stride.drift.first_heading**2
        covariance[_GAIN, _GAIN] = _spread(gain, stride.drift.scale**2, heading_variance)
        return Belief(mean, covariance)


def _noise(stride: Stride, gain: complex, place_factor: float) -> np.ndarray:
    drift = stride.drift
    metres = abs(stride.shift) + _SHUFFLE_M_S * stride.seconds
    noise = np.zeros((SIZE, SIZE))
    place, heading = stride.difficulty * drift.place, stride.difficulty * drift.heading
    noise[_PLACE, _PLACE] = place_factor * place**2 * (metres + _MISREAD_M_S * stride.seconds) * np.eye(2)
    noise[_GAIN, _GAIN] = _spread(gain, _SCALE_WANDER**2 * metres, heading**2 * metres)
    if stride.unseen_s:
        # An unseen wearer may keep going one way, so the error grows with the time and not with its root.
        times = np.array([stride.unseen_s - stride.seconds, stride.unseen_s])
        [walked] = np.diff((_UNSEEN_M_S * times) ** 2)
        [turned] = np.diff(np.minimum(_UNSEEN_RAD_S * times, _LOST_HEADING_RAD) ** 2)
        noise[_PLACE, _PLACE] += walked * np.eye(2)
        # A large turn also shortens the gain's part along its old direction.
        noise[_GAIN, _GAIN] += _spread(gain, turned * min(_UNSEEN_RAD_S * stride.unseen_s, 1.0) ** 2, turned)
    return noise


def _spread(gain: complex, scale_variance: float, heading_variance: float) -> np.ndarray:
    """The (2, 2) covariance of a gain whose length and angle are uncertain."""
    axes = _times(gain)
    return axes * [scale_variance, heading_variance] @ axes.T


def _vector(number: complex) -> np.ndarray:
    return np.array([number.real, number.imag])


def _times(number: complex) -> np.ndarray:
    """The (2, 2) matrix that multiplies by a complex number."""
    return np.array([[number.real, -number.imag], [number.imag, number.real]])
