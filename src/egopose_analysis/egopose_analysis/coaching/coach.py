"""A set's repetitions, each with a verdict, advice and a correction. The command and the node come here."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching import advice, postures
from egopose_analysis.coaching.counting import Counter
from egopose_analysis.coaching.postures import FRAMES, LIMBS, NODES
from egopose_analysis.resampling import at_30_hz, resampled
from egopose_motion import InputError, Motion, rotations
from egopose_motion.io.model_file import Model
from egopose_motion.skeleton import STANDARD_JOINTS

SHIPPED_MODELS = Path(__file__).parent / "models"
CORRECT, INCORRECT = "correct", "incorrect"
_SHORTEST, _LONGEST = 0.5, 10.0  # Seconds that a whole motion may last, to be tried as one repetition.
_TRAVEL = 1.0  # Leg lengths between a repetition's start and its end, which make it locomotion.
_TEMPERATURE = 1.5  # The network is surer of the people that it learned from than it should be of others.
_PASSES, _CONTENT = (1.0, 0.5, 0.5), 0.8
_SMALLEST = 0.1  # m that some joint must move.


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

    @property
    def verdict(self) -> str:
        return CORRECT if self.correct else (self.mistake or INCORRECT).replace("_", " ")

    def describe(self) -> str:
        words = f"{self.exercise.replace('_', ' ')}: {self.verdict} ({self.confidence:.0%})"
        return f"{words}. {'; '.join(self.advice).capitalize()}." if self.advice else f"{words}."

    def as_dict(self) -> dict[str, object]:
        plain = {name: value for name, value in vars(self).items() if name != "corrected"}
        return plain | {name: round(plain[name], 3) for name in ("start", "end", "confidence")}


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


class Coach:
    """The trained networks that find, judge and correct the repetitions of a set."""

    def __init__(self, exercise: str | None = None, models: Path | None = None) -> None:
        """Without an `exercise`, each repetition's is recognised."""
        if models and not (models / "coach.onnx").exists():
            raise InputError(
                f"{models} has no coach.onnx. Run `egopose train coach`, or use the shipped model"
            )
        self._model, self.counter = (
            Model(models or SHIPPED_MODELS, "coach"),
            Counter(models or SHIPPED_MODELS),
        )
        try:
            self._labels = [(str(name), str(label)) for name, label in self._model.manifest["labels"]]
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"the manifest of {self._model.path} lacks its labels. Train it again"
            ) from error
        self._model.width("poses", FRAMES * NODES)
        self._model.width("feedback", len(self._labels) + 1)  # The last class is any other motion.
        self.exercises = list(dict.fromkeys(name for name, _ in self._labels))
        self._members = np.array([[name == each for name, _ in self._labels] for each in self.exercises])
        self._exercise = None if exercise is None else self._named(exercise)

    def _named(self, exercise: str) -> int:
        wanted = plain_name(exercise)
        matches = (
            [wanted] if wanted in self.exercises else [e for e in self.exercises if wanted in e.split("_")]
        )
        if len(matches) != 1:
            raise InputError(
                f"{exercise!r} does not name one exercise. Choose from {', '.join(matches or self.exercises)}"
            )
        return self.exercises.index(matches[0])

    def review(self, motion: Motion) -> list[Repetition]:
        """Empty if the motion is none of the exercises."""
        time, joints = at_30_hz(motion)
        if motion.duration < _SHORTEST:
            raise InputError(
                f"the motion lasts {motion.duration:.2f} s, and a repetition takes at least {_SHORTEST} s"
            )
        found = [
            self.judge(time[first:after], joints[first:after])
            for first, after in self.counter.spans(postures.postures(joints))
        ]
        if not any(found) and motion.duration <= _LONGEST:
            found = [self.judge(time, joints)]
        return [repetition for repetition in found if repetition]

    def judge(self, time: np.ndarray, joints: np.ndarray) -> Repetition | None:
        """One repetition at 30 Hz. None if it is none of the exercises."""
        normal = postures.normalise(postures.postures(joints))
        travelled = (
            np.linalg.norm((joints[-1] - joints[0]).mean(axis=0)[:2]) / figure.leg_length(joints).mean()
        )
        if travelled > _TRAVEL or np.linalg.norm(normal.poses - normal.poses[0], axis=-1).max() < _SMALLEST:
            return None
        chances = self._chances(normal.poses)
        if chances[-1] > chances[:-1].sum():
            return None
        recognised = int(np.argmax(self._members @ chances[:-1]))
        exercise = recognised if self._exercise is None else self._exercise
        name, chances = self.exercises[exercise], chances[:-1] * self._members[exercise]
        right = self._labels.index((name, CORRECT))
        chance = float(chances[right] / chances.sum())
        label = right if chance >= 0.5 else int(np.argmax(chances * (np.arange(len(chances)) != right)))

        corrected = _corrected(joints, normal, self._changes(normal.poses, exercise, label, right))
        mistake = self._labels[label][1]
        return Repetition(
            start=float(time[0]),
            end=float(time[-1]),
            exercise=name,
            resembles=self.exercises[recognised],
            correct=label == right,
            confidence=max(chance, 1 - chance),
            mistake=None if mistake in (CORRECT, INCORRECT) else mistake,
            advice=[] if label == right else _advice(joints, normal, corrected, name),
            corrected=Motion(time, STANDARD_JOINTS, corrected),
        )

    def _run(self, poses: np.ndarray, label: int) -> list[np.ndarray]:
        """On (32, 14, 3) and on their mirror image."""
        both = np.stack([poses, figure.mirrored(poses)])[:, :, LIMBS].reshape(2, -1)
        return self._model(poses=both, feedback=np.eye(len(self._labels) + 1)[[label, label]])

    def _chances(self, poses: np.ndarray) -> np.ndarray:
        logits = self._run(poses, 0)[0].mean(axis=0, dtype=float) / _TEMPERATURE
        return np.exp(logits - logits.max()) + 1e-300

    def _changes(self, poses: np.ndarray, exercise: int, label: int, right: int) -> np.ndarray:
        """(32, 14, 3). The corrector is applied again, in part, until the classifier is content."""
        changes, step = np.zeros(poses.shape), np.zeros((2, *poses.shape))
        for share in _PASSES:
            step[:, :, LIMBS] = self._run(poses + changes, label)[1].reshape(2, FRAMES, -1, 3)
            changes += share * (step[0] + figure.mirrored(step[1])) / 2
            chances = self._chances(poses + changes)[:-1] * self._members[exercise]
            if label == right or chances[right] > _CONTENT * chances.sum():
                break
        return changes


