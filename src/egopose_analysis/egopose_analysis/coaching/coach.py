"""A set's repetitions, each with a verdict, advice and a correction. The command and the node come here."""

import re
from pathlib import Path

import numpy as np
from scipy.special import expit

from egopose_analysis import figure
from egopose_analysis.coaching import advice, correction, glitches, postures, views
from egopose_analysis.coaching.counting import Counter
from egopose_analysis.coaching.networks import Networks
from egopose_analysis.coaching.recognition import Reading, Recogniser
from egopose_analysis.coaching.repetition import CORRECT, INCORRECT, Repetition, Skipped
from egopose_analysis.coaching.standards import Standard
from egopose_analysis.resampling import at_30_hz
from egopose_motion import InputError, Motion
from egopose_motion.skeleton import STANDARD_JOINTS

__all__ = ["CORRECT", "INCORRECT", "SHIPPED_MODELS", "Coach", "Repetition", "plain_name"]

SHIPPED_MODELS = Path(__file__).parent / "models"
_SHORTEST_S = 0.5  # That a whole motion may last, to be tried as one repetition.
_LONGEST_S = 10.0
_TRAVEL = 1.0  # Leg lengths between a repetition's start and its end, which make it locomotion.
_MOVING = (2, -3)  # The first and last normalised frame in which a glitch matters. Beyond is rest.
# A squat's worst fault, as its `excess`, settles the verdict below the first and above the second.
_HARMLESS = 0.5
_GROSS = 2.0
_LOGITS_PER_EXCESS = 1.5
_SUREST = 0.99


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


