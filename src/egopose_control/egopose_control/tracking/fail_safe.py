"""The fail-safe of Yuan and Kitani (2019, section 3.3): a drop in value foretells a fall."""

from egopose_motion import InputError

_MEAN_FRAMES = 300  # That the running mean covers.
_SETTLING_FRAMES = 15  # For which a body is left alone after a reset.


class FailSafe:
    """Asks for a reset when the policy's value falls far below its running mean."""

    def __init__(self, threshold: float = 0.6) -> None:
        """`threshold` is the paper's κ. With 0, only an actual fall resets the body."""
        if not 0 <= threshold < 1:
            raise InputError(f"the fail-safe's threshold must be at least 0 and below 1, not {threshold:g}")
        self.threshold = threshold
        self.mean = 0.0
        """The running mean of the value."""
        self._frames = 0
        self._settling_left = 0

    def check(self, value: float, simulated: bool) -> bool:
        """True if the body is to be reset before the next frame. Call it once for every frame."""
        if not simulated:
            self._settling_left = _SETTLING_FRAMES
            return False
        self._frames += 1
        self.mean += (value - self.mean) / min(self._frames, _MEAN_FRAMES)
        self._settling_left -= 1
        is_watching = self.threshold > 0 and self._settling_left < 0
        if is_watching and value < self.threshold * self.mean:
            self._settling_left = _SETTLING_FRAMES
            return True
        return False
