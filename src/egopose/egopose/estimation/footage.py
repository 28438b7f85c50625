"""What a video says about its own result: where it is cut or unreadable, and whether a person moves so."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose.estimation import stereo
from egopose.estimation.cuts import Cuts
from egopose.estimation.uprightness import Uprightness
from egopose_motion import Motion
from egopose_motion.inputs.flow_features import ANGULAR_VELOCITY, INTERVAL, SEEN
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sources.base import Frame

_PAUSE_S = 0.6  # No flow is measured across a longer step.
_NEAR_CUT_S = 0.15  # Vision that is lost this near to a cut was lost for it.
_MOST_LISTED = 5
_FEWEST_FRAMES = 10  # For a judgement of the rate.
_MISREAD_CONFIDENCE = 0.25

# What a person does not keep up.
_MOSTLY = 0.75  # Of the frames. No rendered take passes the next two limits so often.
_OFTEN = 1 / 3  # This is enough where as many of the poses are in doubt.
_SELDOM = 0.1  # With fewer in doubt, only the first counts. In between, the limit slides.
_FASTEST_TURNING_RAD_S = 1.5
_ROUGHEST_TURNING_RAD_S = 0.8  # The change from one frame to the next, at about 30 fps.
_FASTEST_STEPS_HZ = 4.5
_FASTEST_SPEED_M_S = 10.0


class Footage:
    """This watcher sees each frame and its flow, and names the likely causes of a result that is wrong."""

    def __init__(self, models: Path | None) -> None:
        self.end_s: float | None = None
        """The time of the newest frame."""
        self._cuts, self._stereo, self._uprightness = Cuts(), stereo.Stereo(), Uprightness(models)
        self._pauses: list[tuple[float, float]] = []
        self._turning = np.zeros(3)
        self._frames = self._measured = self._frantic = 0

    def add_frame(self, frame: Frame) -> None:
        if self.end_s is not None and frame.time - self.end_s > _PAUSE_S:
            self._pauses.append((self.end_s, frame.time))
        self.end_s = frame.time
        self._frames += 1
        self._cuts.add(frame.time, frame.measured)
        self._stereo.add(frame.measured)

    def add_features(self, features: list[Features]) -> None:
        """Those of one frame."""
        if not features or not (values := features[0].values)[SEEN]:
            return
        for _ in features:
            self._uprightness.add(values)
        before, self._turning = self._turning, values[ANGULAR_VELOCITY]
        is_rough = np.linalg.norm(self._turning - before) > _ROUGHEST_TURNING_RAD_S * 2 ** max(
            values[INTERVAL], 0
        )
        self._measured += 1
        self._frantic += bool(is_rough or np.linalg.norm(self._turning) > _FASTEST_TURNING_RAD_S)

    def faults(self, motion: Motion, start_s: float) -> list[str]:
        """`start_s` is the time in the input at which the motion begins."""
        warnings, cuts, lost = [], self._cuts.finish(), motion.extras["vision_lost"]
        paused = _within(self._pauses, lost)
        if (unexplained := lost & ~paused & ~self._at_cuts(lost)).any():
            cause = self.cause_of(unexplained)
            warnings.append(f"vision was lost in {unexplained.sum()} of {len(lost)} frames ({cause})")
        if cuts:
            warnings.append(
                f"the video has a hard cut at {_listed(cuts, start_s)}, and the path across it is not known. "
                "Estimate each shot by itself, with --start and --end"
            )
        if paused.any():
            starts, ends = zip(*self._pauses, strict=True)
            warnings.append(
                f"the video has no frames for {sum(ends) - sum(starts):.1f} s in all, after "
                f"{_listed(list(starts), start_s)}. If its stamps are wrong, give the rate with --fps"
            )
        return warnings

    def cause_of(self, lost: np.ndarray) -> str:
        """A few words on why the video showed nothing in most of these frames of the result."""
        if 2 * _within(self._pauses, lost).sum() > lost.sum():
            return "it has no frames there"
        if 2 * self._at_cuts(lost).sum() > lost.sum():
            return "at a hard cut"
        is_leaping = self._cuts.leaps - len(self._cuts.finish()) > self._frames * lost.mean() / 2
        return "too fast, too noisy or too far apart" if is_leaping else "dark, blank or blurred"

    def doubts(self, figures: dict[str, float], rotate: int, has_poses: bool) -> list[str]:
        """Signs that all of it is misread. `figures` are the summary's, and `rotate` is the user's."""
        if layout := self._stereo.layout():
            half = "iw/2:ih" if layout == stereo.SIDE_BY_SIDE else "iw:ih/2"
            return [
                f"the video seems to hold a stereo camera's two pictures, {layout}. "
                f"Keep one, as with `ffmpeg -i IN -vf crop={half}:0:0 OUT`"
            ]
        if sign := self._sign_of_haste(figures, has_poses):
            return [f"{sign}. For a time-lapse, give the rate at which it was filmed with --fps"]
        if turns := self._uprightness.missing_turns():
            needed = (rotate + 90 * turns) % 360
            cure = f"Try --rotate {needed}" if needed else "Try it without --rotate"
            return [f"the picture seems to {'be upside down' if turns == 2 else 'lie on its side'}. {cure}"]
        return []

    def _at_cuts(self, lost: np.ndarray) -> np.ndarray:
        return _within([(cut - _NEAR_CUT_S, cut + _NEAR_CUT_S) for cut in self._cuts.finish()], lost)

    def _sign_of_haste(self, figures: dict[str, float], has_poses: bool) -> str | None:
        if figures["step_rate_hz"] > _FASTEST_STEPS_HZ:
            return f"no one keeps up {figures['step_rate_hz']:.1f} steps a second"
        if figures["mean_speed_m_s"] > _FASTEST_SPEED_M_S and not has_poses:
            return f"no one keeps up {figures['mean_speed_m_s']:.0f} m/s"
        most_frantic = np.interp(figures["doubt_share"], (_SELDOM, _OFTEN), (_MOSTLY, _OFTEN))
        if self._measured >= _FEWEST_FRAMES and self._frantic > most_frantic * self._measured:
            return "the camera turns faster than a person's head keeps up"
        if self._frames >= _FEWEST_FRAMES and self._cuts.leaps > _MOSTLY * self._frames:
            return "most frames are unlike the one before"
        return None


def in_doubt(motion: Motion) -> Motion:
    """The result of a misread video, whose flow can look sound to the regressor."""
    confidence = np.minimum(motion.extras["confidence"], _MISREAD_CONFIDENCE)
    return replace(motion, extras={**motion.extras, "confidence": confidence})


def _within(spans: list[tuple[float, float]], lost: np.ndarray) -> np.ndarray:
    """Those of the result's `lost` frames that lie in one of these spans of seconds."""
    inside = np.zeros(len(lost), bool)
    for first, last in spans:
        inside[max(round(first * RATE), 0) : round(last * RATE) + 1] = True
    return inside & lost


def _listed(times: list[float], start_s: float) -> str:
    more = f" and {len(times) - _MOST_LISTED} more times" if len(times) > _MOST_LISTED else ""
    return ", ".join(f"{start_s + time:.1f}" for time in times[:_MOST_LISTED]) + f" s{more}"