class Coach:
    """The trained networks that find, judge and correct the repetitions of a set."""

    def __init__(self, exercise: str | None = None, models: Path | None = None) -> None:
        """Without an `exercise`, each repetition's is recognised. With one, the others are not counted."""
        if models and not (models / "coach.onnx").exists():
            raise InputError(
                f"{models} has no coach.onnx. Run `egopose train coach`, or use the shipped model"
            )
        self._networks, self.counter = Networks(models or SHIPPED_MODELS), Counter(models or SHIPPED_MODELS)
        self._recogniser = Recogniser(self._networks)
        self.exercises = self._recogniser.exercises
        self.named = None if exercise is None else self._named(exercise)
        """The one exercise that is counted, if any."""

    def _named(self, exercise: str) -> str:
        wanted = plain_name(exercise)
        matches = (
            [wanted] if wanted in self.exercises else [e for e in self.exercises if wanted in e.split("_")]
        )
        if len(matches) != 1:
            raise InputError(
                f"{exercise!r} does not name one exercise. Choose from {', '.join(matches or self.exercises)}"
            )
        return matches[0]

    def review(self, motion: Motion) -> list[Repetition]:
        """Empty if the motion is none of the exercises."""
        return [each for each in self.survey(motion) if isinstance(each, Repetition)]

    def survey(self, motion: Motion) -> list[Repetition | Skipped]:
        """The repetitions, and between them the movements that are not counted."""
        time, joints = at_30_hz(motion)
        if motion.duration < _SHORTEST_S:
            raise InputError(
                f"the motion lasts {motion.duration:.2f} s, and a repetition takes at least {_SHORTEST_S} s"
            )
        doubts, cameras = glitches.reported(motion, time), views.camera_places(motion, time)

        def assess(span: slice, of_the_set: str | None = None) -> Repetition | Skipped:
            view = None if cameras is None else views.view_of(joints[span], cameras[span])
            return self._assess(time[span], joints[span], doubts[span], view, of_the_set)

        spans = self.spans(joints)
        found = [assess(span) for span in spans]
        if usual := _exercise_of(found):
            pairs = zip(spans, found, strict=True)
            found = [assess(span, usual) if isinstance(each, Skipped) else each for span, each in pairs]
        if motion.duration <= _LONGEST_S and not any(isinstance(each, Repetition) for each in found):
            whole = assess(slice(None))
            return [whole] if isinstance(whole, Repetition) else found
        return found

    def spans(self, joints: np.ndarray) -> list[slice]:
        """Of the movements out and back in (frames, 14, 3) at 30 Hz."""
        poses = postures.postures(glitches.bridged(joints, glitches.find(joints)))
        return [slice(first, after) for first, after in self.counter.spans(poses)]

    def judge(
        self, time: np.ndarray, joints: np.ndarray, lost: np.ndarray | None = None
    ) -> Repetition | None:
        """One repetition at 30 Hz, or None if it is not counted. `lost` flags frames that nothing showed."""
        doubts = np.zeros(joints.shape[:2], bool)
        if lost is not None:
            doubts[glitches.lasting(lost)] = True
        found = self._assess(time, joints, doubts, None)
        return found if isinstance(found, Repetition) else None

    def _assess(
        self,
        time: np.ndarray,
        joints: np.ndarray,
        doubts: np.ndarray,
        view: views.View | None,
        of_the_set: str | None = None,
    ) -> Repetition | Skipped:
        start, end, astray = float(time[0]), float(time[-1]), glitches.find(joints)
        poses = postures.postures(glitches.bridged(joints, astray))
        travel = np.linalg.norm((joints[-1] - joints[0]).mean(axis=0)[:2]) / figure.leg_length(joints).mean()
        found = None if travel > _TRAVEL else self._recogniser.recognise(poses, view)
        if found is None:
            return Skipped(start, end, None)
        # A lifted joint may jump along the line of sight, where only its keypoint tells of the tracking.
        reading, is_clean = found, self._is_clean(found, doubts if view else doubts | astray)
        if self.named is not None and self.named != found.exercise:
            if not self._recogniser.may_be(found, self.named):
                return Skipped(start, end, found.exercise if self._recogniser.fits(found, is_clean) else None)
            reading = self._recogniser.read(poses, self.named)
        if not self._recogniser.fits(reading, is_clean, of_the_set):
            return Skipped(start, end, None)
        if not is_clean:
            given = Motion(time, STANDARD_JOINTS, joints)
            return Repetition(
                start,
                end,
                reading.exercise,
                found.exercise,
                correct=False,
                confidence=0.5,
                mistake=None,
                advice=[],
                corrected=given,
                readable=False,
            )
        return self._judged(time, joints, reading, found.exercise, view)

    def _is_clean(self, reading: Reading, flags: np.ndarray) -> bool:
        """True unless a joint that the exercise works is flagged while it moves."""
        standard = self._networks.standards.get(reading.exercise)
        first, last = reading.normal.frames[list(_MOVING)].astype(int)
        return not flags[first : last + 1, standard.working_joints if standard else postures.LIMBS].any()

    def _judged(
        self, time: np.ndarray, joints: np.ndarray, reading: Reading, resembles: str, view: views.View | None
    ) -> Repetition:
        networks, (exercise, normal, chances) = self._networks, reading
        scale = float(np.median(figure.leg_length(joints))) / figure.LEG
        standard, chance = networks.standards.get(exercise), networks.chance_correct(chances, exercise)
        is_squat = exercise == self._recogniser.squat
        if is_squat and standard is not None:
            chance = _bounded(chance, advice.faults(normal.poses, standard, exercise, view=view))
        right, is_correct = networks.labels.index((exercise, CORRECT)), chance >= 0.5
        wrong = max(set(networks.classes_of(exercise)) - {right}, key=lambda number: chances[number])
        # A squat's arms are corrected only for someone who means to hold them as the exercise has them.
        own = postures.normalise(postures.postures(joints)) if is_squat else normal
        keeps_arms = is_squat and standard is not None and not standard.has_usual_arms(own.poses)
        shown = normal if keeps_arms else own
        changes = networks.changes(shown.poses, right if is_correct else wrong)
        corrected = correction.corrected(joints, shown, changes)
        if keeps_arms:
            corrected = correction.with_own_arms(joints, corrected)
        # A model of an earlier release has no standards, so its own correction stands in for one.
        faults = advice.faults(
            normal.poses, standard or Standard.of([normal.poses + changes]), exercise, scale, view
        )
        mistake = networks.labels[wrong][1]
        return Repetition(
            start=float(time[0]),
            end=float(time[-1]),
            exercise=exercise,
            resembles=resembles,
            correct=is_correct,
            confidence=max(chance, 1 - chance),
            mistake=None if is_correct or mistake == INCORRECT else mistake,
            advice=[] if is_correct else advice.advise(faults),
            corrected=Motion(time, STANDARD_JOINTS, corrected),
        )


def _exercise_of(found: list[Repetition | Skipped]) -> str | None:
    """The exercise of most of a set's movements, if there is one."""
    names = [each.exercise for each in found if isinstance(each, Repetition)]
    return next((name for name in names if names.count(name) > len(found) / 2), None)


def _bounded(chance: float, faults: list[advice.Fault]) -> float:
    """A squat with no fault to name is correct, and one with a gross fault is not, whatever the tracker."""
    excess = faults[0].excess if faults else -1.0
    least, most = expit(_LOGITS_PER_EXCESS * (np.array([_HARMLESS, _GROSS]) - excess))
    return float(np.clip(np.clip(chance, least, most), 1 - _SUREST, _SUREST))
