"""The keypose paper's measures of long futures. Joints are (..., frames, 14, 3) in the world, in metres."""

from pathlib import Path

import numpy as np

from egopose_analysis import figure
from egopose_motion import rotations
from egopose_motion.io.model_file import Model
from egopose_motion.motion import RATE

FRAMES = 150
_SWINGING = [1, 2, 3, 4, 5, 7, 8, 9, 10, 11]  # Among the limb joints. The hips hardly move in a local pose.
_EVEN_SHARE = 1e-3  # Of a spectrum's power is spread evenly, which keeps a divergence finite.


def local(joints: np.ndarray) -> np.ndarray:
    """(..., frames, 12, 3) limb joints, centred between the hips and turned to face +x."""
    centred = joints[..., 2:, :] - figure.hip_centre(joints)[..., None, :]
    return rotations.rotate_z(centred, -figure.heading(joints)[..., None])


def errors(ours: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """(..., frames) mean distance of the last twelve joints, which are the limbs'."""
    return np.linalg.norm(ours[..., -12:, :] - truth[..., -12:, :], axis=-1).mean(axis=-1)


def limb_speed(joints: np.ndarray) -> np.ndarray:
    """(...,) mean m/s of the limb joints in the local pose. A frozen body has none, even if it glides."""
    return RATE * np.linalg.norm(np.diff(local(joints), axis=-3), axis=-1).mean(axis=(-2, -1))


def foot_slide(joints: np.ndarray) -> np.ndarray:
    """(...,) median m/s over the floor of the slower ankle."""
    speeds = RATE * np.linalg.norm(np.diff(joints[..., figure.ANKLES, :2], axis=-3), axis=-1)
    return np.median(speeds.min(axis=-1), axis=-1)


def pskl(q: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The KL divergence from the true `spectra` p to ours and back, as a mean over the coordinates."""
    there, back = ((a * np.log(a / b)).sum(axis=-3).mean(axis=(-2, -1)) for a, b in ((p, q), (q, p)))
    return there, back


def spectra(joints: np.ndarray) -> np.ndarray:
    """(..., frequencies, 10, 3) the share of each local coordinate's power."""
    power = np.abs(np.fft.rfft(local(joints)[..., _SWINGING, :], axis=-3)[..., 1:, :, :]) ** 2 + 1e-12
    return (1 - _EVEN_SHARE) * power / power.sum(axis=-3, keepdims=True) + _EVEN_SHARE / power.shape[-3]


def diversity(samples: np.ndarray) -> float:
    """The mean L2 distance between two of (samples, frames, 14, 3), each as one vector of local poses."""
    from scipy.spatial.distance import pdist

    return float(pdist(local(samples).reshape(len(samples), -1)).mean()) if len(samples) > 1 else 0.0


def changes(joints: np.ndarray) -> np.ndarray:
    """(batch, 149 × 36): what the action classifier sees of (batch, 150, 14, 3)."""
    size = figure.leg_length(joints[:, :1])[..., None, None] / figure.LEG
    return np.diff(local(joints) / size, axis=1).reshape(len(joints), -1)


class ActionClassifier:
    """The trained network that judges whether a predicted future still shows the same action."""

    def __init__(self, models: Path) -> None:
        self._model = Model(models, "actions")
        self.actions: list[str] = self._model.manifest["actions"]

    def ranks(self, joints: np.ndarray, action: str) -> np.ndarray:
        """(batch,) how many actions are thought likelier than this one."""
        (logits,) = self._model(changes=changes(joints))
        return (logits > logits[:, [self.actions.index(action)]]).sum(axis=1)
