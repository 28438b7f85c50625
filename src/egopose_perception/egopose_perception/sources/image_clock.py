"""Which of a live camera's images to track, judged by their stamps alone."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from egopose_conversions.builders.factory import SECOND

REWOUND_IMAGES = 3
"""This many in a row from the past, each later than the one before, show that time has jumped back."""
_BEFORE_ANY_STAMP = -1

Image = TypeVar("Image")


@dataclass(frozen=True)
class Admission(Generic[Image]):
    """An admission says what to do now that one more image has come."""

    images: list[Image]
    """The images to track, oldest first. Empty while one from the past is held back."""
    starts: bool = False
    """True if tracking starts anew with the first of them."""
    jump_s: float | None = None
    """How far the stamps jumped, if that is why it starts anew."""


class ImageClock(Generic[Image]):
    """This clock follows a camera's stamps, in nanoseconds, through stray images, gaps and rewinds.

    An image from the past is held back. It is dropped if time then goes on as before, and it begins a
    new run of tracking if enough others follow it.
    """

    def __init__(self, max_gap_s: float) -> None:
        self._max_gap_s = max_gap_s
        self._running = False
        self._newest = 0  # The stamp of the last image that was admitted.
        self._held: list[tuple[int, Image]] = []
        self._discarded = 0
        self._last_was_zero = False

    @property
    def running(self) -> bool:
        """True if tracking has started, and has not been stopped since."""
        return self._running

    @property
    def dropped(self) -> int:
        """The number of images that were left out, with those that are held back for now."""
        return self._discarded + len(self._held)

    def is_unstamped(self, stamp: int) -> bool:
        """True if an image must be timed on arrival. Call it once for each image, as it arrives."""
        # One zero may be the start of a recording. A second is a driver that does not stamp.
        unstamped = stamp == 0 and self._last_was_zero
        self._last_was_zero = stamp == 0
        return unstamped

    def admit(self, stamp: int, image: Image) -> Admission[Image]:
        self._hold(stamp, image)
        if not self._running:
            return self._release(starts=True)
        step_s = (stamp - self._newest) / SECOND
        if abs(step_s) > self._max_gap_s or len(self._held) == REWOUND_IMAGES:
            first_stamp, _ = self._held[0]
            return self._release(starts=True, jump_s=(first_stamp - self._newest) / SECOND)
        if step_s <= 0:
            return Admission([])
        return self._release(starts=False)

    def has_reached(self, stamp: int) -> bool:
        """True if the last image that was admitted has this stamp or a later one."""
        return self._newest >= stamp

    def restart(self) -> None:
        """Makes tracking start anew with the next image."""
        self._running = False

    def end(self) -> None:
        """Ends an input. The next one starts anew, and has reached no stamp until its first image."""
        self._running = False
        self._newest = _BEFORE_ANY_STAMP

    def _hold(self, stamp: int, image: Image) -> None:
        """Adds an image to those held back, which are dropped unless it goes on from them in the past."""
        if self._held:
            last_stamp, _ = self._held[-1]
            if not last_stamp < stamp <= self._newest:
                self._discarded += len(self._held)
                self._held.clear()
        self._held.append((stamp, image))

    def _release(self, starts: bool, jump_s: float | None = None) -> Admission[Image]:
        images = [image for _, image in self._held]
        self._newest, _ = self._held[-1]
        self._held.clear()
        self._running = True
        return Admission(images, starts, jump_s)
