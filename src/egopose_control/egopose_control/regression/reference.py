"""What the policy is asked to follow in one frame, as a flat vector.

It holds the regressor's state for that frame, a preview of the root and legs further into the
look-ahead, and the visual context.
"""

import numpy as np

from egopose_motion import state

PREVIEW_FRAMES = (3, 6)
"""How far beyond the frame each preview lies."""
PREVIEW_COLUMNS = np.array([*range(state.ANGLES.start), *state.columns("hip", "knee", "ankle_y")])
CONTEXT_SIZE = 32

STATE = slice(0, state.SIZE)
PREVIEW = slice(STATE.stop, STATE.stop + len(PREVIEW_FRAMES) * len(PREVIEW_COLUMNS))
POSE = slice(0, PREVIEW.stop)  # The state and the previews.
CONTEXT = slice(PREVIEW.stop, PREVIEW.stop + CONTEXT_SIZE)
SIZE = CONTEXT.stop
STATE_COLUMNS = np.concatenate([np.arange(state.SIZE), *[PREVIEW_COLUMNS] * len(PREVIEW_FRAMES)])
"""For each entry before the context, the state column that it holds."""


def from_states(states: np.ndarray) -> np.ndarray:
    """(frames, SIZE) references that follow known motion exactly, with an empty context."""
    frames = np.arange(len(states))
    previews = [
        states[np.minimum(frames + ahead, frames[-1])][:, PREVIEW_COLUMNS] for ahead in PREVIEW_FRAMES
    ]
    return np.hstack([states, *previews, np.zeros((len(states), CONTEXT_SIZE))])
