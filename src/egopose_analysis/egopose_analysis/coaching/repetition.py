"""What the coach says of a set."""

from dataclasses import dataclass
from typing import NamedTuple

from egopose_motion import Motion

CORRECT = "correct"
INCORRECT = "incorrect"
UNREADABLE = "unreadable"


@dataclass(frozen=True, eq=False)
class Repetition:
    """One repetition of an exercise, with the coach's verdict, advice and correction."""

    start: float
    end: float
    """Seconds, on the motion's clock."""
    exercise: str
    resembles: str
    """The exercise that was recognised. It differs from `exercise` only if that was named."""
    correct: bool
    confidence: float
    """In the verdict, from 0.5 to 1."""
    mistake: str | None
    """Its name, if the model knows named mistakes."""
    advice: list[str]
    corrected: Motion
    """The standard joints at 30 Hz, with the person's own bone lengths."""
    readable: bool = True
    """False after a tracking glitch. Then it was not judged: `correct` is False, and nothing is corrected."""

    @property
    def verdict(self) -> str:
        if not self.readable:
            return UNREADABLE
        return CORRECT if self.correct else (self.mistake or INCORRECT).replace("_", " ")

    def describe(self) -> str:
        words = f"{self.exercise.replace('_', ' ')}: {self.verdict}"
        if not self.readable:
            return f"{words}. The tracking slipped, so it is not judged."
        words += f" ({self.confidence:.0%})"
        return f"{words}. {'; '.join(self.advice).capitalize()}." if self.advice else f"{words}."

    def as_dict(self) -> dict[str, object]:
        plain = {name: value for name, value in vars(self).items() if name != "corrected"}
        return plain | {name: round(plain[name], 3) for name in ("start", "end", "confidence")}


class Skipped(NamedTuple):
    """A movement out and back that is not counted."""

    start: float
    end: float
    resembles: str | None
    """The exercise that it is, if another was named."""
