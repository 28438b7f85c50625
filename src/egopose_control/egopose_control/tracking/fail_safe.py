"""The fail-safe of Yuan and Kitani (2019, section 3.3): a drop in value foretells a fall."""

from egopose_motion import InputError

_MEMORY = 300  # Frames that the running mean covers.
_SETTLING = 15  # Frames that a body is left alone after a reset.


class FailSafe:
    def __init__(self, threshold: float = 0.6) -> None:
        """`threshold` is the paper's κ. With 0, only an actual fall resets the body."""
        if not 0 <= threshold < 1:
            raise InputError(f"the fail-safe's threshold must be at least 0 and below 1, not {threshold:g}")
        self.threshold = threshold
        self.mean = 0.0
        """The running mean of the value."""
        self._frames = self._settling = 0

    def check(self, value: float, simulated: bool) -> bool:
        """Whether to reset before the next frame. Call it once for every frame."""
        if not simulated:
            self._settling = _SETTLING
            return False
        self._frames += 1
        self.mean += (value - self.mean) / min(self._frames, _MEMORY)
        self._settling -= 1
        if self._settling < 0 < self.threshold and value < self.threshold * self.mean:
            self._settling = _SETTLING
            return True
        return False
