"""The time offset and the rotation at which an IMU's motion is most like a picture's."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.motion import RATE
from egopose_perception.sensors.imu_picture import Channels, Picture, Series, series_of, softened
from egopose_perception.sensors.imu_signals import ImuMotion, fft_size

_LONGEST_DELAY_S = 0.3  # By which a stabiliser makes the picture's rotation seem late.
_TIMING_CORRELATION = 0.4
_OVERRULING_FRACTION = 0.85  # Of the shake's correlation. A bounce that fits worse may be noisy flow.
_SAMPLES_PER_S = np.array(Channels(turns=1.0, shake=2.0, bounce=1.0))
"""Independent ones. A gait repeats itself, so there are fewer than the bands would allow."""
_LONGEST_EVIDENCE_S = 10.0  # Beyond this, evidence grows with the square root of the time.
_BEST_CORRELATION = 0.99
_LEAST_OVERLAP = 0.4  # Of the shorter recording.
_LEAST_OVERLAP_S = 1.5
_MOST_LAGS = 300  # For which a rotation is fitted, beside those near the stated clock.
_NEAR_S = 0.25  # To the stated clock, or to another peak. Less than a step.
_RIVAL_FRACTION = 0.85  # Of the best evidence. An offset with more is not ruled out.
_LEAST_CORRELATION = 1e-3


@dataclass(frozen=True)
class Peak:
    offset: float
    """Seconds to add to the IMU's times."""
    evidence: float
    """About the logarithm of the odds against chance."""


@dataclass(frozen=True, eq=False)
class Fit:
    """How well the two agree at one offset."""

    rotation: np.ndarray
    """(3, 3), from the IMU's axes to the picture's."""
    covariance: np.ndarray
    """(3, 3), weighted so that its product with a rotation, summed, is that rotation's log likelihood."""
    correlation: Channels
    gain: Channels
    """The picture's motion for each unit of the IMU's."""
    picture_size: Channels
    """Root mean squares."""
    imu_size: Channels
    seconds: float
    """That both cover."""
    evidence: float


class Search:
    """Compares the two at every offset, each with its own best rotation."""

    def __init__(self, picture: Picture, motion: ImuMotion, stated_offset: float) -> None:
        seen, sensed = picture.series(), series_of(motion)
        seen_channels, sensed_channels = softened(seen.channels()), softened(sensed.channels())
        lags = len(seen.known) + len(sensed.known) - 1

        def correlated(of_picture: np.ndarray, of_imu: np.ndarray) -> np.ndarray:
            size = fft_size(lags)
            spectrum = np.fft.rfft(of_picture, size) * np.fft.rfft(of_imu[..., ::-1], size)
            return np.moveaxis(np.fft.irfft(spectrum, size)[..., :lags], -1, 0)

        overlap = correlated(seen.known, sensed.known) / RATE
        shorter = min(seen.known.sum(), sensed.known.sum()) / RATE
        enough = overlap > max(_LEAST_OVERLAP * shorter, _LEAST_OVERLAP_S)
        powers = correlated(np.sum(seen_channels**2, axis=2), sensed.known)[enough]
        powers *= correlated(seen.known, np.sum(sensed_channels**2, axis=2))[enough]
        products = correlated(
            seen_channels.swapaxes(1, 2)[:, :, None], sensed_channels.swapaxes(1, 2)[:, None]
        )[enough]
        self._correlations = products / np.sqrt(np.maximum(powers, 1e-20))[..., None, None]
        self._seconds = overlap[enough]
        self._offsets = picture.time[0] - motion.time[-1] + np.flatnonzero(enough) / RATE
        self._stated_offset = stated_offset

    def peaks(self, gyro_sign: int = 1, accel_sign: int = 1) -> list[Peak]:
        """The best first. The signs are tried on the IMU's readings, to name what is wrong with them."""
        correlations = self._correlations * np.array([gyro_sign, gyro_sign, accel_sign])[:, None, None]
        promise = _evidence(np.linalg.norm(correlations, axis=(2, 3)), self._seconds)
        tried = np.abs(self._offsets - self._stated_offset) < 2 * _NEAR_S
        tried[np.argsort(-promise)[:_MOST_LAGS]] = True
        evidence = np.zeros(len(tried) + 2)  # With a margin, so that the first and last can be peaks.
        evidence[1:-1][tried] = _evidence(_aligned(correlations[tried])[1], self._seconds[tried])
        before, middle, after = evidence[:-2], evidence[1:-1], evidence[2:]
        tops = np.flatnonzero((middle > before) & (middle >= after))
        return [
            Peak(float(self._offsets[top] + vertex(*evidence[top : top + 3]) / RATE), float(middle[top]))
            for top in tops[np.argsort(-middle[tops])]
        ]

    def offset_of_bounce(self, late: float, found: Fit) -> float | None:
        """Where the translations alone agree best, if clearly, at or before an offset that may be `late`."""
        around = np.flatnonzero(
            (self._offsets > late - _LONGEST_DELAY_S) & (self._offsets < late + _NEAR_S / 3)
        )
        bounce = self._correlations[around, Channels._fields.index("bounce")]
        agreement = np.sum(bounce * found.rotation, axis=(1, 2))
        top = int(agreement.argmax())
        if not 0 < top < len(around) - 1 or agreement[top] < _TIMING_CORRELATION:
            return None
        offset = float(self._offsets[around[top]] + vertex(*agreement[top - 1 : top + 2]) / RATE)
        overrules = abs(offset - late) > 1 / RATE
        if overrules and agreement[top] < _OVERRULING_FRACTION * found.correlation.shake:
            return None
        return offset

    def choose(self, peaks: list[Peak]) -> tuple[Peak, Peak | None]:
        """The peak to believe, and any other that fits about as well. In doubt, the stated clock decides."""
        likely = [peak for peak in peaks if peak.evidence >= _RIVAL_FRACTION * peaks[0].evidence]
        nearest = min(likely, key=lambda peak: abs(peak.offset - self._stated_offset))
        chosen = next(peak for peak in likely if abs(peak.offset - nearest.offset) < _NEAR_S)
        return chosen, next((peak for peak in likely if abs(peak.offset - chosen.offset) > _NEAR_S), None)


