"""What a reader collects from a file, before its layout is known."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Listing:
    """The people and times in a detector's file, as they were written."""

    people: defaultdict[float, list[np.ndarray]] = field(default_factory=lambda: defaultdict(list))
    """By frame number: each person's (points, 2 or 3) rows, as written."""
    seconds: dict[float, float] = field(default_factory=dict)
    """By frame number, where the file has times."""
    origins: dict[float, str] = field(default_factory=dict)
    """By frame number: the file or the row, for messages."""
    faults: list[str] = field(default_factory=list)
    """Why each bad frame was skipped."""
    names: list[str] | None = None
    image_size: tuple[int, int] | None = None

    def add(self, frame: float, people: list[np.ndarray], origin: str) -> None:
        self.people[frame] += people
        self.origins[frame] = origin