def _advice(
    joints: np.ndarray, normal: postures.Normalised, corrected: np.ndarray, exercise: str
) -> list[str]:
    """What the correction changes in the middle of the repetition."""
    middle = slice(int(normal.frames[FRAMES // 2 - 3]), int(normal.frames[FRAMES // 2 + 2]) + 1)
    before, after = (
        rotations.rotate_z(each[middle].mean(axis=0), -normal.yaw)
        for each in (_corrected(joints, normal, 0 * normal.poses), corrected)
    )
    return advice.advise(before, after, exercise)


def _corrected(joints: np.ndarray, normal: postures.Normalised, changes: np.ndarray) -> np.ndarray:
    """The person's own joints, with their bones turned as the changes turn the standard figure's."""
    changes = rotations.rotate_z(
        resampled(normal.frames + 1e-6 * np.arange(FRAMES), changes, np.arange(len(joints))), normal.yaw
    )
    person, standard = figure.Figure.of(joints), figure.STANDARD.posed(joints, with_head=False)
    before, after = (person.posed(each, with_head=False) for each in (standard, standard + changes))
    out = person.with_limbs(joints + after - before, after)
    # The feet that bear the weight stay where they were.
    heights = joints[:, figure.ANKLES, 2:]
    weights = np.exp((heights.min(axis=1, keepdims=True) - heights) / 0.08)
    slip = np.sum(weights * (out - joints)[:, figure.ANKLES], axis=1) / weights.sum(axis=1)
    return out - slip[:, None]
