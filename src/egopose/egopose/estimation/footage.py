"""What the frames of a recording say about its result: where they were cut, paused or unreadable."""

from egopose.estimation.cuts import Cuts
from egopose_motion import Motion
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sources.base import Frame

_PAUSE_S = 0.6  # No flow is measured across a longer step.
_NEAR_CUT_S = 0.15  # Vision that is lost this near to a cut was lost for it.
_MOST_LISTED = 5


class Footage:
    """This watcher sees each frame and its flow, and names the causes of what went wrong in the result."""

    def __init__(self) -> None:
        self.end_s: float | None = None
        """The time of the newest frame."""
        self._cuts = Cuts()
        self._pauses: list[tuple[float, float]] = []

    def add_frame(self, frame: Frame) -> None:
        if self.end_s is not None and frame.time - self.end_s > _PAUSE_S:
            self._pauses.append((self.end_s, frame.time))
        self.end_s = frame.time
        self._cuts.add(frame.time, frame.measured)

    def add_features(self, features: list[Features]) -> None:
        pass

    def warnings(self, motion: Motion, figures: dict[str, float], start_s: float) -> list[str]:
        """`start_s` is the time in the input at which the motion begins."""
        warnings, cuts = [], self._cuts.finish()
        lost = motion.extras["vision_lost"].copy()
        for first, last in [*self._pauses, *((cut - _NEAR_CUT_S, cut + _NEAR_CUT_S) for cut in cuts)]:
            lost[max(round(first * RATE), 0) : round(last * RATE) + 1] = False
        if lost.any():
            warnings.append(f"vision was lost in {lost.sum()} of {len(lost)} frames (dark, blank or blurred)")
        if cuts:
            warnings.append(
                f"the video has a hard cut at {_listed(cuts, start_s)}, and the path across it is not known. "
                "Estimate each shot by itself, with --start and --end"
            )
        if self._pauses:
            seconds = sum(last - first for first, last in self._pauses)
            warnings.append(
                f"the video has no frames for {seconds:.1f} s in all, after "
                f"{_listed([first for first, _ in self._pauses], start_s)}. For wrong stamps, give --fps"
            )
        return warnings


def _listed(times: list[float], start_s: float) -> str:
    more = f" and {len(times) - _MOST_LISTED} more times" if len(times) > _MOST_LISTED else ""
    return ", ".join(f"{start_s + time:.1f}" for time in times[:_MOST_LISTED]) + f" s{more}"
