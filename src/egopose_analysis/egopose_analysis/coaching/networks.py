"""The classifier and the corrector, on normalised poses."""

from pathlib import Path

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching.postures import FRAMES, LIMBS, NODES
from egopose_analysis.coaching.repetition import CORRECT
from egopose_analysis.coaching.standards import Standard
from egopose_motion import InputError
from egopose_motion.io.model_file import Model

_TEMPERATURE = 1.5  # The network is surer of the people that it learned from than it should be of others.
_PASSES = (1.0, 0.5, 0.5)  # The strength of each application of the corrector.
_CONTENT = 0.8  # The chance of being correct at which a correction is enough.


class Networks:
    """A trained coach's graph, with the classes and the standards of its manifest."""

    def __init__(self, models: Path) -> None:
        self._model = Model(models, "coach")
        manifest = self._model.manifest
        try:
            self.labels = [(str(name), str(label)) for name, label in manifest["labels"]]
            """Each class's exercise and label. One more class, the last, is any other motion."""
            stored = manifest.get("standards", {})
            self.standards = {name: Standard.from_dict(each) for name, each in stored.items()}
            """By exercise. Empty for a model of an earlier release."""
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"the manifest of {self._model.path} lacks its labels or standards. Train it again"
            ) from error
        self._model.width("poses", FRAMES * NODES)
        self._model.width("feedback", len(self.labels) + 1)

    def classes_of(self, exercise: str) -> list[int]:
        return [number for number, (name, _) in enumerate(self.labels) if name == exercise]

    def chances(self, poses: np.ndarray) -> np.ndarray:
        """Of each class, for (32, 14, 3)."""
        logits = self._run(poses, 0)[0].mean(axis=0, dtype=float) / _TEMPERATURE
        weights = np.exp(logits - logits.max()) + 1e-300
        return weights / weights.sum()

    def chance_correct(self, chances: np.ndarray, exercise: str) -> float:
        """Given that it is this exercise."""
        return float(
            chances[self.labels.index((exercise, CORRECT))] / chances[self.classes_of(exercise)].sum()
        )

    def changes(self, poses: np.ndarray, label: int) -> np.ndarray:
        """(32, 14, 3). The corrector is applied again, in part, until the classifier is content."""
        exercise, verdict = self.labels[label]
        changes, step = np.zeros(poses.shape), np.zeros((2, *poses.shape))
        for strength in _PASSES:
            step[:, :, LIMBS] = self._run(poses + changes, label)[1].reshape(2, FRAMES, -1, 3)
            changes += strength * (step[0] + figure.mirrored(step[1])) / 2
            if verdict == CORRECT or self.chance_correct(self.chances(poses + changes), exercise) > _CONTENT:
                break
        return changes

    def _run(self, poses: np.ndarray, label: int) -> list[np.ndarray]:
        """On the poses and on their mirror image."""
        both = np.stack([poses, figure.mirrored(poses)])[:, :, LIMBS].reshape(2, -1)
        return self._model(poses=both, feedback=np.eye(len(self.labels) + 1)[[label, label]])