def fit(seen: Series, sensed: Series) -> Fit:
    """Of the two series that `Picture.beside` gives."""
    ticks = max(int(seen.known.sum()), 1)
    channels = np.array([seen.channels(), sensed.channels()])
    picture_size, imu_size = np.sqrt(np.sum(channels**2, axis=(2, 3)) / ticks)
    soft = np.array([softened(each) for each in channels])
    soft /= np.sqrt(np.sum(soft**2, axis=(2, 3), keepdims=True)) + 1e-20
    correlations = soft[0].swapaxes(1, 2) @ soft[1]
    rotation, correlation = _aligned(correlations)
    weights = _samples(np.array(ticks / RATE)) * _odds_slope(correlation)
    return Fit(
        rotation=rotation,
        covariance=np.tensordot(weights, correlations, 1),
        correlation=Channels(*correlation.tolist()),
        gain=Channels(*(correlation * picture_size / (imu_size + 1e-20)).tolist()),
        picture_size=Channels(*picture_size.tolist()),
        imu_size=Channels(*imu_size.tolist()),
        seconds=ticks / RATE,
        evidence=float(_evidence(correlation, np.array(ticks / RATE))),
    )


def best_rotation(covariance: np.ndarray) -> np.ndarray:
    """The (..., 3, 3) rotation whose product with the covariance has the largest sum (Kabsch 1976)."""
    left, _, right = np.linalg.svd(covariance)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]  # A mount cannot mirror.
    return left @ right


def vertex(before: float, peak: float, after: float) -> float:
    """Steps from the peak to the top of the parabola through it and its neighbours, if it has both."""
    if not before or not after:
        return 0.0
    return 0.5 * (after - before) / max(2 * peak - before - after, 1e-9)


def _aligned(correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One rotation for (..., channels, 3, 3), in which the clearer channels count more, and their fits."""
    weights = _SAMPLES_PER_S * _odds_slope(np.linalg.norm(correlations, axis=(-2, -1)))
    for _ in range(2):
        rotation = best_rotation(np.sum(weights[..., None, None] * correlations, axis=-3))
        correlation = np.sum(rotation[..., None, :, :] * correlations, axis=(-2, -1))
        weights = _SAMPLES_PER_S * _odds_slope(correlation)
    return rotation, correlation


def _samples(seconds: np.ndarray) -> np.ndarray:
    return np.minimum(seconds, np.sqrt(seconds * _LONGEST_EVIDENCE_S))[..., None] * _SAMPLES_PER_S


def _evidence(correlation: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    explained = (_BEST_CORRELATION * np.clip(correlation, 0, 1)) ** 2
    return np.sum(-_samples(seconds) * np.log(1 - explained), axis=-1)


def _odds_slope(correlation: np.ndarray) -> np.ndarray:
    """Of one sample's evidence against its correlation."""
    correlation = _BEST_CORRELATION * np.clip(correlation, _LEAST_CORRELATION, 1)
    return 2 * correlation / (1 - correlation**2)
