"""The trained networks, one frame at a time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion.io.model_file import Model
from egopose_perception.lifting import figure, nsdm

SHIPPED_MODELS = Path(__file__).parent / "models"
NO_PRIOR = np.zeros(len(figure.ORIENTATIONS))


@dataclass(frozen=True, eq=False)
class Guess:
    """The networks' pose for one frame: in the camera's frame, for a body of the standard size."""

    pelvis: np.ndarray
    axes: np.ndarray
    """(turning joints, 2, 3): each one's x and y axes in its parent's frame, nearly of unit length."""
    up: np.ndarray
    proportions: np.ndarray
    orientation: int


class Network:
    """The trained orientation classifier and its ensembles, which guess a pose from one frame's rays."""

    def __init__(self, models: Path | None = None) -> None:
        self._model = Model(models or SHIPPED_MODELS, "lifter")
        self._model.width("nsdm", nsdm.SIZE)

    def __call__(self, rays: np.ndarray, prior: np.ndarray = NO_PRIOR) -> Guess:
        """`rays` is (points, 2), and `prior` is added to the logits of the orientation classes."""
        inputs, (view,), (spread,) = nsdm.encode(np.ascontiguousarray(rays[None]))
        (outputs,), orientation = self._model(nsdm=inputs, prior=prior[None])
        axes, placement = outputs[: len(figure.TURNING), :6].reshape(-1, 2, 3), outputs[figure.PLACEMENT]
        axes[0] = axes[0] @ view.T
        log_size, left, up = placement[:3].tolist()
        pelvis = view @ (1 / spread, left, up) * np.exp(log_size)
        return Guess(pelvis, axes, view @ placement[3:6], outputs[figure.PROPORTIONS], int(orientation))
