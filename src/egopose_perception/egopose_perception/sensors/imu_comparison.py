"""Judges whether an IMU moved as a video's camera did, and if not, why not."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import rotations
from egopose_perception.sensors.imu_calibration import ImuMismatch
from egopose_perception.sensors.imu_matching import Fit, Peak, Search, best_rotation, fit
from egopose_perception.sensors.imu_picture import Picture, Series
from egopose_perception.sensors.imu_signals import UP, ImuMotion, local_mean

LEAST_SECONDS = 2.0
"""Of a picture that can be compared."""
_SURE_EVIDENCE = 14.0  # Another recording of 10 s gives about 5, and the right one about 90.
_PLAUSIBLE_EVIDENCE = 8.0  # At the stated clock, where chance has only one try.
_NEAR_CLOCK_S = 0.5
_STRONG_CORRELATION = 0.85  # Of the turns or the shake. Far from the stated clock, no less is believed.
_POOR_TURNS_CORRELATION = 0.5  # Two walks at one pace share their shake and bounce, but not their turns.
_FAIR_SHAKE_CORRELATION = 0.7
_LIVELY_TURNS_RAD_S = 0.12  # Root mean squares, which no stabiliser hides and no error of flow feigns.
_LIVELY_SHAKE_RAD_S = 0.2
_LEAST_REFUSED_S = 5.0  # A shorter video is never called another recording.
_FAULT_EVIDENCE_RATIO = 1.15  # Readings of another sign must fit this much better,
_FAULT_EVIDENCE_GAP = 6.0  # and by this much.
_CLEAR_BOUNCE_CORRELATION = 0.3
_UPRIGHT_LOG_ODDS = 4.0  # Where the video leaves it open, the picture is taken to be upright.
_UPSIDE_DOWN_COSINE = -0.3
_SIDEWAYS_SINE = 0.8
_STABILISED_GAIN = 0.6  # Of the shake, against that of the turns.
_LASTING_S = 6.0
_LASTING_DIFFERENCE_RAD_S = 0.06
_GIMBAL_SHAKE = 0.2  # Of the picture, against that of the gyro.
_GIMBAL_CORRELATION = 0.35
_LEAST_SHAKE_RAD_S = 0.03
_CLEAN_CORRELATION = 0.95  # From here on, a gain is measured well.
_LENS_GAIN = 1.3  # A factor, up or down.
_UNIT_GAIN = 3.5  # No wrong lens explains this much.

_LEFT_HANDED = "the IMU's axes are left-handed: it moves as the video's mirror image. Negate one of its axes"
_MIRRORED = (
    "the IMU turns with the video but moves the opposite way. "
    "The video is mirrored or the accelerometer negated: undo that, or try --rotate 180"
)
_GYRO_NEGATED = "the gyro turns the opposite way to the video. Negate its readings"
_FAULTS = {(-1, -1): _LEFT_HANDED, (1, -1): _MIRRORED, (-1, 1): _GYRO_NEGATED}
"""By the signs on the gyro and the accelerometer that mend them."""


@dataclass(frozen=True, eq=False)
class Match:
    """An IMU that moved as the camera did."""

    offset: float
    may_be_late: bool
    """True if the offset rests on a stabilised picture's rotation alone."""
    rival: float | None
    """Another offset that fits about as well."""
    fit: Fit
    stabilised: bool
    warnings: tuple[str, ...]


def compare(picture: Picture, motion: ImuMotion, stated_offset: float) -> Match | None:
    """None if there is too little to go by. Raises ImuMismatch if the two contradict each other."""
    if picture.seconds < LEAST_SECONDS:
        return None
    search = Search(picture, motion, stated_offset)
    peaks = search.peaks()
    if not peaks:
        return None
    _check_signs(search, peaks[0])
    chosen, rival = search.choose(peaks)
    found = fit(*picture.beside(motion, chosen.offset))
    if not _is_sure(found, abs(chosen.offset - stated_offset) < _NEAR_CLOCK_S):
        near = next((peak.offset for peak in peaks if abs(peak.offset - stated_offset) < _NEAR_CLOCK_S), None)
        if not _is_plausible(*picture.beside(motion, stated_offset if near is None else near)):
            _refuse_if_lively(found)
        return None
    warnings = [*_check_gain(found), *_check_closeness(found), *_check_upright(found, motion)]
    offset: float | None = chosen.offset
    if _is_stabilised(found):
        # A stabiliser may delay the picture's rotation, but not its translation.
        offset = search.offset_of_bounce(chosen.offset, found)
    return Match(
        offset=chosen.offset if offset is None else offset,
        may_be_late=offset is None,
        rival=None if rival is None else rival.offset,
        fit=found,
        stabilised=_is_stabilised(found),
        warnings=tuple(warnings),
    )


def _check_signs(search: Search, best: Peak) -> None:
    needed = max(_FAULT_EVIDENCE_RATIO * best.evidence, best.evidence + _FAULT_EVIDENCE_GAP, _SURE_EVIDENCE)
    evidence = {fault: peak.evidence for signs, fault in _FAULTS.items() for peak in search.peaks(*signs)[:1]}
    fault = max(evidence, key=evidence.__getitem__, default=None)
    if fault is not None and evidence[fault] > needed:
        raise ImuMismatch(fault)


