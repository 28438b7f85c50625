"""The policy's input, as a table of named terms. Trained policies depend on their order.

Arrays have one row for each body, and vectors are in the body's heading frame.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egopose_control.regression import reference
from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE

_HEIGHT_AND_TILT = np.array([state.HEIGHT, state.ROLL, state.PITCH])
_LEG_ANGLES = np.array(state.columns("hip", "knee", "ankle"))
_PREVIEWED = reference.STATE_COLUMNS[reference.PREVIEW]
_PREVIEW_TIMES_S = np.repeat(reference.PREVIEW_FRAMES, len(reference.PREVIEW_COLUMNS)) / RATE
_RATE_PER_CLIMB = np.where(_HEIGHT_AND_TILT == state.HEIGHT, 1.0, 0.0)
_PREVIEW_PER_CLIMB_S = np.where(_PREVIEWED == state.HEIGHT, _PREVIEW_TIMES_S, 0.0)


@dataclass(frozen=True)
class Situation:
    """Where the bodies are, and what they are asked to do next. `Humanoids` describes the fields."""

    state: np.ndarray
    qvel: np.ndarray
    heading: np.ndarray
    heading_error: np.ndarray
    lag: np.ndarray
    assist_cap: np.ndarray
    climb: np.ndarray
    """m/s by which the ground rises. The policy sees it as a reference that rises with it."""
    followed: np.ndarray
    feet_heading: np.ndarray
    """(N, 2, 3) from the pelvis."""
    centre_of_mass_world: np.ndarray
    """(N, 3) from the pelvis."""
    extra_hinges: np.ndarray
    """The angles and then the rates of the hinges that only the paper's body has."""
    references: np.ndarray
    """(N, reference.SIZE), of the next frame."""

    @property
    def wanted(self) -> np.ndarray:
        return self.references[:, reference.STATE]

    def to_heading_frame(self, vectors: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(vectors, -self.heading)

    def wanted_rates(self, columns: np.ndarray) -> np.ndarray:
        return (self.wanted - self.followed)[:, columns] * RATE

    def wanted_root_rates(self) -> np.ndarray:
        return self.wanted_rates(_HEIGHT_AND_TILT) + self.climb[:, None] * _RATE_PER_CLIMB

    def preview(self) -> np.ndarray:
        rise = self.climb[:, None] * _PREVIEW_PER_CLIMB_S
        return self.references[:, reference.PREVIEW] - self.wanted[:, _PREVIEWED] + rise


class Term(NamedTuple):
    """A run of the observation's columns."""

    name: str
    size: int
    """For the standard body."""
    read: Callable[[Situation], np.ndarray]


TERMS = (
    # The body.
    Term("state", state.SIZE, lambda now: now.state),
    Term("root_velocity", 3, lambda now: now.to_heading_frame(now.qvel[:, body.ROOT_VELOCITY])),
    Term("root_angular_velocity", 3, lambda now: now.qvel[:, body.ROOT_ANGULAR_VELOCITY]),
    Term("hinge_rates", len(body.HINGES), lambda now: now.qvel[:, body.ANGLE_RATES]),
    Term("feet", 6, lambda now: now.feet_heading.reshape(-1, 6)),
    Term("centre_of_mass", 3, lambda now: now.to_heading_frame(now.centre_of_mass_world)),
    # The reference.
    Term("state_error", state.SIZE, lambda now: now.wanted - now.state),
    Term("wanted_root_rates", len(_HEIGHT_AND_TILT), Situation.wanted_root_rates),
    Term("wanted_leg_rates", len(_LEG_ANGLES), lambda now: now.wanted_rates(_LEG_ANGLES)),
    Term("preview", len(_PREVIEWED), Situation.preview),
    Term("heading_error", 1, lambda now: now.heading_error[:, None]),
    Term("lag", 2, lambda now: now.to_heading_frame(now.lag)),
    # The rest.
    Term("assist_cap", 1, lambda now: now.assist_cap[:, None]),
    Term("extra_hinges", 0, lambda now: now.extra_hinges),
    Term("context", reference.CONTEXT_SIZE, lambda now: now.references[:, reference.CONTEXT]),
)


def size(extra_hinges: int) -> int:
    return sum(term.size for term in TERMS) + 2 * extra_hinges


def observe(situation: Situation) -> np.ndarray:
    return np.concatenate([term.read(situation) for term in TERMS], axis=1, dtype=np.float32)
