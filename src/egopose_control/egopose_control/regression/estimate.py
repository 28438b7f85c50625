"""What the regressor makes of one tick."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.body_state import LEAST_TRUSTED
from egopose_motion.inputs.tick import Tick
from egopose_motion.posture import STANDING

PLAIN = 0  # The rows of an estimate's `references` and `memory`.
MIRRORED = 1


@dataclass(frozen=True)
class Estimate:
    """What the regressor makes of one tick, at the standard body's size, once it has seen the look-ahead."""

    tick: Tick
    """With only the readings that the model used, and the wrists where the arms are to have them."""
    newest_time: float
    """Of the last tick of the look-ahead."""
    references: np.ndarray
    """(2, reference.SIZE): of the wearer, and of the wearer's mirror image."""
    blind: bool
    """True if no sensor was present."""
    blindness: float
    """From 0 to 1: how far the reference has given way to a stand, for lack of any sensor."""
    memory: np.ndarray
    """The recurrent state of the plain and of the mirrored prediction, after the look-ahead."""
    angular_velocity: np.ndarray
    """(3,) rad/s of the camera, in its own frame."""
    up_camera: np.ndarray
    """(3,) the world's up, in the camera's frame."""
    yaw_offset: float
    """Radians that the camera faces left of the pelvis, or the tracked head does if there is one."""
    posture: str = STANDING
    """One of `posture.POSTURES`."""
    ground_height: float = 0.0
    """Metres, of the ground under the wearer. The reference's height is above it."""
    confidence: float = LEAST_TRUSTED
    """From 0 to 1."""
    doubt: str = ""
    """Why the confidence is under 0.5, as in `BodyState`."""
    expected_error: float | None = None
    """Metres, smoothed, as the confidence takes it. None from a model that does not say."""
    unworn: float = 0.0
    """The chance that nobody wears or carries the camera, smoothed likewise."""
    unworn_stand: float = 0.0
    """From 0 to 1: how far the reference has given way to a stand, because the camera is not worn."""
    hand_seen: tuple[bool, bool] | None = None
    """True for the left and the right wrist if it was measured. None if nothing looks for hands."""

    @property
    def reference(self) -> np.ndarray:
        return self.references[PLAIN]

    @property
    def has_situation(self) -> bool:
        """False for a model without that output. It knows neither stairs nor tilted mounts."""
        return self.expected_error is not None