def _is_sure(found: Fit, near_stated_clock: bool) -> bool:
    strong = max(found.correlation.turns, found.correlation.shake) > _STRONG_CORRELATION
    return found.evidence > _SURE_EVIDENCE and (strong or (near_stated_clock and not _turns_differ(found)))


def _is_plausible(seen: Series, sensed: Series) -> bool:
    """Of the two at the stated clock. A gimbal leaves the picture only the slowest turns, and those late."""
    at_stated_clock = fit(seen, sensed)
    correlation, imu_shake = at_stated_clock.correlation, at_stated_clock.imu_size.shake
    if at_stated_clock.picture_size.shake < _GIMBAL_SHAKE * imu_shake:
        alike = max(correlation.turns, correlation.bounce) > _GIMBAL_CORRELATION
        return alike and not _lasting_turns_differ(seen, sensed)
    return at_stated_clock.evidence > _PLAUSIBLE_EVIDENCE and not _turns_differ(at_stated_clock)


def _lasting_turns_differ(seen: Series, sensed: Series) -> bool:
    """Compares their speeds, which need no rotation between the two."""
    speeds = np.array(
        [
            np.linalg.norm([local_mean(axis, _LASTING_S) for axis in each.angular_velocity.T], axis=0)
            for each in (seen, sensed)
        ]
    )
    difference = np.abs(speeds[0] - speeds[1]).mean()
    return bool(difference > max(_LASTING_DIFFERENCE_RAD_S, speeds.max(axis=0).mean() / 2))


def _turns_differ(found: Fit) -> bool:
    return (
        max(found.picture_size.turns, found.imu_size.turns) > _LIVELY_TURNS_RAD_S
        and found.correlation.turns < _POOR_TURNS_CORRELATION
        and found.correlation.shake < _FAIR_SHAKE_CORRELATION
    )


def _refuse_if_lively(found: Fit) -> None:
    turns = max(found.picture_size.turns, found.imu_size.turns)
    lively = turns > _LIVELY_TURNS_RAD_S or found.picture_size.shake > _LIVELY_SHAKE_RAD_S
    if lively and found.seconds > _LEAST_REFUSED_S:
        raise ImuMismatch(
            "the IMU does not turn as the video does, at any time offset. Give the one that was recorded "
            "with it, or set both --imu-axes and --imu-offset to use this one anyway"
        )


def _is_stabilised(found: Fit) -> bool:
    turns_gain = found.gain.turns if found.correlation.turns > _STRONG_CORRELATION else 1.0
    return found.imu_size.shake > _LEAST_SHAKE_RAD_S and found.gain.shake < _STABILISED_GAIN * turns_gain


def _check_gain(found: Fit) -> list[str]:
    """A stabiliser lowers the gain too, but only a wrong scale changes the turns and the shake alike."""
    low, high = sorted([found.gain.turns, found.gain.shake])
    if min(found.correlation.turns, found.correlation.shake) < _STRONG_CORRELATION and low < _UNIT_GAIN:
        return []
    gain = float(np.clip(1, low, high))
    factor = max(gain, 1 / gain)
    said = f"the picture turns {gain:.2g} times as fast as the gyro"
    if factor > _UNIT_GAIN:
        raise ImuMismatch(f"{said}. Give the gyro in rad/s, and the lens with --hfov or --camera-info")
    is_clean = max(found.correlation.turns, found.correlation.shake) > _CLEAN_CORRELATION
    if factor > _LENS_GAIN and is_clean and not _is_stabilised(found):
        return [f"{said}, so the lens is probably {'narrower' if gain > 1 else 'wider'}. Check --hfov"]
    return []


def _check_closeness(found: Fit) -> list[str]:
    if max(found.correlation) > _STRONG_CORRELATION:
        return []
    return ["the IMU follows the video only roughly. Check that the two were fixed to each other"]


def _check_upright(found: Fit, motion: ImuMotion) -> list[str]:
    """A mirrored picture turns just as one does that is upside down. Only its travel tells them apart."""
    up_in_imu = rotations.unit(motion.up.sum(axis=0))
    up = best_rotation(found.covariance + _UPRIGHT_LOG_ODDS * np.outer(UP, up_in_imu)) @ up_in_imu
    if up[2] < _UPSIDE_DOWN_COSINE:
        if found.correlation.bounce < _CLEAR_BOUNCE_CORRELATION:
            raise ImuMismatch(
                "gravity points up in the picture. "
                "The video is mirrored or upside down, or the accelerometer negated: undo that"
            )
        return ["the IMU shows that the picture is upside down. Turn it upright with --rotate 180"]
    if abs(up[1]) > _SIDEWAYS_SINE:
        return ["the IMU shows that the picture lies on its side. Turn it upright with --rotate 90 or 270"]
    return []
