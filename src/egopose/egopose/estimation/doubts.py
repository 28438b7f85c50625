"""The warning for a recording that is mostly in doubt."""

from collections import Counter

from egopose_motion.body_state import HARD_TO_READ, NO_SENSOR, NOT_WORN, BodyState

_MOSTLY = 0.5  # Of the frames.
_EXPLANATIONS = {
    NO_SENSOR: "no sensor showed the motion. Film in more light and with more in view, or add an IMU",
    NOT_WORN: "the video does not look like that of a worn camera. Use one from the head or the chest",
    HARD_TO_READ: "the motion was hard to read. Check the field of view, --fps and --rotate, or add an IMU "
    "or head poses",
}


class Doubts:
    """Counts a recording's bodies by their cause of doubt."""

    def __init__(self) -> None:
        self._frames = 0
        self._causes: Counter[str] = Counter()

    def add(self, state: BodyState) -> None:
        self._frames += 1
        if state.doubt:
            self._causes[state.doubt] += 1

    def warning(self) -> str | None:
        """It names the commonest cause and its cure. None unless most frames are in doubt."""
        doubted = self._causes.total()
        if doubted <= _MOSTLY * self._frames:
            return None
        [(cause, _)] = self._causes.most_common(1)
        return f"{doubted / self._frames:.0%} of the result is in doubt, because {_EXPLANATIONS[cause]}"
