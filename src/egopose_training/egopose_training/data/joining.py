"""Long takes from short clips: wherever a clip runs out, play on from a frame that looks the same."""

from collections.abc import Mapping, Sequence

import numpy as np

from egopose_motion import InputError, body, state
from egopose_motion.motion import RATE
from egopose_training.data.mocap import Clip

_BLEND = 10  # Frames over which the difference at a joint fades.
_LEAST_RUN = 18  # Frames that must remain after an entry point.
_MATCHED = [body.SKELETON.index(f"{s}_{j}") for j in ("ankle", "knee") for s in ("left", "right")]


def _signature(states: np.ndarray) -> np.ndarray:
    """What must agree for a cut not to show: legs and how they move, travel, height and lean."""
    legs = body.joint_positions(state.pose(states))[:, _MATCHED].reshape(len(states), -1)
    trunk = states[:, [state.HEIGHT, state.PITCH, state.FORWARD, state.SIDEWAYS, state.YAW_RATE]]
    return np.hstack(
        [legs, 0.1 * RATE * np.asarray(np.gradient(legs, axis=0)), trunk * [2, 0.3, 0.35, 0.3, 0.06]]
    ).astype("f4")


class Joiner:
    def __init__(self, clips: Sequence[Clip], mirror: bool = True) -> None:
        clips = [clip for clip in clips if len(clip.states) > _LEAST_RUN + 2]
        if not clips:
            raise InputError(
                f"no clip is longer than {(_LEAST_RUN + 2) / RATE:.1f} s. Add longer motion capture"
            )
        self._states = [clip.states for clip in clips] + [state.mirrored(c.states) for c in clips if mirror]
        entries = [clip.entry for clip in clips] * (2 if mirror else 1)
        self._categories = np.array([entry.category for entry in entries])
        self._subjects = np.array([entry.subject for entry in entries])
        self._signatures = [_signature(states) for states in self._states]

    def take(
        self, rng: np.random.Generator, frames: int, weights: Mapping[str, float], whole: bool = False
    ) -> np.ndarray:
        """(frames, state.SIZE), drawn from the categories in `weights`, or from any if none has a clip.

        The smoothest cuts lead from steady gait to steady gait. With `whole`, clips play from near their
        start to near their end instead, which brings out their turns, starts and stops.
        """
        weight = np.array([weights.get(category, 0.0) for category in self._categories])
        if not weight.any():
            weight[:] = 1
        # Each subject counts by the square root of their number of clips, so that no one gait dominates.
        _, group, count = np.unique(
            np.char.add(self._subjects, self._categories), return_inverse=True, return_counts=True
        )
        chance = weight / np.sqrt(count[group])
        chance /= chance.sum()

        clip = int(rng.choice(len(chance), p=chance))
        start = int(rng.integers(self._entries(clip, whole)))
        pieces: list[np.ndarray] = []
        offset = np.zeros(state.SIZE)
        plays = [np.zeros(len(states)) for states in self._states]
        while sum(map(len, pieces)) < frames:
            limit = min(len(self._states[clip]), start + int((10 if whole else rng.uniform(3, 10)) * RATE))
            candidates = rng.choice(len(chance), 6 if whole else 10, p=chance).tolist() + [clip] * (not whole)
            plays[clip][start:limit] += 1
            exits = slice(max(start + _BLEND, limit - (12 if whole else 20)), limit)
            entries = {
                candidate: plays[candidate][: self._entries(candidate, whole)] for candidate in candidates
            }
            end, following, entry = self._best_cut(rng, clip, exits, entries)
            piece = self._states[clip][start:end].copy()
            piece[:_BLEND] += offset * (0.5 + 0.5 * np.cos(np.linspace(0, np.pi, _BLEND)))[:, None]
            pieces.append(piece)
            offset = self._states[clip][end] - self._states[following][entry]
            clip, start = following, entry
        return np.concatenate(pieces)[:frames]

    def _entries(self, clip: int, whole: bool) -> int:
        """How many of a clip's first frames it may be entered at."""
        count = len(self._states[clip]) - _LEAST_RUN
        return min(count, max(15, count // 3)) if whole else count

    def _best_cut(
        self, rng: np.random.Generator, clip: int, exits: slice, candidates: Mapping[int, np.ndarray]
    ) -> tuple[int, int, int]:
        """The frame at which to leave `clip`, the clip to enter, and the frame at which to enter it.

        `candidates` counts how often each possible entry has been played. Repeats cost extra, or a take
        gets caught in a loop.
        """
        leaving = self._signatures[clip][exits]
        cuts = []
        for candidate, plays in candidates.items():
            entries = self._signatures[candidate][: len(plays)]
            squared = (
                np.sum(leaving**2, axis=1)[:, None] + np.sum(entries**2, axis=1) - 2 * leaving @ entries.T
            )
            cost = np.sqrt(np.maximum(squared, 0)) + 0.1 * plays
            leave, enter = np.unravel_index(np.argmin(cost), cost.shape)
            cuts.append(
                (cost[leave, enter] + rng.uniform(0, 0.12), exits.start + int(leave), candidate, int(enter))
            )
        return min(cuts)[1:]
